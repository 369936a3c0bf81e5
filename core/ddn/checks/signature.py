"""The checks that depend on neither the time nor the rule set: key, format, algorithm, signature, payload."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from ...base.algorithms import FAMILIES, FAMILY_OF
from ...base.environment import EnvValue
from ...base.jsontext import Json
from ...base.text import either, plural, show
from ...keys.jwks import Jwk, KeySet, load_jwk
from ...keys.material import Key, KeyFormatError, flaw_for, signature_holds
from ...keys.pem import family_of_text, load_key
from ...keys.supplied import SingleJwk, shown_url
from ...model.checks import (
    Check,
    Refusal,
    bad_request,
    failed,
    internal,
    invalid,
    passed,
    skipped,
    undecodable,
    unknown,
)
from ...model.inputs import Setup
from ...model.modes import FixedKey, JwksUrl, JwtMode
from .wire import Parts, WireError, decode_segment, parse_payload, split_token

Verifier: TypeAlias = Callable[[Key, str, str, bytes], bool]
NO_KEY = "no key to verify the signature with"


class KeyChoice(NamedTuple):
    """Where the key comes from, and as much of it as could be had."""

    check: Check
    origin: str = ""
    algorithms: tuple[str, ...] = ()
    value: EnvValue | None = None  # a secret or PEM
    key_set: KeySet | None = None
    jwk: Jwk | None = None
    key: Key | None = None
    error: str | None = None  # why the engine cannot construct the key


class Signed(NamedTuple):
    checks: tuple[Check, ...]
    choice: KeyChoice
    parts: Parts | None = None
    payload: dict[str, Json] | None = None  # None where the engine cannot parse it
    signature: Literal["verified", "failed", "unchecked"] = "unchecked"


def choose_key(mode: JwtMode, setup: Setup) -> KeyChoice:
    """The fixed key or the key set. A key from a set is picked later, by the token's kid."""
    source = setup.key_override or mode.key
    if source is None:
        return KeyChoice(unknown("key", NO_KEY))
    if isinstance(source, SingleJwk):
        return _from_jwk(KeyChoice(skipped("key", ""), source.source), source.jwk)
    if isinstance(source, JwksUrl | KeySet):
        return _from_key_set(source, setup)
    if isinstance(source, FixedKey):
        return _from_text(_fixed_value(source, setup), (source.algorithm,))
    family = family_of_text(source.value or "")
    if isinstance(mode.key, FixedKey) and FAMILY_OF[mode.key.algorithm] == family:
        return _from_text(source, (mode.key.algorithm,))
    return _from_text(source, FAMILIES[family])


def _fixed_value(key: FixedKey, setup: Setup) -> EnvValue:
    if key.variable:
        return setup.environment.resolve(key.variable)
    guessed = not (key.value or "").isascii() and any(found.code == "encoding-guessed" for found in setup.findings)
    return EnvValue(key.value, "the config", encoding_is_a_guess=guessed)


def _constructed(choice: KeyChoice, construct: Callable[[], Key], name: str = "") -> KeyChoice:
    try:
        key = construct()
    except KeyFormatError as error:
        refusal = internal(f"Error while constructing the JWT decoding key: {error}")
        return choice._replace(check=failed("key", f"unusable: {error.reason}", refusal), error=error.reason)
    return choice._replace(check=passed("key", f"{key}{name} from {choice.origin}"), key=key)


def _from_text(value: EnvValue, algorithms: tuple[str, ...]) -> KeyChoice:
    choice = KeyChoice(unknown("key", value.origin), value.origin, algorithms, value)
    text = value.value
    return choice if text is None else _constructed(choice, lambda: load_key(text, FAMILY_OF[algorithms[0]]))


def _from_jwk(choice: KeyChoice, jwk: Jwk) -> KeyChoice:
    name = f" {show(jwk.kid, 50)}" if jwk.kid else ""
    return _constructed(choice._replace(jwk=jwk, algorithms=FAMILIES[jwk.family]), lambda: load_jwk(jwk), name)


