"""PEM text, read as the engine reads it."""

import base64
import re
from functools import lru_cache
from typing import Any

from ..base.errors import InspectorError
from ..base.text import utf8
from .material import Key, KeyFormatError, ec_key, rsa_key, secret_key

_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]{1,40})-----([^-]*+)-----END \1-----")
_FAMILY_OIDS = {
    bytes.fromhex("06092a864886f70d010101"): "RSA",
    bytes.fromhex("06072a8648ce3d0201"): "EC",
    bytes.fromhex("06032b6570"): "OKP",
}
_LABELS = ("PUBLIC KEY", "RSA PUBLIC KEY", "CERTIFICATE", "PRIVATE KEY", "RSA PRIVATE KEY")
_FAMILY_NAMES = {"RSA": "an RSA", "EC": "an EC", "OKP": "an Ed25519"}


def is_pem(text: str) -> bool:
    return "-----BEGIN " in text


def is_private_pem(text: str) -> bool:
    return "PRIVATE KEY-----" in text


def with_real_newlines(text: str) -> str:
    return re.sub(r"(?:\\{1,4}r)?\\{1,4}n", "\n", text)


def _first_block(text: str) -> tuple[str, bytes]:
    if not is_pem(text):
        raise KeyFormatError("it is not PEM text: there is no -----BEGIN line")
    block = _BLOCK.match(text, text.index("-----BEGIN "))
    if not block:
        raise KeyFormatError("its -----BEGIN and -----END lines do not enclose plain base64")
    try:
        return block[1], base64.b64decode("".join(block[2].split()), validate=True)
    except ValueError:
        raise KeyFormatError("its body is not valid base64") from None


def _family(label: str, der: bytes) -> str | None:
    if label.startswith("RSA "):
        return "RSA"
    found = [(der.find(oid), family) for oid, family in _FAMILY_OIDS.items() if oid in der]
    return min(found)[1] if found else None


def family_of_text(text: str) -> str:
    """The family that a key given with no algorithm belongs to."""
    if not is_pem(text):
        return "HMAC"
    try:
        return _family(*_first_block(with_real_newlines(text))) or "RSA"
    except KeyFormatError:
        return "RSA"


@lru_cache(maxsize=8)
def load_key(text: str, family: str) -> Key:
    """Raises KeyFormatError where the engine would fail to construct the key."""
    if family == "HMAC":
        return secret_key(utf8(text))
    label, der = _first_block(text)
    if label not in _LABELS:
        raise KeyFormatError(f"the engine does not read a PEM of the type {label}")
    found = _family(label, der)
    if found != family:
        kind = _FAMILY_NAMES.get(found or "", "an unsupported kind of")
        raise KeyFormatError(f"it is {kind} key, and the algorithm needs {_FAMILY_NAMES[family]} key")
    if label.endswith("PRIVATE KEY"):
        if family != "RSA":
            raise KeyFormatError("it is a private key")
        return Key("RSA", "private", flaw="it is a private key", flaw_code="private-key-configured")
    return _public_key(label, der, family)


def _public_key(label: str, der: bytes, family: str) -> Key:
    from cryptography import x509
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat, load_der_public_key

    try:
        key: Any = (
            x509.load_der_x509_certificate(der).public_key() if label == "CERTIFICATE" else load_der_public_key(der)
        )
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise KeyFormatError("its content is damaged or cut short") from None
    if label == "RSA PUBLIC KEY" and any(oid in der[:32] for oid in _FAMILY_OIDS):
        return Key("RSA", "", flaw="it is labelled RSA PUBLIC KEY but holds a PUBLIC KEY")
    if family == "RSA":
        return rsa_key(key)
    if family == "OKP":
        return Key("OKP", "Ed25519", key)
    if key.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint) not in der:
        return ec_key(key)._replace(material=None, flaw="its point is compressed, which the engine does not read")
    return ec_key(key)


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


def public_pem(public_key: Any) -> str:
    from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

    return str(public_key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode())


@lru_cache(maxsize=4)
def public_half(private_text: str) -> str | None:
    try:
        return public_pem(load_private_key(private_text).public_key())
    except InspectorError:
        return None
