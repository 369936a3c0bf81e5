"""AuthConfigs to start from: fixed templates, and a draft made from a token."""

from ...base import pointer
from ...base.jsontext import Json, is_string_list
from ...base.yamledit import yaml_value
from ...token import ALLOWED_ROLES, DEFAULT_ROLE, Token, find_claims
from ...token.hasura import USUAL_POINTER
from .grammar import ALGORITHMS

_ROLE_LISTS = (("roles",), ("cognito:groups",), ("realm_access", "roles"), ("groups",))


def _document(mode: str, lines: list[str]) -> str:
    body = "".join(f"      {line}\n" for line in lines)
    return f"kind: AuthConfig\nversion: v4\ndefinition:\n  mode:\n    {mode}:\n{body}"


def _jwt(key: list[str], claims: list[str], tenant: list[str]) -> str:
    location = ["tokenLocation:", "  type: BearerAuthorization"]
    indented = [f"  {line}" for line in claims]
    return _document("jwt", [*location, "key:", *(f"  {line}" for line in key), "claimsConfig:", *indented, *tenant])


def _fixed(algorithm: str) -> list[str]:
    variable = "AUTH_SECRET" if algorithm.startswith("HS") else "AUTH_PUBLIC_KEY"
    return ["fixed:", f"  algorithm: {algorithm}", "  key:", f"    valueFromEnv: {variable}"]


def _namespace(location: str = USUAL_POINTER, stringified: bool = False) -> list[str]:
    claims_format = "StringifiedJson" if stringified else "Json"
    return ["namespace:", f"  claimsFormat: {claims_format}", f"  location: {yaml_value(location)}"]


def _locations(roles: str | None) -> list[str]:
    def path(target: str) -> str:
        return f"    path: {{path: {yaml_value(target, quoted=True)}}}"

    default = path(f"{roles}/0") if roles else "    literal: user  # the token names no roles: choose one"
    allowed = path(roles) if roles else "    literal: [user]"
    names = (DEFAULT_ROLE, ALLOWED_ROLES, "x-hasura-user-id")
    pairs = zip(names, (default, allowed, path("/sub")), strict=True)
    return ["locations:", *(line for name, source in pairs for line in (f"  {name}:", source))]


# A reserved address, so that choosing the template contacts nobody.
PLACEHOLDER_JWKS_URL = "https://your-provider.invalid/.well-known/jwks.json"
_TENANT = ["issuer: https://your-provider.invalid/", 'audience: ["your-api"]']
TEMPLATES = {
    "Shared secret (HS256)": _jwt(_fixed("HS256"), _namespace(), []),
    "Identity provider (JWKS)": _jwt([f"jwkFromUrl: {PLACEHOLDER_JWKS_URL}"], _namespace(), _TENANT),
    "Public key (RS256)": _jwt(_fixed("RS256"), _namespace(), _TENANT),
    "Claims from several places": _jwt(_fixed("HS256"), _locations("/roles"), []),
    "No authentication (noAuth)": _document("noAuth", ["role: anonymous", "sessionVariables: {}"]),
}


def draft_config(token: Token, jwks_url: str | None = None) -> str:
    """A config that would read this token's claims, issuer and audience."""
    algorithm = token.header_text("alg") or ""
    key = _fixed(algorithm if algorithm in ALGORITHMS else "RS256")
    if place := find_claims(token.payload):
        claims = _namespace(place.pointer, place.stringified)
    else:
        candidates = (pointer.join(steps) for steps in _ROLE_LISTS)
        claims = _locations(next((at for at in candidates if _is_filled(pointer.resolve(token.payload, at))), None))
    audience: Json = token.claims.get("aud")
    audience = [audience] if isinstance(audience, str) else audience
    tenant = [f"issuer: {yaml_value(issuer)}"] if (issuer := token.issuer) else []
    if _is_filled(audience):
        # Auth0 adds its /userinfo audience to the tokens of every API in a tenant.
        tenant.append(f"audience: {yaml_value([aud for aud in audience if not aud.endswith('/userinfo')] or audience)}")
    warning = "# Drafted from a token, which anyone can forge: confirm the issuer, audience and key.\n"
    return warning + _jwt([f"jwkFromUrl: {yaml_value(jwks_url)}"] if jwks_url else key, claims, tenant)


def _is_filled(value: Json) -> bool:
    return is_string_list(value) and bool(value)
