"""From the arguments to an inspector."""

from argparse import Namespace
from pathlib import Path

from ...core.base.headers import ROLE
from ...core.base.times import parse_date
from ...core.inspector import Inspector, open_workspace
from ...core.keys import KeyOverride, key_from_file, key_set_from
from ...core.model import Report, Selection, Workspace
from ...core.paste import Paste
from .inputs import AS_ISSUED, chosen_index, given_headers, judging_time, no_jwt


def given_selection(args: Namespace) -> Selection:
    return Selection(
        Path(args.config) if args.config else None,
        args.context,
        args.cloud,
        tuple(map(Path, args.env_file)),
        parse_date(args.compat_date) if args.compat_date else None,
        args.engine,
        # Someone who gives a key and no config is asking about that key.
        look_below=not vars(args).get("key_replaces_config") or not (args.key or args.secret_env or args.jwks),
    )


def inspector_for(args: Namespace, workspace: Workspace | None = None) -> Inspector:
    """Not yet configured, and with the config's own key."""
    given = vars(args)
    return Inspector(
        workspace or open_workspace(given_selection(args)),
        rules=given.get("rules"),
        mode_header=args.auth_mode_header,
        offline=args.offline,
        ca_file=Path(args.cacert) if given.get("cacert") else None,
    )


def given_key(args: Namespace, inspector: Inspector) -> KeyOverride | None:
    if args.jwks:
        return key_set_from(args.jwks)
    if args.key:
        return key_from_file(Path(args.key))
    return inspector.workspace.environment.variable(args.secret_env) if args.secret_env else None


def open_inspector(args: Namespace) -> Inspector:
    inspector = inspector_for(args)
    inspector.key, inspector.loads_policy = given_key(args, inspector), True
    return inspector.configure()


def judge_paste(args: Namespace, paste: Paste, fetch: bool = True) -> tuple[Inspector, Report]:
    """At --at, else at the time that a pasted log line gives, else now."""
    inspector = open_inspector(args)
    if paste.text.strip() and not inspector.holds_evidence(paste):
        raise no_jwt(args)
    request = inspector.request(paste, given_headers(args), chosen_index(args, paste))
    now = judging_time(args, inspector.token_of(request) if args.at in AS_ISSUED else None)
    now = paste.at if args.at is None and paste.at is not None else now
    fetch = fetch and bool(request.token or any(name.lower() != ROLE for name, _ in request.headers))
    return inspector, (inspector.check if fetch else inspector.judge)(request, now)
