"""The public functions. Everything else in `core` may change between releases."""

from collections.abc import Iterable, Mapping
from datetime import date

from ..base.environment import Environment, EnvSource
from ..base.errors import InspectorError
from ..base.headers import make_headers
from ..ddn.config.parse import parse_config
from ..ddn.config.rules import RULE_SETS
from ..keys.jwks import parse_key_set
from ..keys.supplied import KeyOverride, key_from_text
from ..model.inputs import Setup, request_from
from ..model.report import Report, judge
from ..paste.read import read_paste


def inspect(
    text: str = "",
    config: str | None = None,
    *,
    now: float,
    headers: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    rules: str = "documented",
    compat_date: date | None = None,
    env: Mapping[str, str] | None = None,
    key: str | None = None,
    jwks: str | None = None,
) -> Report:
    """Judge pasted `text`, or `headers` alone, against the text of an AuthConfig at the epoch time `now`.

    Reads no file, network, clock or environment: `env` supplies `valueFromEnv`, and `key` (a secret, PEM or
    JWK) or `jwks` (a key set's JSON) replaces the config's key. Raises InspectorError for unusable input.
    """
    if rules not in RULE_SETS:
        raise InspectorError(f"rules must be one of {', '.join(RULE_SETS)}")
    parsed = None if config is None else parse_config(config.removeprefix("\ufeff"))
    override: KeyOverride | None = None if key is None else key_from_text(key, "the key argument")
    if jwks is not None:
        override = parse_key_set(jwks, "the jwks argument")
    environment = Environment((EnvSource("the env argument", dict(env or {})),))
    setup = Setup(parsed, compat_date or (parsed.compat_date if parsed else None), environment, override)
    given = make_headers(headers.items() if isinstance(headers, Mapping) else headers)
    return judge(request_from(read_paste(text), setup, given), setup, int(now), RULE_SETS[rules])
