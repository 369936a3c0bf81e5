"""From a workspace and a config's text to the pipeline's Setup."""

from ...base.files import display_path
from ...model.findings import Finding
from ...model.inputs import Setup
from ..config.parse import parse_config
from .workspace import Workspace


def setup_of(workspace: Workspace, text: str | None = None, base: Setup | None = None) -> Setup:
    """`text` stands in for the file's, as while editing. Raises InspectorError if it would not build."""
    file = workspace.file
    if text is None and file is not None:
        text = file.text
    path = display_path(file.path) if file else None
    config = None if text is None else parse_config(text, path)
    compat_date = workspace.compat_date
    if config and config.compat_date and (compat_date is None or workspace.compat_file == path is not None):
        compat_date = config.compat_date
    findings = tuple(found for found in workspace.findings if config is None or found.code != "config-missing")
    if config and file and file.guessed_lines:
        lines = file.text.split("\n")
        doubtful = "\n".join(lines[number - 1] for number in file.guessed_lines)
        texts = ((node, node.value) for node in config.root.walk() if isinstance(node.value, str))
        guessed = (node for node, value in texts if not value.isascii() and value.strip() in doubtful)
        if node := next(guessed, None):
            summary = "This value is not UTF-8, and was read as Windows-1252."
            findings += (Finding("encoding-guessed", "warning", summary, "Save the file as UTF-8.", path, node.line),)
    return (base or Setup())._replace(
        config=config,
        compat_date=compat_date,
        environment=workspace.environment,
        findings=findings,
        config_problem=None,
    )
