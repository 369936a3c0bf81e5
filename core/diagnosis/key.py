"""Findings about the key itself, which hold for every token."""

from collections.abc import Iterator

from ..base.text import plural, utf8
from ..ddn.checks.signature import NO_KEY, KeyChoice
from ..keys.material import flaw_for
from ..keys.pem import is_pem, is_private_pem, public_half, with_real_newlines
from ..model.findings import Edit, Finding, Proposal
from ..model.inputs import Setup
from ..model.modes import FixedKey, JwtMode

_SHORTEST_SECRET = 32


def replace_key(mode: JwtMode, setup: Setup, title: str, value: str) -> Proposal | None:
    """Only an inline key can be corrected in the config; one from the environment must never be moved into it."""
    if setup.key_override is None and isinstance(mode.key, FixedKey) and mode.key.value is not None:
        return Proposal(title, (Edit("set", (*mode.place, "key", "fixed", "key", "value"), value),))
    return None


def key_findings(choice: KeyChoice, mode: JwtMode, setup: Setup) -> Iterator[Finding]:
    value, key_set = choice.value, choice.key_set
    if key_set is not None and key_set.engine_error:
        summary = f"The engine cannot use the JWKS at {key_set.source}: {key_set.problem}. Every token fails."
        fix = "Point jwkFromUrl at a key set that the engine can parse, or have the provider correct this one."
        yield Finding("jwks-unusable", "error", summary, fix)
    elif key_set is not None and key_set.problem:
        summary = f"The JWKS at {key_set.source} could not be fetched from here: {key_set.problem}."
        fix = "If the engine cannot reach it either, every request fails. To judge the token, pass a copy with --jwks."
        yield Finding("jwks-unreachable", "warning", summary, fix)
    elif value is not None and value.value is None:
        yield Finding("env-unmapped" if value.unmapped else "env-unset", "warning", f"{value.origin}.", value.advice)
    elif value is not None and value.value is not None:
        if value.encoding_is_a_guess and all(found.code != "encoding-guessed" for found in setup.findings):
            summary = f"The secret from {value.origin} is not UTF-8, and was read as Windows-1252."
            yield Finding("encoding-guessed", "warning", summary, "Save the file as UTF-8.")
        if choice.algorithms[0].startswith("HS"):
            yield from _secret_findings(value.value, choice)
        else:
            yield from _pem_findings(value.value, choice, mode, setup)
    elif choice.jwk is not None:
        yield from _unusable(choice, "Have the provider publish a valid key.")
    elif choice.check.detail == NO_KEY:
        fix = "Give a config (-c, or ^o in the app) or a key (--key, --secret-env, --jwks, or the Keys screen)."
        yield Finding("key-missing", "info", "There is no config or key, so the signature is not verified.", fix)


def _secret_findings(secret: str, choice: KeyChoice) -> Iterator[Finding]:
    size, algorithm = len(utf8(secret)), choice.algorithms[0]
    wanted = int(algorithm[2:]) // 8
    if is_pem(secret):
        summary = f"The {algorithm} secret is a PEM key. If that key is public, anyone can sign tokens with it."
        yield Finding("weak-secret", "warning", summary, "Set `algorithm` to the one that the key is for.")
    elif size < wanted:
        summary = f"The secret from {choice.origin} has {plural(size, 'byte')}; {algorithm} calls for {wanted} or more."
        fix = f"Change it, at the issuer too, to a random one such as `openssl rand -hex {wanted}` prints."
        yield Finding("weak-secret", "warning" if size < _SHORTEST_SECRET else "info", summary, fix)


def _pem_findings(text: str, choice: KeyChoice, mode: JwtMode, setup: Setup) -> Iterator[Finding]:
    escaped = choice.error is not None and is_pem(text) and "\\n" in text
    if escaped:
        summary = f"The PEM from {choice.origin} has a backslash and an n where its line breaks belong."
        fix = "Write real line breaks: a `|` block in YAML, or double quotes in an env file."
        mended = replace_key(
            mode, setup, "write the PEM with real line breaks", with_real_newlines(text).strip() + "\n"
        )
        yield Finding("pem-escaped-newlines", "error", summary, fix, proposal=None if is_private_pem(text) else mended)
    if is_private_pem(text):
        summary = f"The key from {choice.origin} is a private key, and the engine verifies only with a public one."
        fix = "Use its public half (`openssl pkey -pubout`), and rotate the key if the private one has been shared."
        public = public_half(text)
        proposal = replace_key(mode, setup, "use the key's public half", public) if public else None
        yield Finding("private-key-configured", "error", summary, fix, proposal=proposal)
    elif not escaped:
        yield from _unusable(choice, f"Give the issuer's {choice.algorithms[0]} public key or certificate as PEM.")


def _unusable(choice: KeyChoice, fix: str) -> Iterator[Finding]:
    key = choice.key
    flaw = choice.error or (key and (flaw_for(key, choice.algorithms[0]) if len(choice.algorithms) == 1 else key.flaw))
    if flaw:
        code = key.flaw_code if key and key.flaw_code != "key-unusable" else "jwks-unusable" if choice.key_set else None
        fix = "Have the issuer sign with a key of 2,048 bits or more." if code == "rsa-key-too-small" else fix
        yield Finding(code or "key-unusable", "error", f"The key from {choice.origin} verifies nothing: {flaw}.", fix)
