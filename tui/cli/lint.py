"""`lint`: faults of the config and its project, one per line for CI."""

from argparse import ArgumentParser, Namespace

from ...core.base.errors import InspectorError, place_of
from ...core.base.files import display_path
from ...core.base.text import plural
from ...core.model import Finding, SeveralConfigs, worst_first
from ..views.rows import Span, dim, row
from .loading import inspector_for
from .options import add_json, add_project
from .output import Exit, print_json, print_rows

_STYLES = {"error": "bad", "warning": "warn", "info": "dim"}


def _findings(args: Namespace) -> list[Finding]:
    try:
        inspector = inspector_for(args)
    except SeveralConfigs as error:
        if any(choice.is_dir() for choice in error.choices):
            raise
        summary, fix = f"{error.headline}.", "Remove all but one, or name one with -c."
        return [Finding(error.code, "error", summary, fix, display_path(choice), 1) for choice in error.choices]
    if not inspector.workspace.found:
        raise InspectorError("there is no DDN project here or above; name a config with -c")
    return inspector.lint()


def add_options(parser: ArgumentParser) -> None:
    add_json(parser)
    add_project(parser)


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
