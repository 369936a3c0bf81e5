"""What a caller may do, and what an engine's permissions must be able to tell."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from datetime import date
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeAlias

from ..base.jsontext import Json
from .checks import Session, new_session
from .findings import Finding
from .inputs import Setup

Kind: TypeAlias = Literal["model", "command"]
Subject: TypeAlias = tuple[Kind, tuple[str, str]]  # with its subgraph or source, and its name


class Fault(NamedTuple):
    """Why the engine fails a request that touches a model or command."""

    message: str
    variable: str | None = None
    missing: bool = False


class Caller(NamedTuple):
    """Who is asking, and what governs how their variables are read."""

    session: Session
    rules: str
    compat_date: date | None

    def as_role(self, role: str) -> "Caller":
        return self._replace(session=new_session(role, self.session.variables, from_headers=self.session.from_headers))


class Access(NamedTuple):
    kind: Kind
    subgraph: str
    name: str
    access: Literal["all", "filtered", "allowed", "none", "error"] = "none"
    message: str | None = None  # what the client would get
    reason: str | None = None  # why there is no access
    fields: tuple[str, ...] = ()
    hidden_fields: tuple[str, ...] = ()
    filter: str | None = None
    variables: Mapping[str, Json] = MappingProxyType({})
    presets: tuple[str, ...] = ()
    subscriptions: bool = False
    operations: tuple[str, ...] = ()
    root_fields: tuple[str, ...] = ()
    in_graphql: bool = False
    source: str = ""  # the file and line that grant or withhold it
    faults: tuple[Fault, ...] = ()
    notes: tuple[str, ...] = ()
    fixes: tuple[str, ...] = ()  # for the faults

    def as_json(self) -> dict[str, Json]:
        fields = {name: value for name, value in self._asdict().items() if name not in ("kind", "faults", "fixes")}
        return {**fields, "variables": dict(self.variables)}


class Policy(ABC):
    """A project's permissions, loaded. What is broken in them is among `problems`, and the rest still works."""

    roles: set[str]  # every role that a permission mentions
    problems: list[Finding]
    subjects: list[Subject]  # every model, then every command
    whole: bool  # nothing that may name a role was left out

    @abstractmethod
    def access(self, caller: Caller, subject: Subject) -> Access:
        """Takes the same time in a project of any size."""

    @abstractmethod
    def query_for(self, entry: Access, caller: Caller) -> str:
        """A query for the fields that the caller sees. Raises InspectorError where there is none."""

    @abstractmethod
    def lint(self, setup: Setup) -> Iterable[Finding]:
        """Its faults, `problems` among them."""
