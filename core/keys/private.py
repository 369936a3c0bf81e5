"""Keys to sign with."""

from typing import Any, NamedTuple

from ..base.errors import InspectorError
from ..base.jsontext import Json
from ..base.text import utf8
from .forms import MOST_KEYS
from .jwks import from_numbers, load_jwk, read_jwk
from .material import KeyFormatError
from .supplied import document_in, pairs_in, values_in

_SOURCE = "the signing key"


class PrivateKey(NamedTuple):
    key: Any  # or a secret's bytes
    kid: str | None = None
    algorithm: str | None = None  # that a JWK names

    def __repr__(self) -> str:
        return "<private key>"


def private_keys_in(text: str) -> list[PrivateKey]:
    """At least one. Text that holds no key is a secret; text that holds only public keys never is."""
    document = document_in(text, _SOURCE)
    jwks = [value for _, value in values_in(document) if isinstance(value, dict) and "kty" in value][:MOST_KEYS]
    pairs = [] if jwks else pairs_in(text, _SOURCE)
    if not jwks and not pairs:
        return [PrivateKey(utf8(text))]
    # A Google service account's file names its key.
    kid = document.get("private_key_id") if isinstance(document, dict) else None
    keys = [PrivateKey(pair.private, kid if isinstance(kid, str) else None) for pair in pairs if pair.private]
    keys += [_from_jwk(entry) for entry in jwks if "d" in entry or "k" in entry]
    if not keys:
        raise InspectorError("signing needs a private key, and this is a public key or certificate")
    return keys


def _from_jwk(entry: dict[str, Json]) -> PrivateKey:
    jwk = read_jwk(entry)
    try:
        key = load_jwk(jwk).material if jwk.kty == "oct" else from_numbers(entry)
        if not key or not (jwk.kty == "oct" or hasattr(key, "sign")):
            raise KeyFormatError("it is not whole")
    except KeyFormatError as error:
        raise InspectorError(f"holds a JWK that cannot be read: {error.reason}", path=_SOURCE) from None
    return PrivateKey(key, jwk.kid, jwk.alg)
