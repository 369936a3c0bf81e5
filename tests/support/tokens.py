"""Tokens and throw-away keys, made with plain PyJWT and never with the code under test."""

import base64
import json
from functools import cache

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

NOW = 1_780_000_000
SECRET = "a-throw-away-secret-that-is-long-enough-for-every-hmac-algorithm!"
NAMESPACE = "claims.jwt.hasura.io"
ALGORITHMS = [f"{family}{bits}" for family in ("HS", "RS", "PS") for bits in (256, 384, 512)]
ALGORITHMS += ["ES256", "ES384", "EdDSA"]


def hasura(default="user", allowed=("user", "editor"), **variables):
    named = {"x-hasura-" + name.replace("_", "-"): value for name, value in variables.items()}
    return {"x-hasura-default-role": default, "x-hasura-allowed-roles": list(allowed), **named}


def payload(claims=None, now=NOW, **registered):
    """A healthy payload. A claim given as None is left out."""
    whole = {"iat": now - 60, "exp": now + 900, NAMESPACE: claims or hasura(user_id="42"), **registered}
    return {name: value for name, value in whole.items() if value is not None}


def sign(content=None, key=SECRET, algorithm="HS256", **header):
    return jwt.PyJWS().encode(json.dumps(content or payload()).encode(), key, algorithm, header)


def unsigned(header, content, signature="c2ln"):
    """A token of any header and payload text."""
    parts = (base64.urlsafe_b64encode(part.encode()).rstrip(b"=").decode() for part in (header, content))
    return ".".join([*parts, signature])


@cache
def _generate(kind, name):
    if kind in ("ES256", "ES384"):
        return ec.generate_private_key(ec.SECP256R1() if kind == "ES256" else ec.SECP384R1())
    return ed25519.Ed25519PrivateKey.generate() if kind == "EdDSA" else rsa.generate_private_key(65537, 2048)


def private_key(algorithm="RS256", name="k1"):
    return _generate("RSA" if algorithm[:2] in ("RS", "PS") else algorithm, name)


def private_pem(algorithm="RS256", name="k1"):
    form = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return private_key(algorithm, name).private_bytes(*form).decode()


def public_pem(algorithm="RS256", name="k1"):
    form = (serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    return private_key(algorithm, name).public_key().public_bytes(*form).decode()


def key_set(*kids, algorithm="RS256"):
    to_jwk = jwt.get_algorithm_by_name(algorithm).to_jwk
    keys = [to_jwk(private_key(algorithm, kid).public_key(), as_dict=True) | {"kid": kid} for kid in kids]
    return {"keys": [key | {"alg": algorithm, "use": "sig"} for key in keys]}


def sign_rsa(content=None, kid="k1"):
    return sign(content, private_key("RS256", kid), "RS256", kid=kid)
