"""PEM text."""

import base64
import re
from functools import lru_cache
from typing import Any

from ..base.errors import InspectorError
from ..base.text import utf8
from .material import Key, KeyFormatError, public_key, secret_key

_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]{1,40})-----([^-]*+)-----END \1-----")
_FAMILY_OIDS = {
    bytes.fromhex("06092a864886f70d010101"): "RSA",
    bytes.fromhex("06072a8648ce3d0201"): "EC",
    bytes.fromhex("06032b6570"): "OKP",
}


def is_pem(text: str) -> bool:
    return "-----BEGIN " in text


def is_private_pem(text: str) -> bool:
    return "PRIVATE KEY-----" in text


def with_real_newlines(text: str) -> str:
    return re.sub(r"(?:\\{1,4}r)?\\{1,4}n", "\n", text)


def first_block(text: str) -> tuple[str, bytes]:
    if not is_pem(text):
        raise KeyFormatError("it is not PEM text: there is no -----BEGIN line")
    block = _BLOCK.match(text, text.index("-----BEGIN "))
    if not block:
        raise KeyFormatError("its -----BEGIN and -----END lines do not enclose plain base64")
    try:
        return block[1], base64.b64decode("".join(block[2].split()), validate=True)
    except ValueError:
        raise KeyFormatError("its body is not valid base64") from None


def block_family(label: str, der: bytes) -> str | None:
    if label.startswith("RSA "):
        return "RSA"
    found = [(der.find(oid), family) for oid, family in _FAMILY_OIDS.items() if oid in der]
    return min(found)[1] if found else None


def family_of_text(text: str) -> str:
    """The family that a key given with no algorithm belongs to."""
    if not is_pem(text):
        return "HMAC"
    try:
        return block_family(*first_block(with_real_newlines(text))) or "RSA"
    except KeyFormatError:
        return "RSA"


def block_key(label: str, der: bytes) -> Key:
    """The public key in a block or its certificate. Raises KeyFormatError."""
    from cryptography import x509
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_der_public_key

    try:
        return public_key(
            x509.load_der_x509_certificate(der).public_key() if label == "CERTIFICATE" else load_der_public_key(der)
        )
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise KeyFormatError("its content is damaged or cut short") from None


def key_of_text(text: str) -> Key:
    """By the text's own family, so that a public key is never taken for a secret. Raises KeyFormatError."""
    return block_key(*first_block(text)) if is_pem(text) else secret_key(utf8(text))


def load_private_key(text: str) -> Any:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    try:
        return load_pem_private_key(utf8(with_real_newlines(text)), None)
    except TypeError:
        raise InspectorError("the private key is protected by a passphrase; give an unencrypted copy") from None
    except (ValueError, UnsupportedAlgorithm):
        kind = "a public key or certificate" if is_pem(text) and not is_private_pem(text) else "not readable"
        raise InspectorError(f"signing needs a PEM private key, and this is {kind}") from None


def public_pem(material: Any) -> str:
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

    return str(material.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode())


@lru_cache(maxsize=4)
def public_half(private_text: str) -> str | None:
    try:
        return public_pem(load_private_key(private_text).public_key())
    except InspectorError:
        return None
