"""Base64url, read strictly as engines do or leniently for display."""

import base64
import binascii

from .text import utf8


def encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def decode_strict(text: str) -> bytes | None:
    """No padding, no other alphabet, and no stray bits in the last character."""
    data = decode_lenient(text)
    return data if data is not None and encode(data) == text else None


def decode_lenient(text: str) -> bytes | None:
    """Either alphabet, padded or not, and as much as is there of a segment that was cut short."""
    raw = utf8(text).rstrip(b"=").replace(b"-", b"+").replace(b"_", b"/")
    if len(raw) % 4 == 1:
        raw = raw[:-1]
    try:
        return base64.b64decode(raw + b"=" * (-len(raw) % 4), validate=True)
    except binascii.Error:
        return None
