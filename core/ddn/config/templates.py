"""AuthConfigs to start from: fixed templates, and a draft made from a token."""

from ...base import pointer
from ...base.yamledit import yaml_value
from ...token import ALLOWED_ROLES, DEFAULT_ROLE, Token, find_claims
from ...token.drafting import own_audiences, role_list
from ...token.hasura import USUAL_POINTER
from .grammar import ALGORITHMS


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
        claims = _locations(pointer.join(steps) if (steps := role_list(token)) else None)
    tenant = [f"issuer: {yaml_value(issuer)}"] if (issuer := token.issuer) else []
    if audiences := own_audiences(token):
        tenant.append(f"audience: {yaml_value(audiences)}")
    warning = "# Drafted from a token, which anyone can forge: confirm the issuer, audience and key.\n"
    return warning + _jwt([f"jwkFromUrl: {yaml_value(jwks_url)}"] if jwks_url else key, claims, tenant)
