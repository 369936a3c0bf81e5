"""Where a token came from: the paste around it, and who issued it."""

from ...core.token.decoding import Token
from ...core.token.paste import Paste
from ...core.token.providers import recognise

_FORMS = {"curl": "a curl command", "fetch": "a fetch call", "headers": "request headers"}


def token_title(token: Token) -> str:
    origin = recognise(token)
    return f"Token {token.name}" + (f" · {origin}" if origin else "")


def paste_notes(paste: Paste, index: int, as_sent: bool) -> list[str]:
    notes = []
    if as_sent and paste.request:
        notes.append(f"Read from {_FORMS[paste.request.form]}, and judged as it was sent.")
    if len(paste.tokens) > 1:
        label = f", in {paste.tokens[index].label}" if paste.tokens[index].label else ""
        notes.append(f"This is token {index + 1} of {len(paste.tokens)} in the text{label}.")
    if paste.cleaned:
        notes.append(f"Cleaned away: {', '.join(paste.cleaned)}.")
    return notes
