"""Fetching the JWKS, and keys that the user supplies."""

import asyncio
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ....core.base.errors import InspectorError
from ....core.base.files import unify_line_ends
from ....core.keys.jwks import KeySet
from ....core.keys.supplied import KeyOverride, is_url, key_from_file, key_from_text
from ....core.model.modes import JwksUrl
from ....core.paste.read import read_paste
from ....core.token.decoding import decode_token
from ...cli.loading import OFFLINE
from ..widgets.editors import TokenPasted
from .base import Actions

if TYPE_CHECKING:
    from ..screens.keys import KeysPane

# While a URL is being typed, each of its prefixes is some other host.
_TYPING_PAUSE = 1.2


class KeyActions(Actions):
    typing_config = False

    def _jwks_url(self) -> str | None:
        exam = self.state.report.exam
        return exam.setup.jwks_url(exam.headers)

    def follow_up(self) -> None:
        super().follow_up()
        state, url = self.state, self._jwks_url()
        if state.fetching - {url}:
            self.workers.cancel_group(self, "jwks")
            state.fetching.clear()
        if url is None or url in state.fetching:
            return
        kid = state.report.token.header_text("kid") if state.report.token else None
        key_set = state.key_sets.get(url)
        if key_set is None:
            self._fetch(url, _TYPING_PAUSE if self.typing_config else 0)
        elif kid and not key_set.problem and not key_set.find(kid) and (url, kid) not in state.kids_looked_for:
            # The key may be newer than our copy, so there is no verdict until the set has been fetched again.
            del state.key_sets[url]
            state.judge()
            self._fetch(url)

    def _fetch(self, url: str, delay: float = 0) -> None:
        state = self.state
        if state.offline:
            state.key_sets[url] = KeySet(url, problem=OFFLINE)
            state.judge()
            return
        state.fetching.add(url)
        state.kids_looked_for.add((url, state.report.token.header_text("kid") if state.report.token else None))

        async def fetch() -> None:
            await asyncio.sleep(delay)
            # Importing httpx takes long enough to stall the interface.
            fetching = await asyncio.to_thread(import_module, "....core.keys.fetch", __package__)
            state.key_sets[url] = await fetching.fetch_key_set(url, state.ca_file)
            state.fetching.discard(url)
            self.rejudge()

        self.run_worker(fetch(), group="jwks", exclusive=True, description="fetch the JWKS")

    def action_refresh_keys(self) -> None:
        if url := self._jwks_url():
            self._fetch(url)
            self.redraw()
        else:
            self.tell("There is no JWKS URL to fetch.")

    def _use_key(self, key: KeyOverride | None) -> None:
        self.state.key_override = key
        self.rejudge()

    def on_keys_pane_key_given(self, event: "KeysPane.KeyGiven") -> None:
        text = unify_line_ends(event.text)
        try:
            found = () if "{" in text else read_paste(text).tokens
            if found and decode_token(found[0].token).kind == "jwt":
                self.post_message(TokenPasted(text))  # a token, meant for Inspect
            else:
                self._use_key(JwksUrl(text.strip()) if is_url(text.strip()) else key_from_text(text, "the Keys screen"))
        except InspectorError as error:
            self.tell(error, problem=True)

    def action_ask_key_file(self) -> None:
        question = "A file with a PEM key or certificate, a JWK, a key set or a secret."
        self.prompt(
            "Use a key file", question, lambda path: self._use_key(key_from_file(Path(path).expanduser())), path=True
        )

    def action_clear_key(self) -> None:
        self._use_key(None)
