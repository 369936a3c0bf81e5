"""Fetching the JWKS, and keys that the user supplies."""

import asyncio

from ....core.base.errors import InspectorError
from ....core.base.files import typed_path, unify_line_ends
from ....core.keys import JwksUrl, KeyOverride, is_url, key_from_file, key_from_text
from ....core.paste import read_paste
from ....core.token import decode_token
from ..widgets.editors import TokenPasted
from .shell import Part

# While a URL is being typed, each of its prefixes is some other host.
_TYPING_PAUSE = 1.2


class KeyPart(Part):
    def follow_report(self, typing_config: bool) -> None:
        state, url = self.state, self.state.jwks_url
        wanted = self.inspector.jwks_urls(state.report)
        if state.fetching.difference(wanted, [url]):
            self.app.workers.cancel_group(self.app, "jwks")
            state.fetching.clear()
        if state.fetching:
            return
        kid = state.report.token.header_text("kid") if state.report.token else None
        key_set = self.inspector.key_sets.get(url or "")
        if missing := [each for each in wanted if each not in self.inspector.key_sets]:
            self._fetch(missing[0], _TYPING_PAUSE if typing_config else 0)
        elif url is None or key_set is None or key_set.problem:
            return
        elif kid and not key_set.find(kid) and (url, kid) not in state.kids_looked_for:
            # The key may be newer than our copy, so there is no verdict until the set has been fetched again.
            del self.inspector.key_sets[url]
            state.judge()
            self._fetch(url)

    def _fetch(self, url: str, delay: float = 0) -> None:
        state = self.state
        if self.inspector.refuses_to_fetch(url):
            state.judge()
            return
        state.fetching = {url}
        state.kids_looked_for.add((url, state.report.token.header_text("kid") if state.report.token else None))

        async def fetch() -> None:
            await asyncio.sleep(delay)
            await self.inspector.fetch(url)
            state.fetching.discard(url)
            self.shell.rejudge()

        self.app.run_worker(fetch(), group="jwks", exclusive=True, description="fetch the JWKS")

    def action_refresh_keys(self) -> None:
        if url := self.state.jwks_url:
            self._fetch(url)
            self.shell.redraw()
        else:
            self.shell.tell("There is no JWKS URL to fetch.")

    def _use_key(self, key: KeyOverride | None) -> None:
        self.inspector.key = key
        self.shell.rejudge()

    def take_key(self, text: str) -> None:
        text = unify_line_ends(text)
        try:
            found = () if "{" in text else read_paste(text).tokens
            if found and decode_token(found[0].token).kind == "jwt":
                self.app.post_message(TokenPasted(text))  # a token, meant for Inspect
            else:
                self._use_key(JwksUrl(text.strip()) if is_url(text.strip()) else key_from_text(text, "the Keys screen"))
        except InspectorError as error:
            self.shell.tell(error, problem=True)

    def action_ask_key_file(self) -> None:
        question = "A file with a public key or certificate in any usual form, a JWK, a key set or a secret."
        self.shell.prompt(
            "Use a key file", question, lambda path: self._use_key(key_from_file(typed_path(path))), path=True
        )

    def action_clear_key(self) -> None:
        self._use_key(None)
