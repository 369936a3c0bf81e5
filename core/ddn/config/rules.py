"""The six places where Hasura's docs and the engine's source disagree."""

from typing import NamedTuple


class Rules(NamedTuple):
    name: str
    folds_key_case: bool
    drops_unprefixed_keys: bool
    requires_audience: bool
    requires_issuer: bool
    checks_not_before: bool
    reads_any_cookie: bool


DOCUMENTED = Rules("documented", True, True, True, True, True, True)
ENGINE = Rules("engine", False, False, False, False, False, False)
RULE_SETS = {rules.name: rules for rules in (DOCUMENTED, ENGINE)}
