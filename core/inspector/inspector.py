"""A deployment, opened. What a verdict does not need is imported when it is asked for."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ..base.errors import InspectorError
from ..base.headers import AUTH_MODE, Headers
from ..diagnosis.judge import examine, judge, judge_later
from ..keys import JwksUrl, KeyOverride, KeySet
from ..model import Engine, Finding, Policy, Report, Request, Setup, Workspace, request_from
from ..paste import Paste
from ..token import Token
from .engines import engine_of_text

if TYPE_CHECKING:
    from ..diagnosis.survey import Survey
    from ..minting import Minted, Order
    from ..scan.tally import Tally


class Inspector:
    """Holds what outlives a request: the files, the config, the keys and the permissions."""

    def __init__(
        self,
        workspace: Workspace,
        *,
        key: KeyOverride | None = None,
        rules: str | None = None,
        mode_header: str | None = None,
        offline: bool = False,
        ca_file: Path | None = None,
    ):
        self.workspace = workspace
        self.key = key  # in place of the config's
        self.mode_header = mode_header or AUTH_MODE
        self.offline, self.ca_file = offline, ca_file
        self.chosen_rules = rules
        self.key_sets: dict[str, KeySet] = {}
        self.configured = Setup(workspace.engine)  # from the last text that was a config
        self.policy: Policy | None = None

    def configure(self, text: str | None = None) -> Self:
        """Read the config, or `text` in its place. Raises InspectorError, and then keeps the one before."""
        if (
            text
            and self.workspace.text is None
            and (engine := engine_of_text(text))
            and engine != self.workspace.engine
        ):
            self.workspace = engine.workspace(self.workspace.environment)
        self.configured = self.workspace.setup(self.workspace.text if text is None else text)
        return self

    @property
    def setup(self) -> Setup:
        return self.configured._replace(
            key_override=self.key, key_sets=dict(self.key_sets), mode_header=self.mode_header
        )

    @property
    def engine(self) -> Engine:
        return self.configured.engine

    @property
    def rules(self) -> str:
        return self.chosen_rules if self.chosen_rules in self.engine.rule_sets else self.engine.rule_sets[0]

    async def fetch(self, url: str) -> None:
        """Fetch a key set, again if need be. A failure is kept as the set's `problem`."""
        import asyncio

        if not self.refuses_to_fetch(url):
            # Importing httpx takes long enough to stall an interface.
            fetching = await asyncio.to_thread(import_module, "..keys.fetch", __package__)
            self.key_sets[url] = await fetching.fetch_key_set(url, self.ca_file)

    def refuses_to_fetch(self, url: str) -> bool:
        if self.offline:
            self.key_sets[url] = KeySet(url, problem="--offline forbids the network")
        return self.offline

    def with_keys_for(self, request: Request) -> Setup:
        """The setup, once the key set that this request needs has been fetched."""
        url = self.setup.jwks_url(request)
        if url and url not in self.key_sets and not self.refuses_to_fetch(url):
            import asyncio

            asyncio.run(self.fetch(url))
        return self.setup

    def request(self, paste: Paste, overrides: Headers = (), index: int | None = None) -> Request:
        return request_from(paste, self.setup, overrides, index)

    def token_of(self, request: Request) -> Token | None:
        return examine(request, self.setup).token

    def judge(self, request: Request, now: int) -> Report:
        """With the keys at hand: this never waits for the network."""
        return judge(request, self.setup, now, self.rules)

    def judge_later(self, report: Report, now: int) -> Report:
        """For a clock: the signature and the fixes are not tried again."""
        return judge_later(report, now)

    def survey(self, report: Report) -> "Survey":
        from ..diagnosis.survey import Survey

        self.policy = self.policy or self.workspace.policy()
        return Survey(self.policy, report)

    def mint(self, order: "Order", headers: Headers, now: int) -> "Minted":
        """For the config's own key: a key set given in its place only helps to find the kid."""
        from ..minting import mint

        return mint(
            order,
            self.setup._replace(key_override=self.key if isinstance(self.key, KeySet | JwksUrl) else None),
            headers,
            now,
        )

    def lint_config(self, error: InspectorError | None = None) -> Sequence[Finding]:
        """`error` is why the latest text is not a config."""
        from ..diagnosis.lint import error_findings, lint_config

        return error_findings(error, self.engine) if error else lint_config(self.setup, datetime.now(UTC).date())

    def lint(self) -> list[Finding]:
        """The faults of the config, its project and its permissions."""
        try:
            self.configure()
        except InspectorError as error:
            if error.code == "too-large":
                raise
            return [*self.lint_config(error), *self.workspace.lint()]
        return [*self.lint_config(), *self.workspace.lint(), *self.workspace.policy().lint(self.setup)]

    def tally(self, overrides: Headers, now: int, at: int | None, fetch: bool = True) -> "Tally":
        from ..scan.tally import Tally

        return Tally(self.setup, self.rules, overrides, now, at, self.with_keys_for if fetch else None)
