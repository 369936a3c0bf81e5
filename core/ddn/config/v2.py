"""Hasura v2's JWT settings and their DDN spelling."""

import re
from collections.abc import Iterator

from ...model import Finding

DDN_SPELLING = {
    "jwk_url": "key: {jwkFromUrl: URL}",
    "type": "key: {fixed: {algorithm: NAME, key: {valueFromEnv: VARIABLE}}}",
    "claims_map": "claimsConfig: {locations: {NAME: {path: {path: /json/pointer}}}}",
    "claims_namespace": "claimsConfig: {namespace: {location: /pointer}}, with each / in the name written as ~1",
    "claims_namespace_path": "claimsConfig: {namespace: {location: /json/pointer}}, a JSON pointer and not a JSONPath",
    "claims_format": "claimsConfig: {namespace: {claimsFormat: Json or StringifiedJson}}",
    "allowed_skew": "allowedSkew: SECONDS",
    "header": "tokenLocation: {type: Header or Cookie, name: NAME}",
}
_QUOTED_SETTING = re.compile(rf"""["']({"|".join(DDN_SPELLING)})\\?["']\s*:""")


def v2_setting(name: str, path: str | None, line: int | None) -> Finding:
    summary = f"`{name}` is a Hasura v2 setting, which DDN does not read."
    return Finding("v2-setting", "warning", summary, f"Under `jwt`, write {DDN_SPELLING[name]}.", path, line)


def is_v2_secret(text: str) -> bool:
    """Whether this is a whole HASURA_GRAPHQL_JWT_SECRET value."""
    names = set(_QUOTED_SETTING.findall(text))
    signs = "jwk_url" in names or ("type" in names and re.search(r"""["']key\\?["']\s*:""", text) is not None)
    return signs or re.search(r"HASURA_GRAPHQL_JWT_SECRETS?\s*[:=]", text) is not None


def v2_settings_in(text: str, path: str | None) -> Iterator[Finding]:
    seen = set()
    for match in _QUOTED_SETTING.finditer(text):
        if match[1] not in seen:
            seen.add(match[1])
            yield v2_setting(match[1], path, text.count("\n", 0, match.start()) + 1)
