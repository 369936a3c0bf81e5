"""Loading the config and keys that the arguments name, and judging a request with them."""

from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from ...core.base.headers import AUTH_MODE, Headers
from ...core.base.times import parse_date
from ...core.ddn.checks.pipeline import examine
from ...core.ddn.config.rules import RULE_SETS
from ...core.ddn.project.setup import setup_of
from ...core.ddn.project.workspace import Selection, Workspace, open_workspace
from ...core.keys.jwks import KeySet
from ...core.keys.supplied import KeyOverride, key_from_file, key_set_from
from ...core.model.inputs import Request, Setup, best_token_index, request_from
from ...core.model.report import Report, judge
from ...core.paste.model import Paste
from ..views.origin import paste_notes
from .inputs import AS_ISSUED, chosen_index, given_headers, judging_time

OFFLINE = "--offline forbids the network"


class Judged(NamedTuple):
    workspace: Workspace
    request: Request
    report: Report
    notes: list[str]  # about the paste


def given_selection(args: Namespace) -> Selection:
    return Selection(
        Path(args.config) if args.config else None,
        args.context,
        args.cloud,
        tuple(map(Path, args.env_file)),
        parse_date(args.compat_date) if args.compat_date else None,
    )


def ca_file(args: Namespace) -> Path | None:
    return Path(args.cacert) if args.cacert else None


def given_key(args: Namespace, workspace: Workspace) -> KeyOverride | None:
    if args.jwks:
        return key_set_from(args.jwks)
    if args.key:
        return key_from_file(Path(args.key))
    return workspace.environment.unmapped().resolve(args.secret_env) if args.secret_env else None


def base_setup(args: Namespace, key: KeyOverride | None = None) -> Setup:
    return Setup(key_override=key, mode_header=args.auth_mode_header or AUTH_MODE)


def load_setup(args: Namespace) -> tuple[Workspace, Setup]:
    workspace = open_workspace(given_selection(args))
    return workspace, setup_of(workspace, base=base_setup(args, given_key(args, workspace)))


def with_key_set(setup: Setup, url: str | None, args: Namespace) -> Setup:
    if url is None or url in setup.key_sets:
        return setup
    if args.offline:
        key_set = KeySet(url, problem=OFFLINE)
    else:
        import asyncio

        from ...core.keys.fetch import fetch_key_set

        key_set = asyncio.run(fetch_key_set(url, ca_file(args)))
    return setup._replace(key_sets={**setup.key_sets, url: key_set})


def judge_paste(args: Namespace, paste: Paste, fetch: bool = True) -> Judged:
    workspace, setup = load_setup(args)
    headers: Headers = given_headers(args)
    index = chosen_index(args, paste)
    request = request_from(paste, setup, headers, index)
    if fetch and (request.token or any(name.lower() != "x-hasura-role" for name, _ in request.headers)):
        setup = with_key_set(setup, setup.jwks_url(request.headers), args)
    now = judging_time(args, examine(request, setup).token if args.at in AS_ISSUED else None)
    shown = best_token_index(paste, setup, headers) if index is None else index
    notes = paste_notes(paste, shown, as_sent=request.token is None)
    return Judged(workspace, request, judge(request, setup, now, RULE_SETS[args.rules]), notes)
