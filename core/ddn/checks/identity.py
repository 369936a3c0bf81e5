"""Reading the roles and session variables from a payload, by namespace or by locations."""

from collections.abc import Mapping

from ...base import pointer
from ...base.jsontext import Json, JsonError, parse_strict, repeated_key, type_name
from ...model import Check, Identity, Locations, Namespace, Refusal, failed, passed
from ...token import ALLOWED_ROLES, DEFAULT_ROLE, PREFIX
from ...token.hasura import ROLE_CLAIMS
from ..config.rules import Rules
from ..wording import messages
from ..wording.parsers import invalid_type, string_list_fault


class _Refused(Exception):
    def __init__(self, detail: str, refusal: Refusal):
        self.check = failed("claims", detail, refusal)


def visible_variables(variables: Mapping[str, Json], rules: Rules) -> dict[str, Json]:
    """The variables under the names by which permissions see them."""
    if rules.folds_key_case:
        # Where two spellings meet, the lower-case one wins: it is the one the engine would use.
        folded = {name.lower(): value for name, value in variables.items()}
        variables = folded | {name: value for name, value in variables.items() if name in folded}
    return {
        name: value for name, value in variables.items() if name.startswith(PREFIX) or not rules.drops_unprefixed_keys
    }


def role_claim_fault(name: str, value: Json) -> str | None:
    if name == ALLOWED_ROLES:
        return string_list_fault(value)
    return invalid_type(value, "a string") if name == DEFAULT_ROLE and not isinstance(value, str) else None


def read_identity(payload: Json, config: Namespace | Locations, rules: Rules) -> tuple[Identity | None, Check]:
    try:
        if isinstance(config, Namespace):
            claims, place = _from_namespace(payload, config, rules), f"at {config.pointer or 'the top level'}"
        else:
            claims, place = visible_variables(_from_locations(payload, config), rules), "from the configured locations"
    except _Refused as refused:
        return None, refused.check
    variables = {name: value for name, value in claims.items() if name not in ROLE_CLAIMS}
    return Identity(claims[DEFAULT_ROLE], tuple(claims[ALLOWED_ROLES]), variables), passed("claims", place)


def _unparsed(detail: str, engine_text: str) -> _Refused:
    return _Refused(detail, messages.BAD_CLAIMS(engine_text))


def _from_namespace(payload: Json, namespace: Namespace, rules: Rules) -> dict[str, Json]:
    value = pointer.resolve(payload, namespace.pointer)
    if value is pointer.MISSING:
        raise _Refused(f"nothing at {namespace.pointer}", messages.NO_CLAIMS(namespace.pointer))
    at_end = ""
    if namespace.stringified:
        if not isinstance(value, str):
            raise _Refused(f"{type_name(value)}, not a string of JSON", messages.NOT_STRINGIFIED())
        lines = value.rstrip().encode(errors="replace").split(b"\n")
        at_end = f" at line {len(lines)} column {len(lines[-1])}"
        try:
            value = parse_strict(value)
        except JsonError as error:
            raise _unparsed("the string is not JSON", str(error)) from None
        if repeated := repeated_key(value, ROLE_CLAIMS):
            raise _unparsed(f"{repeated} is there twice", f"duplicate field `{repeated}`")
    if not isinstance(value, dict):
        raise _unparsed(f"{type_name(value)}, not an object", invalid_type(value, "struct HasuraClaims"))
    claims = visible_variables(value, rules)
    for name, claim in claims.items():
        if fault := role_claim_fault(name, claim):
            raise _unparsed(f"{name} has the wrong type", fault)
    for name in ROLE_CLAIMS:
        if name not in claims:
            raise _unparsed(f"no {name}", f"missing field `{name}`{at_end}")
    return claims


def located_claims(payload: Json, locations: Locations) -> dict[str, Json]:
    """Each claim that a literal, a path or a default supplies."""
    claims = {}
    for name, source in locations.sources.items():
        found = source.value if source.pointer is None else pointer.resolve(payload, source.pointer)
        if found is not pointer.MISSING:
            claims[name] = found
        elif source.value is not None:
            claims[name] = source.value
    return claims


def _from_locations(payload: Json, locations: Locations) -> dict[str, Json]:
    claims = located_claims(payload, locations)
    for name in ROLE_CLAIMS:
        if name not in claims:
            detail = f"nothing at {locations.sources[name].pointer} for {name}"
            raise _Refused(detail, messages.NO_CLAIM(name))
        if fault := role_claim_fault(name, claims[name]):
            raise _Refused(f"{name} has the wrong type", messages.BAD_CLAIM(name, fault))
    return claims


def default_is_the_configs(payload: Json, claims: Namespace | Locations) -> bool:
    """Whether the default role is a literal or a fallback, and not the token's."""
    source = claims.sources[DEFAULT_ROLE] if isinstance(claims, Locations) else None
    return source is not None and (
        source.pointer is None or pointer.resolve(payload, source.pointer) is pointer.MISSING
    )
