"""Everything that the app knows. Screens only render it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from ....core.base.errors import InspectorError
from ....core.base.headers import ROLE, Headers, with_value, without
from ....core.ddn.config.rules import DOCUMENTED, Rules
from ....core.keys.jwks import KeySet
from ....core.model.findings import Change, Finding, worst_first
from ....core.model.inputs import Request, Setup, request_from
from ....core.model.report import Report, judge
from ....core.paste.model import Paste
from .access import AccessState
from .document import ConfigDocument
from .requests import RequestState
from .tokens import Entry, TokenHistory

if TYPE_CHECKING:
    from ...demo.server import Demo

TimeOrigin: TypeAlias = Literal["user", "issued", "log line"]


class AppState:
    def __init__(self, document: ConfigDocument, base: Setup | None = None, clock: Callable[[], float] = time.time):
        base = base or Setup()
        self.document = document
        self.clock = clock
        self.tokens = TokenHistory()
        self.requests = RequestState()
        self.access = AccessState()
        self.mint_fields: dict[str, str] = {}
        self.demo: Demo | None = None

        self.headers: Headers = ()  # from the command line
        self.mode_header = base.mode_header
        self.role: str | None = None
        self.auth_mode: str | None = None  # "" asks for the default mode
        self.rules: Rules = DOCUMENTED
        self.at: int | None = None
        self.at_origin: TimeOrigin = "user"
        self.key_override = base.key_override
        self.key_sets: dict[str, KeySet] = {}
        self.fetching: set[str] = set()
        self.kids_looked_for: set[tuple[str, str | None]] = set()
        self.offline = False
        self.ca_file: Path | None = None

        self.report = self.report_for(None)

    @property
    def now(self) -> int:
        return int(self.clock()) if self.at is None else self.at

    @property
    def as_issued(self) -> bool:
        return self.at_origin == "issued"

    @property
    def setup(self) -> Setup:
        setup = self.document.setup
        return setup._replace(
            key_override=self.key_override, key_sets=dict(self.key_sets), mode_header=self.mode_header
        )

    @property
    def has_request(self) -> bool:
        """Whether there is anything to give a verdict on."""
        return self.tokens.current is not None or (bool(self.headers) and self.tokens.problem is None)

    def overrides(self) -> Headers:
        headers = self.headers
        for name, value in ((ROLE, self.role), (self.mode_header, self.auth_mode)):
            if value is not None:
                headers = with_value(headers, name, value)
        return headers

    def request_for(self, entry: Entry | None) -> Request:
        request = request_from(
            entry.paste if entry else Paste(), self.setup, self.overrides(), entry.nth if entry else None
        )
        if self.auth_mode == "":
            request = request._replace(headers=without(request.headers, self.mode_header))
        return request

    @property
    def request(self) -> Request:
        return self.request_for(self.tokens.current)

    def report_for(self, entry: Entry | None) -> Report:
        return judge(self.request_for(entry), self.setup, self.now, self.rules)

    def judge(self) -> None:
        try:
            self.report = self.report_for(self.tokens.current)
        except InspectorError as error:  # the header that this config reads is over the limit for a token
            self.tokens.drop_current(f"Not read: {error}.")
            self.report = self.report_for(None)

    def token_changed(self) -> None:
        """A role or time chosen for one token must not quietly apply to the next."""
        self.role = None
        if self.at_origin != "user":
            self.at, self.at_origin = None, "user"

    def roles(self) -> list[str]:
        """The roles to offer: the token's or, with no token, the metadata's."""
        identity, metadata = self.report.decision.identity, self.access.metadata
        known = sorted(metadata.roles) if metadata and (identity is None or self.report.token is None) else []
        return list(dict.fromkeys([*(identity.allowed_roles if identity else ()), *known]))

    def findings(self) -> tuple[Finding, ...]:
        """A change is made from the last valid text, so none is offered while there are newer edits."""
        own = (found._replace(change=None) if self.document.stale else found for found in self.report.findings)
        return worst_first([*own, *self.access.findings])

    def changes(self) -> list[Change]:
        return [found.change for found in self.findings() if found.change]
