"""`mint`: print a test token, and nothing else, on standard output."""

from argparse import Namespace
from pathlib import Path

from ...core.base.algorithms import ALGORITHMS
from ...core.base.errors import InspectorError
from ...core.base.headers import make_headers
from ...core.base.text import Secret, show
from ...core.base.times import parse_duration
from ...core.ddn.project.setup import setup_of
from ...core.ddn.project.workspace import open_workspace
from ...core.keys.supplied import key_set_from, read_key_file
from ...core.minting.mint import mint, signing_mode
from ...core.minting.order import Order, order_from, parse_assignment, parse_roles
from ...core.model.inputs import Setup, request_from
from ...core.model.report import judge
from ...core.paste.read import read_paste
from .inputs import judging_time
from .loading import base_setup, given_selection, with_key_set
from .output import Exit, print_error


def _signing_key(args: Namespace, setup: Setup) -> Secret | None:
    if args.key:
        return Secret(read_key_file(Path(args.key)).text.rstrip("\n"))
    found = setup.environment.unmapped().resolve(args.secret_env) if args.secret_env else None
    if found and found.value is None:
        raise InspectorError(found.origin, code="env-unset")
    return found.value if found else None


def run(args: Namespace) -> int:
    if args.algorithm not in (None, *ALGORITHMS):
        raise InspectorError(f"--algorithm must be one of {', '.join(ALGORITHMS)}")
    if args.role is None and args.like is None:
        raise InspectorError("name the token's role with --role, or start from another token with --like")
    base = base_setup(args, key_set_from(args.jwks) if args.jwks else None)
    setup, now = setup_of(open_workspace(given_selection(args)), base=base), judging_time(args)
    if args.auth_mode and setup.config and args.auth_mode not in setup.config.alternatives:
        raise InspectorError(f"the config has no alternative mode {show(args.auth_mode)}")
    headers = signing_mode(setup, make_headers([(setup.mode_header, args.auth_mode)] if args.auth_mode else []))[1]
    key = _signing_key(args, setup)
    if key is not None and args.kid is None:
        setup = with_key_set(setup, setup.jwks_url(headers), args)

    start = (
        order_from(judge(request_from(read_paste(args.like), setup, headers), setup, now)) if args.like else Order("")
    )
    order = Order(
        args.role or start.role,
        parse_roles(args.allowed_roles) or (*filter(None, [start.role]), *start.other_roles),
        {**start.variables, **dict(map(parse_assignment, args.var))},
        {**start.claims, **dict(map(parse_assignment, args.claim))},
        parse_duration(args.lifetime),
        key,
        args.kid,
        args.algorithm,
    )
    minted = mint(order, setup, headers, now)
    for name, value in minted.headers:
        print_error(f"send this token with the header {name}: {value}")
    print(minted.token)
    return Exit.OK
