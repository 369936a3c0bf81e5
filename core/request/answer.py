"""What a reply says about authentication."""

import re
from typing import Literal, NamedTuple

from ..base.headers import first_value
from ..base.jsontext import Json, parse_or_none
from ..base.network import Reply
from .form import Kind

_AUTH_MESSAGE = re.compile(
    r"JWT validation error: |JWT Authorization token source: |Error in parsing the [\w-]+ header"
    r"|cannot be authorized as role|Error decoding the `Authorization` header|`kid` \(Key ID\) header claim"
    r"|The default role is not present|Required claim [\w-]+ not found|Expected the Hasura claims to be"
    r"|Error while parsing the claims map entry|Expected string value for claim|Invalid auth mode header"
    r"|the value of the header '|The Authentication hook has denied"
    r"|Internal Error - (?:Error while (?:decoding|constructing|fetching) the JW|No matching JWK|Received unsuccessful"
    r"|Internal request error|Hasura claims|Error in parsing the Hasura|Duplicate allowed role|Algorithm not found"
    r"|The authentication hook|'x-hasura-role' session variable)"
)
_PERMISSION_MESSAGE = re.compile(
    r"validation failed: no such field|no permission to select|Required session variable not found"
    r"|Session variable .{1,200} unexpected type|The session variables .{1,200} is not encoded"
    r"|Typecasting session variable|Error evaluating condition"
)


class Answer(NamedTuple):
    kind: Literal["passed", "refused", "v2", "unclear"]
    errors: tuple[str, ...] = ()  # the GraphQL errors
    message: str | None = None  # the engine's refusal or permission error, or v2's code
    body: Json = None  # parsed where it is JSON


def body_text(reply: Reply) -> str | None:
    """None for a binary body."""
    if reply.undecoded:
        return None
    charset = re.search(r"charset=\"?([\w-]+)", first_value(reply.headers, "content-type") or "")
    try:
        text = reply.body.decode(charset[1] if charset else "utf-8", errors="replace")
    except (LookupError, ValueError):
        text = reply.body.decode(errors="replace")
    sample = text[:2000]
    return None if "\0" in sample or sample.count("\ufffd") > len(sample) / 10 else text


def read_answer(reply: Reply, kind: Kind) -> Answer:
    text = body_text(reply) or ""
    body = None if reply.truncated else parse_or_none(text)
    listed = body.get("errors") if isinstance(body, dict) else None
    entries = [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
    errors = tuple(str(entry.get("message") or entry.get("detail") or "") for entry in entries)
    answer = Answer("unclear", errors, None, body)

    has_data = isinstance(body, dict) and "data" in body
    extensions = entries[0].get("extensions") if entries else None
    if reply.status == 200 and isinstance(extensions, dict) and "code" in extensions and not has_data:
        return answer._replace(kind="v2", message=str(extensions["code"]))
    if reply.status != 200 and (refusal := next((error for error in errors if _AUTH_MESSAGE.match(error)), None)):
        return answer._replace(kind="refused", message=refusal)
    if kind == "promptql":
        # How PromptQL wraps an engine error is unconfirmed, so only the engine's own words count.
        for pattern, outcome in ((_AUTH_MESSAGE, "refused"), (_PERMISSION_MESSAGE, "passed")):
            if quoted := pattern.search(text):
                message = re.split(r'["\\\n]', text[quoted.start() : quoted.start() + 300])[0]
                return answer._replace(kind="refused" if outcome == "refused" else "passed", message=message)
        return answer
    graphql = has_data or (reply.truncated and re.match(r'\s*\{\s*"data"', text))
    denial = next((error for error in errors if _PERMISSION_MESSAGE.match(error)), None)
    return answer._replace(kind="passed", message=denial) if reply.status == 200 and (graphql or denial) else answer
