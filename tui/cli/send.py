"""`send`: a real request, and its answer beside the prediction."""

import asyncio
import sys
from argparse import Namespace
from pathlib import Path

from ...core.base import limits
from ...core.base.environment import Environment
from ...core.base.errors import InspectorError
from ...core.base.files import read_file
from ...core.base.network import Trust, Unreachable
from ...core.ddn.config.rules import RULE_SETS
from ...core.paste.model import Paste
from ...core.request.build import Prepared, prepare
from ...core.request.curl import curl_command, secret_variables
from ...core.request.form import PROMPTQL_API, PROMPTQL_BODY, Form, form_from
from ...core.request.send import Exchange, for_each_role, send
from ..views.exchange import comparison_rows, header_rows, role_table, shown_body
from ..views.rows import BLANK, Row, dim, row
from .inputs import given_paste, is_piped
from .loading import Judged, ca_file, judge_paste
from .output import Exit, print_error, print_json, print_rows, print_text


def _text(value: str) -> str:
    return read_file(Path(value[1:]), limits.PASTE_SIZE).text if value.startswith("@") else value


def _variable(name: str, environment: Environment) -> str:
    found = environment.unmapped().resolve(name)
    if found.value is None:
        raise InspectorError(found.origin, code="env-unset")
    return found.value


def _form(args: Namespace, paste: Paste, environment: Environment) -> Form:
    if args.query is not None and (args.body is not None or args.promptql):
        raise InspectorError("--query makes a GraphQL request; it does not go with --body or --promptql")
    form = Form(PROMPTQL_API, kind="promptql", body=PROMPTQL_BODY) if args.promptql else Form()
    if paste.request and (paste.request.forwarded_headers is not None or not args.promptql):
        form = form_from(paste.request, form)
    if args.query is not None:
        form = form._replace(kind="graphql", body=_text(args.query), variables="")
    if args.body is not None:
        form = form._replace(kind="promptql" if form.kind == "promptql" else "raw", body=_text(args.body))
    if args.variables is not None:
        form = form._replace(variables=_text(args.variables))
    if args.ddn_token_env:
        form = form._replace(ddn_token=_variable(args.ddn_token_env, environment))
    if form.kind == "promptql" and not form.api_key:
        form = form._replace(api_key=_variable(args.api_key_env, environment))
    return form._replace(url=args.url or form.url, method=args.method or form.method)


def _lines(text: str, style: str = "") -> list[Row]:
    return [row(dim(line) if style else line) for line in text.split("\n")]


def _agreed_to(warnings: list[str]) -> bool:
    for warning in warnings:
        print_error(f"warning: {warning}")
    if not warnings or is_piped() or not sys.stderr.isatty():
        return True
    print("Send anyway? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _attempt(args: Namespace, prepared: Prepared, judged: Judged, trust: Trust) -> Exchange | Unreachable:
    report = judged.report
    seconds, at = args.timeout or limits.REQUEST_SECONDS, None if args.at is None else report.now
    try:
        return asyncio.run(send(prepared, report.exam.setup, RULE_SETS[args.rules], trust, seconds, at))
    except Unreachable as error:
        return error


def _as_json(result: Exchange | Unreachable, judged: Judged) -> dict[str, object]:
    if isinstance(result, Exchange):
        return result.as_json()
    empty: dict[str, object] = {"status": None, "headers": {}, "body": None, "elapsed_ms": None, "agrees": None}
    return {**empty, "predicted": judged.report.as_json(), "error": {"code": result.code, "message": str(result)}}


def run(args: Namespace) -> int:
    sending = not (args.dry_run or args.curl)
    if args.offline and sending:
        raise InspectorError("--offline forbids sending; --dry-run or --curl shows the request instead")
    if args.timeout is not None and not 0 < args.timeout <= 86400:
        raise InspectorError("--timeout must be a positive number of seconds")
    paste = given_paste(args, required=False)
    judged = judge_paste(args, paste, fetch=sending)
    report, setup = judged.report, judged.report.exam.setup
    form, trust = _form(args, paste, setup.environment), Trust(ca_file(args), args.insecure)
    prepared = prepare(form, judged.request, setup)
    if not sending:
        variables = {} if args.with_token else secret_variables(prepared, report.token.text if report.token else None)
        text = curl_command(prepared, trust, variables) if args.curl else prepared.preview()
        if args.json:
            print_json({"curl" if args.curl else "request": text, "predicted": report.as_json()})
        elif args.curl:
            print_text(text)
        else:
            print_rows(_lines(text))
        return Exit.OK
    roles = tuple(dict.fromkeys(report.decision.identity.allowed_roles)) if report.decision.identity else ()
    if args.all_roles and not roles:
        raise InspectorError("--all-roles needs a token whose allowed roles can be read")
    if not args.json:
        print_rows([*_lines(prepared.preview(), "dim"), BLANK])
    if not _agreed_to(prepared.warnings()):
        raise InspectorError("nothing was sent")
    requests = for_each_role(form, judged.request, setup, roles) if args.all_roles else [prepared]
    results = [_attempt(args, request, judged, trust) for request in requests]

    if args.all_roles and args.json:
        print_json(
            {"roles": [{"role": role, **_as_json(result, judged)} for role, result in zip(roles, results, strict=True)]}
        )
    elif args.all_roles:
        print_rows(role_table(list(zip(roles, results, strict=True))))
    elif args.json:
        print_json(_as_json(results[0], judged))
    elif isinstance(first := results[0], Exchange):
        print_rows([*comparison_rows(first), BLANK, *header_rows(first), BLANK, *_lines(shown_body(first))])
    if failure := next((result for result in results if isinstance(result, Unreachable)), None):
        print_error(str(failure))
        return Exit.UNVERIFIED
    return Exit.OK if all(isinstance(result, Exchange) and result.succeeded for result in results) else Exit.REJECTED
