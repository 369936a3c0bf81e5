"""Finding keys in any text: PEM however it was mangled, bare base64 or hex of DER, OpenSSH and XML."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from ..base import base64url
from .material import KeyFormatError, public_key
from .pem import certificate_key, with_real_newlines

MOST_KEYS = 100
# Patterns are compiled on first use: a secret, the usual case, needs few of them.
_BLOCK = r"-{3,5} ?BEGIN ([A-Z0-9 ]{1,40}?) ?-{3,5}((?:[^-]|-(?!--))*+)"
_HEADER_LINE = r"(?m)^[ \t]*+[\w-]++:(?:.*\\\n)*+.*+$"
_BASE64_RUN = r"[A-Za-z0-9+/_-]{32,}+(?:\s++[A-Za-z0-9+/_-]++)*+"
_XML_NUMBER = r"<(?:\w{1,9}:)?(Modulus|Exponent)>([^<]++)<"
_SSH_BLOB = rb"\0\0\0[\x07-\x40]((?:ssh|ecdsa|sk)-)"
# A sequence that opens with an algorithm's identifier, or as PKCS #1 and SEC 1 do. No random secret does.
_DER_KEY = (
    rb"(?s)\x30(?:.{1,48}?(?:\x2a\x86\x48\x86\xf7\x0d\x01[\x01\x05]|\x2a\x86\x48\xce[\x3d\x38]|\x30\x05\x06\x03\x2b\x65)"
    rb"|\x82..\x02\x82[\x01-\x08]|\x81.\x02\x81[\x80\x81]|\x82..\x02\x01\x00\x02[\x81\x82]|.{1,2}\x02\x01\x01\x04[\x20\x30\x42])"
)
_DAMAGED = "its content is damaged, cut short or of a kind that signs no JWT"


class Pair(NamedTuple):
    public: Any
    private: Any = None

    def __repr__(self) -> str:
        return "<key pair>"


def is_der_key(data: bytes) -> bool:
    return re.match(_DER_KEY, data) is not None


def keys_in(text: str) -> list[Pair]:
    """In the order of the text; none in a secret. Raises KeyFormatError for what is a key and cannot be read."""
    text = with_real_newlines(text).replace("\\/", "/")
    pairs, faults = [], []
    for data in islice(_candidates(text), MOST_KEYS):
        try:
            pairs.append(_load(data))
        except KeyFormatError as fault:
            faults.append(fault)
    if faults and not pairs:
        raise faults[0]
    return pairs or _xml_keys(text)


def _candidates(text: str) -> Iterator[bytes]:
    """The bytes of whatever is meant as a key."""
    blocks = re.findall(_BLOCK, text) if "BEGIN " in text else []
    for label, body in blocks:
        if label.endswith("PARAMETERS") and len(blocks) > 1:
            continue
        plain = re.sub(r"[^A-Za-z0-9+/]", "", re.sub(_HEADER_LINE, "", body))
        yield b"encrypted" if "ENCRYPTED" in label + body[:60] else base64url.decode_lenient(plain) or b""
    for run in () if blocks else re.findall(_BASE64_RUN, text):
        # Words may follow an OpenSSH key; DER says its own length.
        first, whole = run.split()[0], "".join(run.split())
        for data in (base64url.decode_lenient(first if first.startswith("AAAA") else whole), _unhex(whole)):
            if data and (is_der_key(data) or re.match(_SSH_BLOB, data)):
                yield data
            elif data and b"-----BEGIN " in data:
                yield from _candidates(with_real_newlines(data.decode("latin-1")))


def _unhex(text: str) -> bytes | None:
    return bytes.fromhex(text) if len(text) % 2 == 0 and re.fullmatch(r"[0-9A-Fa-f]+", text) else None


def _without_trailer(der: bytes) -> bytes:
    if len(der) < 2:
        return der
    extra = der[1] & 0x7F if der[1] & 0x80 else 0
    return der[: 2 + extra + (int.from_bytes(der[2 : 2 + extra]) if extra else der[1])]


def _load(data: bytes) -> Pair:
    import base64
    import warnings

    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization as forms

    def private(key: Any) -> Pair:
        return Pair(key.public_key(), key)

    der, encoded = _without_trailer(data), base64.b64encode(data)
    loaders: list[Callable[[], Pair]] = [
        lambda: Pair(forms.load_der_public_key(der)),
        lambda: Pair(certificate_key(der)),
        lambda: private(forms.load_der_private_key(der, None)),
    ]
    if data.startswith(b"openssh-key-v1"):
        armoured = b"-----BEGIN OPENSSH PRIVATE KEY-----\n%b\n-----END OPENSSH PRIVATE KEY-----\n" % encoded
        loaders = [lambda: private(forms.load_ssh_private_key(armoured, None))]
    elif re.match(_SSH_BLOB, data):
        loaders = [lambda: Pair(forms.load_ssh_public_key(data[4 : 4 + data[3]] + b" " + encoded))]
    locked = data == b"encrypted" or (data.startswith(b"openssh-key-v1") and data[19:23] != b"none")
    for load in () if locked else loaders:
        try:
            with (
                suppress(ValueError, NotImplementedError, UnsupportedAlgorithm),
                warnings.catch_warnings(action="ignore"),
            ):
                pair = load()
                public_key(pair.public)
                return pair
        except TypeError:
            locked = True
    raise KeyFormatError("it is protected by a passphrase; give an unencrypted copy" if locked else _DAMAGED)


def _xml_keys(text: str) -> list[Pair]:
    """An RSAKeyValue, as .NET writes it."""
    if "Modulus>" not in text:
        return []
    from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicNumbers

    written = {name: base64url.decode_lenient("".join(value.split())) for name, value in re.findall(_XML_NUMBER, text)}
    try:
        exponent, modulus = (int.from_bytes(written.get(name) or b"") for name in ("Exponent", "Modulus"))
        return [Pair(RSAPublicNumbers(exponent, modulus).public_key())]
    except ValueError:
        raise KeyFormatError(_DAMAGED) from None
