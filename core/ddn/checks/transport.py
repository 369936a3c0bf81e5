"""Taking the token from the request's headers."""

from typing import NamedTuple

from ...base.headers import DDN_TOKEN, Headers, cookies, first_value, is_readable
from ...base.text import Secret
from ...model.checks import Check, bad_request, failed, passed
from ...model.modes import TokenLocation
from ...token.search import find_tokens
from ..config.rules import Rules

UNREADABLE_HEADER = "failed to convert header to a str"
_SOURCE = "JWT Authorization token source: "
_NOT_BEARER = "The `Authorization` header is expected to be in the format of `Bearer <JWT>`"


class Carried(NamedTuple):
    token: Secret
    location: TokenLocation


def read_token(location: TokenLocation, headers: Headers, rules: Rules) -> tuple[Secret | None, Check]:
    def refuse(detail: str, message: str) -> tuple[None, Check]:
        return None, failed("transport", detail, bad_request(message))

    header = "Cookie" if location.kind == "Cookie" else location.name
    value = first_value(headers, header)
    if value is None:
        absent = "Cookie header not found" if location.kind == "Cookie" else f"Header name {header} not found."
        return refuse(f"no {header} header", _SOURCE + absent)
    if not is_readable(value):
        return refuse(f"{header} is not plain ASCII", f"Error in parsing the {header} header: {UNREADABLE_HEADER}")

    if location.kind == "BearerAuthorization":
        words = value.split()
        if len(words) != 2 or words[0] != "Bearer":
            return refuse("not `Bearer <token>`", f"Error in parsing the Authorization header: {_NOT_BEARER}")
        value = words[1]
    elif location.kind == "Cookie":
        name, equals, first = (part.strip() for part in value.partition(";")[0].partition("="))
        named = next((content for key, content in cookies(headers) if key == location.name), None)
        if rules.reads_any_cookie and named is not None:
            first = named
        elif not equals or not name:
            fault = "the cookie's name is empty" if equals else "the cookie is missing a name/value pair"
            return refuse("the first cookie is malformed", f"Error in parsing the Cookie header value: {fault}")
        elif name != location.name:
            detail = f"no cookie {location.name}" if named is None else f"the cookie {location.name} is not the first"
            return refuse(detail, f"{_SOURCE}cookie name {location.name} not found in the Cookie header")
        value = first
    return Secret(value), passed("transport", f"in {location}")


def find_carried_token(headers: Headers, preferred: TokenLocation) -> Carried | None:
    """A token anywhere in the headers, so that it can be examined even though the engine will not read it."""
    places = [(TokenLocation("Cookie", name), value) for name, value in cookies(headers)]
    for name, value in headers:
        if name.lower() == "authorization":
            places.insert(0, (TokenLocation(), value))
        elif name.lower() not in ("cookie", DDN_TOKEN):
            places.append((TokenLocation("Header", name), value))
    places.sort(key=lambda place: place[0].name.lower() != preferred.name.lower())
    return next((Carried(found.token, place) for place, value in places for found in find_tokens(value)), None)
