"""`access`: what the request's role may read."""

from argparse import Namespace
from collections.abc import Iterator

from ...core.base.errors import InspectorError
from ...core.ddn.permissions.access import Access, evaluate
from ...core.ddn.permissions.load import load_metadata
from ...core.ddn.permissions.model import Metadata
from ...core.ddn.permissions.variables import Caller
from ...core.diagnosis.access import access_findings
from ...core.diagnosis.caller import caller_of, other_caller_of, why_hypothetical, with_other_answer
from ...core.model.report import Report
from ..views.access import ACCESS_LABELS, access_details, access_heading, access_title
from ..views.rows import BLANK, Row, Span, row, table
from ..views.verdict import finding_rows, verdict_rows
from .inputs import given_paste
from .loading import judge_paste
from .output import EXIT_OF_VERDICT, Exit, print_json, print_rows


def _entries(metadata: Metadata, caller: Caller, wanted: str) -> list[Access]:
    return [entry for entry in evaluate(metadata, caller) if wanted.lower() in f"{entry.subgraph}.{entry.name}".lower()]


def _by_kind(entries: list[Access]) -> dict[str, object]:
    return {f"{kind}s": [entry.as_json() for entry in entries if entry.kind == kind] for kind in ("model", "command")}


def _comparison(by_role: dict[str, list[Access]]) -> list[Row]:
    cells: list[list[Span | str]] = [
        [f"{line[0].subgraph}.{line[0].name}", *(ACCESS_LABELS[entry.access] for entry in line)]
        for line in zip(*by_role.values(), strict=True)
    ]
    return table(("", *by_role), cells)


def _listing(entries: list[Access], caller: Caller, report: Report) -> Iterator[Row]:
    for entry in entries:
        yield from (BLANK, access_title(entry))
        yield from access_details(entry, caller, report.token.claims if report.token else {}, indent=2)


def run(args: Namespace) -> int:
    judged = judge_paste(args, given_paste(args, required=False))
    report = judged.report
    if judged.workspace.project is None and judged.workspace.file is None:
        raise InspectorError("there is no DDN project here or above; name one with -c")
    caller = caller_of(report)
    if caller is None and report.token is None:
        raise InspectorError("give a token, or name a role with --role")
    metadata = load_metadata(judged.workspace)
    entries = _entries(metadata, caller, args.filter) if caller else []
    findings = list(metadata.problems)
    by_role = {}
    if caller:
        other_caller = other_caller_of(report)
        entries = [with_other_answer(entry, metadata, other_caller, caller.session.role) for entry in entries]
        findings += access_findings(metadata, caller, entries, report.token.claims if report.token else {})
        identity = report.decision.identity
        roles = identity.allowed_roles if identity and report.token else sorted(metadata.roles)
        for role in dict.fromkeys((caller.session.role, *roles)) if args.all_roles else ():
            by_role[role] = _entries(metadata, caller.as_role(role), args.filter)
    hypothetical = why_hypothetical(report)

    if args.json:
        print_json(
            {
                "role": caller.session.role if caller else None,
                "verdict": None if hypothetical and report.token is None else report.verdict,
                "hypothetical": hypothetical is not None,
                **_by_kind(entries),
                **({"roles": {role: _by_kind(found) for role, found in by_role.items()}} if by_role else {}),
                "findings": [finding.as_json() for finding in findings],
            }
        )
    elif caller is None:
        advice = row("No role can be read from this token. Name one with --role to see what it could read.")
        print_rows([*verdict_rows(report), BLANK, *finding_rows(report.findings), BLANK, advice])
    else:
        body = [BLANK, *_comparison(by_role)] if by_role else _listing(entries, caller, report)
        verdict = [*verdict_rows(report), BLANK] if report.token else []
        print_rows([*verdict, access_heading(caller, hypothetical, entries), *finding_rows(findings), *body])
    if report.token and report.verdict != "accepted":
        return EXIT_OF_VERDICT[report.verdict]
    failing = report.token is not None and any(entry.access == "error" for entry in entries)
    return Exit.REJECTED if failing or any(finding.severity == "error" for finding in findings) else Exit.OK
