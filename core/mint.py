"""Signing a test token that a config accepts."""

import copy
import json
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from . import pointer
from .config.model import FixedKey, JwtMode, Locations
from .errors import InspectorError
from .headers import ROLE, Headers, make_headers
from .jsontext import Json, JsonError, compact, parse_strict, same
from .keys.jwks import KeySet, load_jwk
from .keys.material import KeyFormatError, curve_fits, sign
from .keys.pem import is_pem, load_private_key, public_pem
from .text import Secret, show, show_all, utf8
from .token import base64url
from .token.algorithms import FAMILIES, FAMILY_OF
from .token.hasura import ALLOWED_ROLES, DEFAULT_ROLE, find_claims
from .token.providers import MINTED_HEADER
from .verification.inputs import Request, Setup
from .verification.report import Report, judge
from .verification.rules import ENGINE
from .verification.signature import choose_key

DEFAULT_LIFETIME = 3600


class Order(NamedTuple):
    role: str
    other_roles: tuple[str, ...] = ()
    variables: Mapping[str, Json] = MappingProxyType({})
    claims: Mapping[str, Json] = MappingProxyType({})  # further top-level claims
    lifetime: int = DEFAULT_LIFETIME
    key: Secret | None = None  # a private key, or a secret in place of the config's
    kid: str | None = None
    algorithm: str | None = None


class Minted(NamedTuple):
    token: Secret
    headers: Headers  # to send with it, for the mode and role that it was made for
    report: Report


def signing_mode(setup: Setup, headers: Headers) -> tuple[JwtMode, Headers]:
    """The selected mode or else the first JWT one, and the header that selects it."""
    if setup.config is None:
        raise InspectorError("minting needs an AuthConfig: run it in a project, or name one with -c")
    for identifier, mode in (setup.mode_for(headers), *setup.config.modes()):
        if isinstance(mode, JwtMode):
            return mode, make_headers([] if identifier is None else [(setup.mode_header, identifier)])
    raise InspectorError("the config has no jwt mode, so there is nothing to sign for", path=setup.config.path)


def mint(order: Order, setup: Setup, headers: Headers, now: int) -> Minted:
    """Raises InspectorError rather than return a token that is not what was ordered."""
    mode, headers = signing_mode(setup, headers)
    if not order.role:
        raise InspectorError("a token needs a role")
    key, algorithm, kid = _signing_key(order, mode, setup)
    header = {"alg": algorithm, "typ": "JWT", **({"kid": kid} if kid else {}), MINTED_HEADER[0]: MINTED_HEADER[1]}
    signed = ".".join(base64url.encode(utf8(compact(part))) for part in (header, _payload(order, mode, now)))
    token = Secret(f"{signed}.{sign(key, algorithm, signed)}")

    # Judged while in date, since an expired token is a fair thing to order.
    report = judge(Request(headers, token), setup, min(now, now + order.lifetime), ENGINE)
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


def _signing_key(order: Order, mode: JwtMode, setup: Setup) -> tuple[Any, str, str | None]:
    choice = choose_key(mode, setup)
    fixed = mode.key.algorithm if isinstance(mode.key, FixedKey) else None
    text = order.key
    if text is None and fixed and FAMILY_OF[fixed] == "HMAC" and choice.value:
        if choice.value.value is None:
            raise InspectorError(f"{choice.value.origin}. {choice.value.advice}", code="env-unset")
        text = choice.value.value
    if text is None:
        raise InspectorError(
            f"the config verifies with a public key{f' ({fixed})' if fixed else ''}, so give the private key"
        )
    algorithm = order.algorithm or fixed
    if FAMILY_OF[algorithm] == "HMAC" if algorithm else not is_pem(text):
        return utf8(text), algorithm or "HS256", order.kid

    key = load_private_key(text)
    usable = _algorithms_for(key)
    kid, listed = order.kid, None
    if choice.key_set is not None and choice.key_set.problem is None:
        kid, listed = _listed_as(key, choice.key_set, kid)
    elif fixed is None and kid is None:
        raise InspectorError("the JWKS is not at hand to look the key up in, so give the key's kid")
    algorithm = algorithm or (listed if listed in usable else next(iter(usable), None))
    if algorithm not in usable:
        raise InspectorError(
            f"this private key signs {' or '.join(usable) or 'nothing that the engine takes'}, not {algorithm}"
        )
    return key, str(algorithm), kid