def _from_key_set(source: JwksUrl | KeySet, setup: Setup) -> KeyChoice:
    key_set = setup.key_sets.get(source.url) if isinstance(source, JwksUrl) else source
    if key_set is None:
        return KeyChoice(unknown("key", "the JWKS has not been fetched"), "the JWKS")
    if key_set.problem is None:
        check = skipped("key", f"{plural(len(key_set.keys), 'key')} in the JWKS, and no kid to pick one by")
    elif key_set.engine_error:
        check = failed("key", f"the JWKS is unusable: {key_set.problem}", internal(key_set.engine_error))
    else:
        check = unknown("key", f"the JWKS is out of reach: {key_set.problem}")
    return KeyChoice(check, "the JWKS", key_set=key_set._replace(source=shown_url(key_set.source)))


def _pick_by_kid(choice: KeyChoice, key_set: KeySet, kid: str | None) -> KeyChoice:
    if kid is None:
        refusal = bad_request("`kid` (Key ID) header claim not found in the header")
        return choice._replace(check=failed("key", "the token has no kid", refusal))
    if jwk := key_set.find(kid):
        return _from_jwk(choice, jwk)
    refusal = internal(f"No matching JWK found for the given kid: {kid}")
    return choice._replace(check=failed("key", f"no key {show(kid, 50)} in the JWKS", refusal))


def _unparsed(error: WireError, choice: KeyChoice) -> Refusal:
    if choice.key_set is not None:
        return bad_request(f"Error decoding the `Authorization` header - {error}")
    return invalid("InvalidToken") if str(error) == "InvalidToken" else undecodable(str(error))


def verify_token(token: str | None, choice: KeyChoice, verifier: Verifier = signature_holds) -> Signed:
    def stop(form: Check, reason: str) -> Signed:
        later = [skipped(name, reason) for name in ("algorithm", "signature", "payload")]
        return Signed((choice.check, form, *later), choice)

    if token is None:
        return stop(skipped("format", "no token"), "no token")
    try:
        parts = split_token(token)
    except WireError as error:
        return stop(failed("format", error.reason, _unparsed(error, choice)), "the token does not parse")
    if choice.key_set is not None and choice.key_set.problem is None:
        choice = _pick_by_kid(choice, choice.key_set, parts.kid)

    algorithm = _algorithm_check(parts.algorithm, choice.algorithms)
    if choice.key is None or algorithm.state != "pass":
        signature = skipped("signature", "not verified: " + ("no key" if choice.key is None else "wrong algorithm"))
    else:
        signature = _signature_check(parts, choice.key, verifier)
    if signature.state == "fail" and choice.value and choice.value.encoding_is_a_guess:
        signature = unknown("signature", "the secret is not UTF-8, so it may have been misread")
    try:
        payload, parsed = parse_payload(parts.payload), passed("payload", "a JSON object")
    except WireError as error:
        payload, parsed = None, failed("payload", error.reason, undecodable(str(error)))
    checks = (choice.check, passed("format", "three parts, a valid header"), algorithm, signature, parsed)
    if signature.state == "skipped":
        return Signed(checks, choice, parts, payload)
    return Signed(checks, choice, parts, payload, "verified" if signature.state == "pass" else "failed")


def _algorithm_check(algorithm: str, accepted: tuple[str, ...]) -> Check:
    if not accepted:
        return skipped("algorithm", f"{algorithm}, with no key to compare it to")
    if algorithm in accepted:
        return passed("algorithm", algorithm)
    return failed("algorithm", f"{algorithm}, not {either(accepted)}", undecodable("InvalidAlgorithm"))


def _signature_check(parts: Parts, key: Key, verifier: Verifier) -> Check:
    try:
        signature = decode_segment(parts.signature, "signature")
    except WireError as error:
        # The engine compares an HMAC signature as text and never decodes it.
        refusal = invalid("InvalidSignature") if key.family == "HMAC" else undecodable(str(error))
        return failed("signature", error.reason, refusal)
    if verifier(key, parts.algorithm, parts.signed, signature):
        return passed("signature", "verified")
    flaw = flaw_for(key, parts.algorithm)
    detail = f"the key can verify nothing: {flaw}" if flaw else "does not match the key"
    return failed("signature", detail, invalid("InvalidSignature"))
