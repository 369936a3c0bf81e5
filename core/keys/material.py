"""Keys as the engine would use them, and signatures through PyJWT's algorithms."""

from functools import cache
from typing import Any, NamedTuple

from ..base import base64url
from ..base.algorithms import encoded_length
from ..base.text import plural, utf8

_CURVE_OF = {"ES256": "secp256r1", "ES384": "secp384r1"}
_CURVE_NAMES = {"secp256r1": "P-256", "secp384r1": "P-384", "secp521r1": "P-521"}


class KeyFormatError(ValueError):
    """The engine cannot construct a key from this. The text is the engine's; `reason` is for people."""

    def __init__(self, reason: str, engine_text: str = "InvalidKeyFormat"):
        super().__init__(engine_text)
        self.reason = reason


class Key(NamedTuple):
    family: str
    size: str
    material: Any = None  # bytes or a public key; None for a key that loads in the engine but verifies nothing
    flaw: str | None = None  # why it verifies nothing
    flaw_code: str = "key-unusable"

    def __repr__(self) -> str:
        return f"<{self}>"

    def __str__(self) -> str:
        return f"{self.size} secret" if self.family == "HMAC" else f"{self.size} {self.family} key".strip()


def secret_key(secret: bytes) -> Key:
    return Key("HMAC", f"{len(secret)}-byte", secret)


def rsa_key(public_key: Any) -> Key:
    bits, exponent = public_key.key_size, public_key.public_numbers().e
    key = Key("RSA", f"{bits}-bit")
    # The engine's library counts whole bytes at the lower bound.
    if (bits + 7) // 8 < 256:
        return key._replace(
            flaw=f"it has {plural(bits, 'bit')} and the engine needs 2,048", flaw_code="rsa-key-too-small"
        )
    if bits > 8192:
        return key._replace(flaw=f"it has {plural(bits, 'bit')} and the engine takes at most 8,192")
    if exponent >= 2**33:
        return key._replace(flaw="its exponent is larger than the engine takes")
    return key._replace(material=public_key)


def ec_key(public_key: Any) -> Key:
    return Key("EC", _CURVE_NAMES.get(public_key.curve.name, public_key.curve.name), public_key)


def curve_fits(key: Any, algorithm: str) -> bool:
    return algorithm not in _CURVE_OF or bool(key.curve.name == _CURVE_OF[algorithm])


def flaw_for(key: Key, algorithm: str) -> str | None:
    """Why no signature of this algorithm can verify under the key."""
    if key.material is not None and not curve_fits(key.material, algorithm):
        return f"it is on the curve {key.size}, and {algorithm} needs {_CURVE_NAMES[_CURVE_OF[algorithm]]}"
    return key.flaw


def signature_length(key: Key) -> int | None:
    return encoded_length((key.material.key_size + 7) // 8) if key.family == "RSA" and key.material else None


@cache
def _algorithms() -> dict[str, Any]:
    from jwt.algorithms import get_default_algorithms

    return get_default_algorithms()


# PyJWT's prepare_key is skipped on purpose: it refuses secrets that the engine takes.
def signature_holds(key: Key, algorithm: str, signed: str, signature: bytes) -> bool:
    if flaw_for(key, algorithm) is not None:
        return False
    return bool(_algorithms()[algorithm].verify(utf8(signed), key.material, signature))


def sign(private_key: Any, algorithm: str, signed: str) -> str:
    return base64url.encode(_algorithms()[algorithm].sign(signed.encode(), private_key))
