"""`lint`: faults of the config and its project, one per line for CI."""

from argparse import Namespace
from datetime import UTC, datetime

from ...core.base.errors import InspectorError, place_of
from ...core.base.files import display_path
from ...core.base.text import plural
from ...core.ddn.config.reader import error_findings
from ...core.ddn.lint import lint_config
from ...core.ddn.permissions.lint import lint_permissions
from ...core.ddn.permissions.load import load_metadata
from ...core.ddn.project.lint import lint_project
from ...core.ddn.project.setup import setup_of
from ...core.ddn.project.workspace import SeveralConfigs, open_workspace
from ...core.model.findings import Finding, worst_first
from ..views.rows import Span, dim, row
from .loading import base_setup, given_selection
from .output import Exit, print_json, print_rows

_STYLES = {"error": "bad", "warning": "warn", "info": "dim"}


def _findings(args: Namespace) -> list[Finding]:
    try:
        workspace = open_workspace(given_selection(args))
    except SeveralConfigs as error:
        if any(choice.is_dir() for choice in error.choices):
            raise
        summary, fix = f"{error.headline}.", "Remove all but one, or name one with -c."
        return [Finding(error.code, "error", summary, fix, display_path(choice), 1) for choice in error.choices]
    if workspace.file is None and workspace.project is None:
        raise InspectorError("there is no DDN project here or above; name a config with -c")
    findings = list(lint_project(workspace))
    try:
        setup = setup_of(workspace, base=base_setup(args))
    except InspectorError as error:
        if error.code == "too-large":
            raise
        return [*error_findings(error), *findings]
    findings += lint_permissions(load_metadata(workspace), setup.compat_date)
    return [*lint_config(setup, datetime.now(UTC).date()), *findings]


def run(args: Namespace) -> int:
    findings = worst_first(_findings(args))
    faults = sum(finding.severity != "info" for finding in findings)
    if args.json:
        print_json({"findings": [finding.as_json() for finding in findings]})
    else:
        rows = []
        for finding in findings:
            label = Span(f"{finding.severity} {finding.code}", _STYLES[finding.severity])
            rows += [row(f"{place_of(finding.path, finding.line)}: ", label, f": {finding.summary}")]
            rows += [row(finding.fix, lead=[dim("  Fix: ")])]
        print_rows(
            [*rows, row(Span(plural(faults, "fault"), "bad") if faults else Span("No faults", "good"), " found.")]
        )
    return Exit.REJECTED if faults else Exit.OK
