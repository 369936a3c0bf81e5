"""Choosing the key that a test token is signed with."""

from typing import Any

from ..base.algorithms import FAMILIES, FAMILY_OF
from ..base.errors import InspectorError
from ..base.text import show_all, utf8
from ..keys import KeySet
from ..keys.jwks import load_jwk
from ..keys.material import KeyFormatError, curve_fits
from ..keys.pem import is_pem, load_private_key, public_pem
from ..model import FixedKey, JwtMode, Setup
from .order import Order


def signing_key(order: Order, mode: JwtMode, setup: Setup) -> tuple[Any, str, str | None]:
    """The key, its algorithm and its kid."""
    choice = setup.engine.choose_key(mode, setup)
    fixed = mode.key.algorithm if isinstance(mode.key, FixedKey) else None
    text = order.key
    if text is None and fixed and FAMILY_OF[fixed] == "HMAC" and choice.value:
        if choice.value.value is None:
            raise InspectorError(f"{choice.value.origin}. {choice.value.advice}", code="env-unset")
        text = choice.value.value
    if text is None:
        raise InspectorError(
            f"the config verifies with a public key{f' ({fixed})' if fixed else ''}, so give the private key"
        )
    algorithm = order.algorithm or fixed
    if FAMILY_OF[algorithm] == "HMAC" if algorithm else not is_pem(text):
        return utf8(text), algorithm or "HS256", order.kid

    key = load_private_key(text)
    usable = tuple(name for name in _algorithms_for(key) if name in setup.engine.algorithms)
    kid, listed = order.kid, None
    if choice.key_set is not None and choice.key_set.problem is None:
        kid, listed = _listed_as(key, choice.key_set, kid)
    elif fixed is None and kid is None:
        raise InspectorError("the JWKS is not at hand to look the key up in, so give the key's kid")
    algorithm = algorithm or (listed if listed in usable else next(iter(usable), None))
    if algorithm not in usable:
        raise InspectorError(
            f"this private key signs {' or '.join(usable) or 'nothing that the engine takes'}, not {algorithm}"
        )
    return key, str(algorithm), kid


def _algorithms_for(key: Any) -> tuple[str, ...]:
    from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

    if isinstance(key, ec.EllipticCurvePrivateKey):
        return tuple(algorithm for algorithm in FAMILIES["EC"] if curve_fits(key, algorithm))
    if isinstance(key, rsa.RSAPrivateKey):
        return FAMILIES["RSA"] if key.key_size > 2040 else ()
    return FAMILIES["OKP"] if isinstance(key, ed25519.Ed25519PrivateKey) else ()


def _listed_as(private_key: Any, key_set: KeySet, kid: str | None) -> tuple[str | None, str | None]:
    """The kid and alg under which the set lists this key."""
    for jwk in key_set.keys:
        try:
            public = load_jwk(jwk).material if jwk.kty != "oct" else None
        except KeyFormatError:
            continue
        if public and kid in (None, jwk.kid) and public_pem(public) == public_pem(private_key.public_key()):
            return jwk.kid, jwk.alg
    if kid is None:
        raise InspectorError(f"this private key is not in the JWKS, which has {show_all(k.kid for k in key_set.keys)}")
    return kid, None
