"""Keys that the user gives directly, in place of the config's."""

import os
import re
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ..base import limits
from ..base.environment import EnvValue
from ..base.errors import InspectorError
from ..base.files import TextFile, display_path, read_file
from ..base.jsontext import Json, JsonError, parse_lenient
from ..base.text import Secret, as_name, show
from .jwks import Jwk, JwksUrl, KeySet, parse_key_set, read_jwk
from .pem import is_pem


class SingleJwk(NamedTuple):
    """One key given alone, which is tried whatever the token's kid."""

    jwk: Jwk
    source: str


KeyOverride: TypeAlias = EnvValue | SingleJwk | KeySet | JwksUrl


def is_url(text: str) -> bool:
    return re.match(r"https?://\S+\Z", text, re.IGNORECASE) is not None


def _as_json(text: str, source: str) -> Json:
    """A local copy that is not JSON was spoiled on its way here, which says nothing about the engine's."""
    try:
        return parse_lenient(text)
    except JsonError as error:
        raise InspectorError(f"is not JSON: {error}", path=source) from None


def key_from_text(text: str, source: str) -> KeyOverride:
    """A PEM, a JWK, a key set, or else a secret. A secret loses only the line end that editors add."""
    document = _as_json(text, source) if re.search(r'"(kty|keys)"\s*:', text) else None
    if isinstance(document, dict) and "kty" in document:
        jwk = read_jwk(document)
        if not jwk.components or not all(jwk.components):
            raise InspectorError(f"the key of the kty {show(jwk.kty, 40)} is not whole, or not known", path=source)
        return SingleJwk(jwk, source)
    if isinstance(document, dict) and "keys" in document:
        return parse_key_set(text, source)
    if not text.strip():
        raise InspectorError("holds no key", path=source)
    if text.startswith(("ssh-rsa ", "ssh-ed25519 ", "ecdsa-sha2-")):
        raise InspectorError("holds an OpenSSH key; convert it with `ssh-keygen -e -m PKCS8`", path=source)
    line_end = text.find("\n", len(text.rstrip()))
    return EnvValue(Secret(text if is_pem(text) or line_end < 0 else text[:line_end]), source)


def read_key_file(path: Path) -> TextFile:
    if not os.path.exists(path):
        in_a_folder = len(path.parts) > 1 + path.is_absolute() and os.path.isdir(path.parent)
        raise InspectorError(f"there is no key file {path if in_a_folder else as_name(str(path))}", code="unreadable")
    return read_file(path, limits.KEY_SET_SIZE)


def key_from_file(path: Path) -> KeyOverride:
    file = read_key_file(path)
    if file.guessed_lines and re.search(r"[\x00-\x08]", file.text):
        raise InspectorError("is binary; give the key as PEM, JWK or text", path=display_path(path))
    key = key_from_text(file.text, display_path(path))
    if isinstance(key, EnvValue):
        return key._replace(encoding_is_a_guess=bool(file.guessed_lines) and not is_pem(file.text))
    return key


def key_set_from(place: str) -> KeySet | JwksUrl:
    if is_url(place):
        return JwksUrl(place)
    text = read_key_file(Path(place)).text
    _as_json(text, place)
    return parse_key_set(text, place)
