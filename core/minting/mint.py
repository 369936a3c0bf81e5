"""Signing a test token, and checking that the config accepts it."""

from typing import NamedTuple

from ..base import base64url
from ..base.errors import InspectorError
from ..base.headers import ROLE, Headers, make_headers
from ..base.jsontext import compact, same
from ..base.text import Secret, show, show_all, utf8
from ..diagnosis.judge import judge
from ..keys.material import sign
from ..model import JwtMode, Report, Request, Setup
from ..token.providers import MINTED_HEADER
from .order import Order
from .payload import payload_for
from .signer import signing_key


class Minted(NamedTuple):
    token: Secret
    headers: Headers  # to send with it, for the mode and role that it was made for
    report: Report


def signing_mode(setup: Setup, headers: Headers) -> tuple[JwtMode, Headers]:
    """The selected mode or else the first JWT one, and the header that selects it."""
    if setup.config is None:
        raise InspectorError(
            f"minting needs an {setup.engine.words.config}: name one with -c, or open one in the app with ^o"
        )
    for identifier, mode in (setup.mode_for(Request(headers)), *setup.config.modes()):
        if isinstance(mode, JwtMode):
            return mode, make_headers([] if identifier is None else [(setup.mode_header, identifier)])
    raise InspectorError("the config has no jwt mode, so there is nothing to sign for", path=setup.config.path)


def mint(order: Order, setup: Setup, headers: Headers, now: int) -> Minted:
    """Raises InspectorError rather than return a token that is not what was ordered."""
    mode, headers = signing_mode(setup, headers)
    if not order.role:
        raise InspectorError("a token needs a role")
    key, algorithm, kid = signing_key(order, mode, setup)
    header = {"alg": algorithm, "typ": "JWT", **({"kid": kid} if kid else {}), MINTED_HEADER[0]: MINTED_HEADER[1]}
    signed = ".".join(base64url.encode(utf8(compact(part))) for part in (header, payload_for(order, mode, now)))
    token = Secret(f"{signed}.{sign(key, algorithm, signed)}")

    # Judged while in date, since an expired token is a fair thing to order.
    report = judge(Request(headers, token), setup, min(now, now + order.lifetime), setup.engine.rule_sets[-1])
    identity = report.decision.identity
    if report.verdict == "rejected" or identity is None:
        cause = next((finding.summary for finding in report.findings if finding.severity == "error"), report.message)
        raise InspectorError(f"the config would reject the minted token. {cause}")
    if missing := [role for role in (order.role, *order.other_roles) if role not in identity.allowed_roles]:
        raise InspectorError(
            f"the config fixes the roles to {show_all(identity.allowed_roles)}, without {show(missing[0])}"
        )
    for name, value in order.variables.items():
        if name not in identity.variables or not same(identity.variables[name], value):
            raise InspectorError(f"the config's `locations` give no way to set {name} to that value")
    if identity.default_role != order.role:
        headers += make_headers([(ROLE, order.role)])
    return Minted(token, headers, judge(Request(headers, token), setup, now))
