"""JSON Web Key Sets, parsed whole as the engine parses them."""

from functools import lru_cache
from typing import NamedTuple

from ..base import base64url
from ..base.algorithms import ALGORITHMS
from ..base.jsontext import Json, JsonError, is_string_list, parse_strict, repeated_key, type_name
from ..base.text import Secret, show
from .material import Key, KeyFormatError, ec_key, rsa_key, secret_key

UNPARSEABLE = "Internal request error: error decoding response body"
_KEY_ALGORITHMS = (*ALGORITHMS, "RSA1_5", "RSA-OAEP", "RSA-OAEP-256")
_CURVES = ("P-256", "P-384", "P-521", "Ed25519")
_COMPONENTS = {"RSA": ("n", "e"), "EC": ("x", "y"), "OKP": ("x",), "oct": ("k",)}
_TEXT_FIELDS = ("use", "kid", "x5u", "x5t", "x5t#S256")


class Jwk(NamedTuple):
    kid: str | None
    kty: str
    alg: str | None
    use: str | None
    crv: str | None
    components: tuple[Secret, ...]
    fault: str | None  # why the engine cannot parse it

    @property
    def family(self) -> str:
        return "HMAC" if self.kty == "oct" else self.kty

    @property
    def size(self) -> str:
        data = base64url.decode_lenient(self.components[0]) if self.components else None
        if self.crv or not data:
            return self.crv or "?"
        return f"{int.from_bytes(data).bit_length() if self.kty == 'RSA' else len(data) * 8} bits"


class KeySet(NamedTuple):
    source: str
    keys: tuple[Jwk, ...] = ()
    problem: str | None = None  # in plain words
    engine_error: str | None = None  # with a problem: what the engine would say. None if only we are affected
    fetched_at: int | None = None

    def find(self, kid: str) -> Jwk | None:
        return next((key for key in self.keys if key.kid == kid), None)


def jwk_fault(entry: Json) -> str | None:
    if not isinstance(entry, dict):
        return f"is {type_name(entry)}, not an object"
    if repeated := repeated_key(entry, (*_TEXT_FIELDS, "alg", "kty", "crv", "n", "e", "x", "y", "k")):
        return f"has `{repeated}` twice"
    kty = entry.get("kty")
    if not isinstance(kty, str) or kty not in _COMPONENTS:
        return f"has the kty {show(kty, 40)}, which the engine does not know"
    if entry.get("alg") is not None and entry["alg"] not in _KEY_ALGORITHMS:
        return f"has the alg {show(entry['alg'], 40)}, which the engine does not know"
    if kty in ("EC", "OKP") and entry.get("crv") not in _CURVES:
        return f"has the crv {show(entry.get('crv'), 40)}, which the engine does not know"
    for field in _COMPONENTS[kty]:
        if not isinstance(entry.get(field), str):
            return f"lacks the text field `{field}`"
    for field in (*_TEXT_FIELDS, "key_ops", "x5c"):
        value = entry.get(field)
        if value is not None and not (isinstance(value, str) if field in _TEXT_FIELDS else is_string_list(value)):
            return f"has {type_name(value)} for `{field}`"
    return None


def read_jwk(entry: Json) -> Jwk:
    def text(field: str) -> str | None:
        value = entry.get(field) if isinstance(entry, dict) else None
        return value if isinstance(value, str) else None

    kty = text("kty") or "?"
    components = tuple(Secret(text(field) or "") for field in _COMPONENTS.get(kty, ()))
    return Jwk(text("kid"), kty, text("alg"), text("use"), text("crv"), components, jwk_fault(entry))


def parse_key_set(content: str | bytes, source: str) -> KeySet:
    try:
        document = parse_strict(content)
    except JsonError as error:
        page = content.lstrip()[:1] in ("<", b"<")
        return KeySet(source, (), "it is an HTML page, not JSON" if page else f"it is not JSON ({error})", UNPARSEABLE)
    entries = document.get("keys") if isinstance(document, dict) else None
    if not isinstance(entries, list) or repeated_key(document, ("keys",)):
        return KeySet(source, (), _what_it_is_instead(document), UNPARSEABLE)
    keys = tuple(map(read_jwk, entries))
    for number, key in enumerate(keys, 1):
        if key.fault:
            name = show(key.kid, 60) if key.kid else f"number {number}"
            return KeySet(
                source, keys, f"its key {name} {key.fault}, and one such key fails the whole set", UNPARSEABLE
            )
    return KeySet(source, keys)


def _what_it_is_instead(document: Json) -> str:
    if isinstance(document, dict):
        if isinstance(document.get("jwks_uri"), str):
            return f"it is an OIDC discovery document; the key set is at {show(document['jwks_uri'])}"
        if document and all(isinstance(value, str) and "-----BEGIN" in value for value in document.values()):
            return "it is a map of kids to certificates, not a key set; use the provider's JWK URL"
        if "kty" in document:
            return 'it is a single key, not a set of the form {"keys": […]}'
    return "it does not have one `keys` list"


@lru_cache(maxsize=64)
def load_jwk(jwk: Jwk) -> Key:
    """Raises KeyFormatError where the engine would fail to construct the key."""
    from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

    try:
        parts = [base64url.decode_strict(component) for component in jwk.components]
    except base64url.Base64Error as error:
        raise KeyFormatError("its numbers are not unpadded base64url", f"Base64 error: {error}") from None
    try:
        if jwk.kty == "oct":
            return secret_key(parts[0])
        if jwk.kty == "OKP":
            return Key("OKP", "Ed25519", ed25519.Ed25519PublicKey.from_public_bytes(parts[0]))
        if jwk.kty == "EC":
            # The engine goes by the length of the point and never looks at `crv`.
            point = b"\x04" + parts[0] + parts[1]
            curve = {65: ec.SECP256R1, 97: ec.SECP384R1}.get(len(point), ec.SECP521R1)
            return ec_key(ec.EllipticCurvePublicKey.from_encoded_point(curve(), point))
        if any(part.startswith(b"\0") for part in parts):
            return Key("RSA", "", flaw="its `n` or `e` starts with a zero byte, which the engine refuses")
        return rsa_key(rsa.RSAPublicNumbers(int.from_bytes(parts[1]), int.from_bytes(parts[0])).public_key())
    except (ValueError, OverflowError):
        return Key(jwk.family, "", flaw="its numbers do not make a valid key")
