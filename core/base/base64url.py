"""Base64url, read strictly as the engine does or leniently for display."""

import base64
import binascii
import re

from .text import utf8

_FOREIGN = re.compile(rb"[^A-Za-z0-9_-]")


class Base64Error(ValueError):
    """Worded after the engine's decoder."""


def encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def decode_strict(text: str) -> bytes:
    """No padding, no other alphabet, and no stray bits in the last character."""
    raw = utf8(text)
    if foreign := _FOREIGN.search(raw):
        if raw[foreign.start() :] in (b"=", b"==") and foreign.start() % 4 > 1:
            raise Base64Error("Invalid padding")
        raise Base64Error(f"Invalid symbol {foreign[0][0]}, offset {foreign.start()}.")
    if len(raw) % 4 == 1:
        raise Base64Error(f"Invalid input length: {len(raw)}")
    data = base64.urlsafe_b64decode(raw + b"==")
    if encode(data) != text:
        raise Base64Error(f"Invalid last symbol {raw[-1]}, offset {len(raw) - 1}.")
    return data


def decode_lenient(text: str) -> bytes | None:
    """Either alphabet, padded or not, and as much as is there of a segment that was cut short."""
    raw = utf8(text).rstrip(b"=").replace(b"-", b"+").replace(b"_", b"/")
    if len(raw) % 4 == 1:
        raw = raw[:-1]
    try:
        return base64.b64decode(raw + b"=" * (-len(raw) % 4), validate=True)
    except binascii.Error:
        return None
