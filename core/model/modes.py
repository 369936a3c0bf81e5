"""An AuthConfig as data."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..base.jsontext import Json
from ..base.text import Secret
from .findings import ConfigPath, Finding

if TYPE_CHECKING:
    from ..base.yamltree import Node

DEFAULT_SKEW = 60
OLDEST_DATE = date(2023, 10, 9)
JSON_VARIABLES_DATE = date(2024, 10, 16)
UNKNOWN_FIELDS_DATE = date(2025, 2, 20)
AUDIENCE_DATE = date(2025, 3, 11)
DUPLICATE_ROLES_DATE = date(2025, 3, 21)
LITERAL_PREDICATE_DATE = date(2025, 7, 11)


def in_effect(since: date, compat_date: date | None) -> bool:
    """With no date known, the newest behaviour applies."""
    return compat_date is None or compat_date >= since


class TokenLocation(NamedTuple):
    kind: str = "BearerAuthorization"  # or "Header", "Cookie"
    name: str = "Authorization"

    def __str__(self) -> str:
        if self.kind == "BearerAuthorization":
            return "the Authorization header"
        return f"the {self.name} {self.kind.lower()}"


class FixedKey(NamedTuple):
    algorithm: str
    value: Secret | None = None
    variable: str | None = None


class JwksUrl(NamedTuple):
    url: str


class Namespace(NamedTuple):
    pointer: str
    stringified: bool


class ClaimSource(NamedTuple):
    pointer: str | None  # None for a literal
    value: Json = None  # the literal, or the default


class Locations(NamedTuple):
    sources: Mapping[str, ClaimSource]


class JwtMode(NamedTuple):
    place: ConfigPath
    token_location: TokenLocation
    key: FixedKey | JwksUrl | None  # None only in the mode assumed when there is no config
    claims: Namespace | Locations
    audience: tuple[str, ...] | None = None
    issuer: str | None = None
    skew: int = DEFAULT_SKEW


class NoAuthMode(NamedTuple):
    place: ConfigPath
    role: str
    variables: Mapping[str, Json]


class WebhookMode(NamedTuple):
    place: ConfigPath
    variable: str | None  # where the URL comes from, if from the environment


Mode: TypeAlias = JwtMode | NoAuthMode | WebhookMode


def mode_kind(mode: Mode) -> str:
    return "jwt" if isinstance(mode, JwtMode) else "noAuth" if isinstance(mode, NoAuthMode) else "webhook"


class AuthConfig(NamedTuple):
    version: str
    mode: Mode
    alternatives: Mapping[str, Mode]
    emulation_role: str | None
    text: str  # the whole file, other documents included
    root: "Node"
    path: str | None
    warnings: tuple[Finding, ...]
    compat_date: date | None  # from a CompatibilityConfig in the same file

    def __repr__(self) -> str:
        return f"<AuthConfig {self.version} {mode_kind(self.mode)}>"

    def modes(self) -> Iterator[tuple[str | None, Mode]]:
        """Each mode with its identifier, the default one first with none."""
        yield None, self.mode
        yield from self.alternatives.items()

    def line_of(self, place: ConfigPath) -> int:
        """The line of `place`, or of the nearest thing around it that exists."""
        found = (self.root.get(*place[:length]) for length in range(len(place), -1, -1))
        return next(node.key_line for node in found if node)
