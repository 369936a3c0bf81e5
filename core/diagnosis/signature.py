"""Findings about why a token and a key do not go together."""

import base64
import unicodedata
from collections.abc import Iterator

from ..base import base64url
from ..base.algorithms import FAMILY_OF, signature_lengths
from ..base.text import either, show, show_all, utf8
from ..ddn.checks.signature import KeyChoice, Signed
from ..ddn.checks.wire import Parts
from ..keys.jwks import KeySet, load_jwk
from ..keys.material import Key, KeyFormatError, flaw_for, secret_key, signature_holds
from ..keys.pem import family_of_text, load_key
from ..model.findings import Edit, Finding, Proposal
from ..model.inputs import Setup
from ..model.modes import FixedKey, JwtMode
from .key import replace_key

_MOST_KEYS_TRIED = 20


def signature_findings(signed: Signed, mode: JwtMode, setup: Setup, explained: bool) -> Iterator[Finding]:
    """`explained`: another finding already accounts for a failed signature."""
    parts, choice = signed.parts, signed.choice
    if parts is None:
        return
    if choice.key_set is not None and choice.key_set.problem is None and choice.jwk is None:
        yield _no_such_kid(parts, choice.key_set)
    elif choice.algorithms and parts.algorithm not in choice.algorithms:
        yield _wrong_algorithm(parts, choice, mode, setup)
    elif signed.signature == "failed" and not explained:
        secret = choice.value.value if choice.value and parts.algorithm.startswith("HS") else None
        found = None if secret is None else next(_secret_mixups(secret, parts, choice.origin, mode, setup), None)
        yield found or _mismatch(parts, choice)


def _verifies(key: Key, parts: Parts) -> bool:
    signature = base64url.decode_lenient(parts.signature)
    fits = signature is not None and key.family == FAMILY_OF[parts.algorithm]
    return fits and signature_holds(key, parts.algorithm, parts.signed, signature or b"")


def _signer_in(key_set: KeySet | None, parts: Parts) -> str:
    """A sentence naming the key of the set that did sign the token, if one did."""
    for number, jwk in enumerate(key_set.keys[:_MOST_KEYS_TRIED] if key_set else (), 1):
        try:
            if _verifies(load_jwk(jwk), parts):
                if jwk.kid is not None and jwk.kid == parts.kid:
                    return f" Key number {number} has the same kid and does verify it, but only the first is tried."
                return f" The set's key {show(jwk.kid) if jwk.kid else f'number {number}'} does verify it."
        except KeyFormatError:
            continue
    return ""


def _no_such_kid(parts: Parts, key_set: KeySet) -> Finding:
    kids, signer = show_all(key.kid for key in key_set.keys), _signer_in(key_set, parts)
    if parts.kid is None:
        summary = f"The token's header has no kid, and the engine picks a JWKS key by kid alone; the set has {kids}."
        fix = "Have the issuer put the signing key's kid in the header."
        if parts.algorithm.startswith("HS"):
            fix = (
                f"{parts.algorithm} tokens are signed with a shared secret: have the issuer sign with a key of the set."
            )
        return Finding("kid-missing", "error", summary + signer, fix)
    summary = f"The token's kid is {show(parts.kid, 80)}, and the JWKS has {kids}.{signer}"
    fix = "The key was rotated out, or the token is from another tenant or environment: get a new one from this issuer."
    return Finding("kid-unknown", "error", summary, "Have the issuer use that kid." if signer else fix)


def _wrong_algorithm(parts: Parts, choice: KeyChoice, mode: JwtMode, setup: Setup) -> Finding:
    wanted = either(choice.algorithms)
    summary = f"The token is signed with {parts.algorithm}, and the key from {choice.origin} takes {wanted}."
    fix = f"Have the issuer sign with {wanted}, or check that the token is from the right issuer."
    proposal = None
    text = choice.value.value if choice.value else None
    if text is not None and setup.key_override is None and isinstance(mode.key, FixedKey):
        try:
            # By the key's own family, so that a public key is never offered as an HMAC secret.
            proven = _verifies(load_key(text, family_of_text(text)), parts)
        except KeyFormatError:
            proven = False
        if proven:
            summary += f" The same key does verify it as {parts.algorithm}."
            fix = f"Set `algorithm: {parts.algorithm}`, or have the issuer sign with {wanted}."
            edit = Edit("set", (*mode.place, "key", "fixed", "algorithm"), parts.algorithm)
            proposal = Proposal(f"set algorithm to {parts.algorithm}", (edit,))
    return Finding("algorithm-mismatch", "error", summary, fix, proposal=proposal)


