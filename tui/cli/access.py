"""`access`: what the request's role may read."""

from argparse import ArgumentParser, Namespace

from ...core.base.errors import InspectorError
from ...core.model import Access
from ..views.access import ACCESS_LABELS, access_details, access_heading, access_title
from ..views.rows import BLANK, Row, Span, row, table
from ..views.verdict import finding_rows, verdict_rows
from .inputs import given_paste
from .loading import judge_paste
from .options import add_input, add_json, add_judging
from .output import EXIT_OF_VERDICT, Exit, print_json, print_rows


def _by_kind(entries: list[Access]) -> dict[str, object]:
    return {f"{kind}s": [entry.as_json() for entry in entries if entry.kind == kind] for kind in ("model", "command")}


def _comparison(by_role: dict[str, list[Access]]) -> list[Row]:
    cells: list[list[Span | str]] = [
        [f"{line[0].subgraph}.{line[0].name}", *(ACCESS_LABELS[entry.access] for entry in line)]
        for line in zip(*by_role.values(), strict=True)
    ]
    return table(("", *by_role), cells)


def add_options(parser: ArgumentParser) -> None:
    add_input(parser)
    add_json(parser)
    parser.add_argument("--filter", default="", metavar="TEXT", help="only names that hold this text")
    parser.add_argument("--all-roles", action="store_true", help="compare the token's allowed roles side by side")
    add_judging(parser)


def run(args: Namespace) -> int:
    inspector, report = judge_paste(args, given_paste(args, required=False))
    if not inspector.workspace.found:
        raise InspectorError("there is no DDN project here or above; name one with -c")
    survey = inspector.survey(report)
    caller, policy, hypothetical = survey.caller, survey.policy, survey.hypothetical
    if caller is None and report.token is None:
        raise InspectorError("give a token, or name a role with --role")
    subjects = [each for each in policy.subjects if args.filter.lower() in ".".join(each[1]).lower()] if caller else []
    entries = [survey.explained(subject) for subject in subjects]
    findings = [*policy.problems, *survey.findings(entries)]
    by_role = {}
    if caller and args.all_roles:
        identity = report.decision.identity
        roles = identity.allowed_roles if identity and report.token else sorted(policy.roles)
        by_role = {role: [survey.access(each, role) for each in subjects] for role in (caller.session.role, *roles)}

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
        listing = (line for entry in entries for line in (BLANK, access_title(entry), *access_details(entry, indent=2)))
        body = [BLANK, *_comparison(by_role)] if by_role else listing
        verdict = [*verdict_rows(report), BLANK] if report.token else []
        print_rows([*verdict, access_heading(caller, hypothetical, entries), *finding_rows(findings), *body])
    if report.token and report.verdict != "accepted":
        return EXIT_OF_VERDICT[report.verdict]
    failing = report.token is not None and any(entry.access == "error" for entry in entries)
    return Exit.REJECTED if failing or any(finding.severity == "error" for finding in findings) else Exit.OK