def _algorithms_for(key: Any) -> tuple[str, ...]:
    from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

    if isinstance(key, ec.EllipticCurvePrivateKey):
        return tuple(algorithm for algorithm in FAMILIES["EC"] if curve_fits(key, algorithm))
    if isinstance(key, rsa.RSAPrivateKey):
        return FAMILIES["RSA"] if key.key_size > 2040 else ()
    return FAMILIES["OKP"] if isinstance(key, ed25519.Ed25519PrivateKey) else ()


def _listed_as(private_key: Any, key_set: KeySet, kid: str | None) -> tuple[str | None, str | None]:
    """The kid and alg under which the set lists this key."""
    for jwk in key_set.keys:
        try:
            public = load_jwk(jwk).material if jwk.kty != "oct" else None
        except KeyFormatError:
            continue
        if public and kid in (None, jwk.kid) and public_pem(public) == public_pem(private_key.public_key()):
            return jwk.kid, jwk.alg
    if kid is None:
        raise InspectorError(f"this private key is not in the JWKS, which has {show_all(k.kid for k in key_set.keys)}")
    return kid, None


def _payload(order: Order, mode: JwtMode, now: int) -> dict[str, Json]:
    payload: dict[str, Json] = copy.deepcopy(dict(order.claims))
    payload |= {"iat": min(now, now + order.lifetime - 1), "exp": now + order.lifetime}
    if mode.issuer is not None:
        payload["iss"] = mode.issuer
    if mode.audience:
        payload["aud"] = mode.audience[0]
    roles = list(dict.fromkeys((order.role, *order.other_roles)))
    claims = {ALLOWED_ROLES: roles, DEFAULT_ROLE: order.role, **order.variables}
    if not isinstance(mode.claims, Locations):
        if mode.claims.pointer:
            _put(payload, mode.claims.pointer, compact(claims) if mode.claims.stringified else claims)
            return payload
        return payload | claims
    sources = mode.claims.sources
    if sources[DEFAULT_ROLE].pointer is None and sources[DEFAULT_ROLE].value not in roles:
        roles.append(sources[DEFAULT_ROLE].value)
    listed_at, default_at = sources[ALLOWED_ROLES].pointer, sources[DEFAULT_ROLE].pointer or ""
    parent, _, index = default_at.rpartition("/")
    if parent == listed_at and pointer.is_index(index):
        # The default is an element of the list of roles, so it must stand at that index.
        roles.insert(int(index), roles.pop(0))
        del claims[DEFAULT_ROLE]
    for name, value in claims.items():
        if name in sources and (target := sources[name].pointer):
            _put(payload, target, value)
    return payload


def _put(document: Json, target: str, value: Json) -> None:
    steps = pointer.split(target)
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        key: Any = step
        if isinstance(document, list):
            if not pointer.is_index(step) or int(step) > 100:
                raise InspectorError(f"the config's pointers conflict at {target}")
            key = int(step)
            document.extend([None] * (key + 1 - len(document)))
        existing = document[key] if isinstance(document, list) else document.get(key)
        if following is None:
            document[key] = value
        elif not isinstance(existing, dict | list):
            document[key] = [] if following == "0" else {}
        document = document[key]


def order_from(report: Report) -> Order:
    """The roles, variables and other claims of an inspected token."""
    token, identity, mode = report.token, report.decision.identity, report.exam.mode
    if token is None or not token.claims:
        raise InspectorError("there is no inspected token with claims to start from")
    if identity is None or not isinstance(mode, JwtMode):
        # Its claims may only be misplaced, which minting puts right.
        identity = judge(Request((), token.text), Setup(), report.now).decision.identity
    renewed = ("iat", "exp", "nbf", "iss", "aud", "jti")
    kept = {name: value for name, value in token.claims.items() if name not in renewed}
    claims = {name: value for name, value in kept.items() if find_claims({name: value}) is None}
    if identity is None:
        return Order("", claims=claims)
    others = tuple(role for role in identity.allowed_roles if role != identity.default_role)
    variables = {name: value for name, value in identity.variables.items() if name not in renewed}
    return Order(identity.default_role, others, variables, claims)


def parse_assignment(text: str) -> tuple[str, Json]:
    """`name=text`, or `name:=json` for a value of another type."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip(": "):
        raise InspectorError(f"{show(text, 40)} must be written name=text, or name:=JSON")
    if not name.endswith(":"):
        return name.strip(), value
    try:
        return name[:-1].strip(), parse_strict(value)
    except JsonError as error:
        raise InspectorError(f"the value of {name[:-1]} must be JSON after := ({error})") from None


def assignment_text(name: str, value: Json) -> str:
    return f"{name}={value}" if isinstance(value, str) and value.isprintable() else f"{name}:={json.dumps(value)}"


def parse_roles(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (role.strip() for role in text.split(","))))