def _mismatch(parts: Parts, choice: KeyChoice) -> Finding:
    name = f"the key {show(choice.jwk.kid)}" if choice.jwk and choice.jwk.kid else f"the {choice.key}"
    summary = f"The signature does not verify with {name} from {choice.origin}.{_signer_in(choice.key_set, parts)}"
    fix = "It was signed with another key, or changed afterwards. Check which environment issued it."
    if choice.key and (flaw := flaw_for(choice.key, parts.algorithm)):
        summary = f"The signature cannot verify with {name}: {flaw}."
    elif parts.algorithm.startswith("ES") and parts.signature.startswith("M") and len(parts.signature) not in (86, 128):
        fix = "The signature is in DER form: have the issuer write it as the two raw numbers that JWS requires."
    elif (lengths := signature_lengths(parts.algorithm)) and len(lengths) == 1 and len(parts.signature) > lengths[0]:
        fix = f"It has {len(parts.signature)} characters where {lengths[0]} belong: look for text stuck to its end."
    return Finding("signature-mismatch", "error", summary, fix)


def _trimmed(secret: str) -> Iterator[tuple[str, str]]:
    stripped = secret.strip()
    yield secret.rstrip("\r\n"), "the line break at its end"
    yield stripped, "the white space around it"
    yield stripped.strip("\"'`“”‘’"), "the quotes around it"
    yield stripped.removesuffix("\\n"), "the backslash-n at its end"
    yield "".join(char for char in stripped if char.isprintable()), "its invisible characters"
    yield unicodedata.normalize("NFC", secret), "its decomposed accents (Unicode NFD)"


def _secret_mixups(secret: str, parts: Parts, origin: str, mode: JwtMode, setup: Setup) -> Iterator[Finding]:
    def signed_with(candidate: bytes | None) -> bool:
        return bool(candidate) and candidate != utf8(secret) and _verifies(secret_key(candidate or b""), parts)

    for trimmed, what in _trimmed(secret):
        if signed_with(utf8(trimmed)):
            summary = f"The signature verifies once the secret from {origin} loses {what}."
            proposal = replace_key(mode, setup, f"remove {what}", trimmed)
            fix = f"Remove {what}: the engine uses the secret exactly as written."
            yield Finding("secret-stray-characters", "error", summary, fix, proposal=proposal)
    for signers in (secret + "\n", secret + "\r\n", secret + "\r", secret + " ", f'"{secret}"', f"'{secret}'"):
        if signed_with(utf8(signers)):
            what = "white space after it" if signers.startswith(secret) else "quotes around it"
            summary = (
                f"The signature verifies only with {what.replace(' it', ' the secret')}: the issuer's copy has that."
            )
            yield Finding("secret-stray-characters", "error", summary, f"Remove the {what} at the issuer.")
    if signed_with(decoded := base64url.decode_lenient("".join(secret.split()))):
        summary = (
            f"The signature verifies once the secret from {origin} is base64-decoded. The engine never decodes it."
        )
        text = (decoded or b"").decode(errors="replace")
        usable = text.isprintable() and "\ufffd" not in text
        proposal = replace_key(mode, setup, "use the decoded secret", text) if usable else None
        fix = "Have the issuer sign with the text as it is" + (", or configure the decoded text." if usable else ".")
        yield Finding("secret-is-base64", "error", summary, fix, proposal=proposal)
    if signed_with(encoded := base64.b64encode(utf8(secret))):
        summary = "The signature verifies once the secret is base64-encoded: the issuer signs with the encoded text."
        proposal = replace_key(mode, setup, "use the encoded secret", encoded.decode())
        yield Finding("secret-is-base64", "error", summary, "Give both sides the same text.", proposal=proposal)
    if len(secret) % 2 == 0 and not secret.strip("0123456789abcdefABCDEF") and signed_with(bytes.fromhex(secret)):
        summary = f"The signature verifies once the secret from {origin} is hex-decoded. The engine never decodes it."
        yield Finding("secret-is-hex", "error", summary, "Have the issuer sign with the text as it is.")
