"""What a reply says about authentication."""

import re
from typing import Literal, NamedTuple

from ..base.headers import first_value
from ..base.jsontext import Json, parse_or_none
from ..base.network import Reply
from ..model import Engine, Heard, hear, heard_in
from . import promptql
from .form import BodyKind


class Answer(NamedTuple):
    kind: Literal["passed", "refused", "unclear"]
    errors: tuple[str, ...] = ()  # GraphQL's or PromptQL's
    heard: Heard | None = None  # the engine's refusal or permission error
    body: Json = None  # parsed where it is JSON


def body_text(reply: Reply) -> str | None:
    """None for a binary body."""
    if reply.undecoded:
        return None
    charset = re.search(r"charset\s*=\s*[\"']?([\w-]+)", first_value(reply.headers, "content-type") or "", re.I)
    try:
        text = reply.body.decode(charset[1] if charset else "utf-8", errors="replace")
    except (LookupError, ValueError):
        text = reply.body.decode(errors="replace")
    sample = text[:2000]
    return None if "\0" in sample or sample.count("\ufffd") > len(sample) / 10 else text


def read_answer(reply: Reply, kind: BodyKind, engine: Engine) -> Answer:
    text = body_text(reply) or ""
    body = None if reply.truncated else parse_or_none(text)
    listed = body.get("errors") if isinstance(body, dict) else None
    entries = [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
    errors = tuple(str(entry.get("message") or entry.get("detail") or "") for entry in entries)
    if kind == "promptql":
        errors += promptql.errors_in(body, text)
    answer = Answer("unclear", errors, None, body)

    known = [heard for error in errors if (heard := hear(error, engine.messages))]
    for heard in known:
        if heard.row.stage == "authentication" and (reply.status != 200 or heard.row.status == 200):
            return answer._replace(kind="refused", heard=heard)
    if kind == "promptql":
        # How PromptQL wraps an engine error is unconfirmed, so only the engine's own words count.
        if quoted := heard_in("\n".join((*errors, text)), engine.messages, words_too=False):
            return answer._replace(kind="refused" if quoted.row.stage == "authentication" else "passed", heard=quoted)
        return answer
    graphql = (isinstance(body, dict) and "data" in body) or (reply.truncated and re.match(r'\s*\{\s*"data"', text))
    denial = next((heard for heard in known if heard.row.stage == "permissions"), None)
    return answer._replace(kind="passed", heard=denial) if reply.status == 200 and (graphql or denial) else answer
