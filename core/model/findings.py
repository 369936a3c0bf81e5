"""What a finding is."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

from ..base.jsontext import Json

Severity: TypeAlias = Literal["error", "warning", "info"]
ConfigPath: TypeAlias = tuple[str | int, ...]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


class Edit(NamedTuple):
    """One change to the AuthConfig document."""

    action: Literal["set", "append", "remove"]
    path: ConfigPath
    value: Json = None


class Proposal(NamedTuple):
    """A config change that may cure a finding. Users see it only once it is proven."""

    title: str
    edits: tuple[Edit, ...]
    widens_trust: bool = False


class Change(NamedTuple):
    """A config change, and the verdict that the pipeline gave with it applied."""

    title: str
    text: str  # the whole changed file
    diff: str  # with secrets masked
    widens_trust: bool
    verdict: str
    role: str | None
    result: str  # the verdict in words


class Finding(NamedTuple):
    code: str
    severity: Severity
    summary: str
    fix: str
    path: str | None = None
    line: int | None = None
    proposal: Proposal | None = None
    change: Change | None = None

    def as_json(self) -> dict[str, Json]:
        fields = {name: getattr(self, name) for name in ("code", "severity", "summary", "fix", "path", "line")}
        offered = ("title", "diff", "widens_trust", "verdict", "role", "result")
        return {**fields, "change": self.change and {name: getattr(self.change, name) for name in offered}}


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)))
