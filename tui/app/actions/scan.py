"""Scanning a pasted log."""

import asyncio
import io

from ....core.base.errors import InspectorError
from ....core.base.text import fingerprint
from ....core.paste.read import MANY_TOKENS
from .base import Actions


class ScanActions(Actions):
    def action_show_scan(self) -> None:
        from ....core.scan.sources import LogReader
        from ....core.scan.tally import Tally
        from ..screens.scan import ScanPage

        state, log = self.state, self.state.tokens.log
        if log is None:
            self.tell(f"Paste a log with {MANY_TOKENS} or more tokens to see which fail and why.")
            return
        page = ScanPage()

        async def scan() -> None:
            while state.fetching:
                await asyncio.sleep(0.05)
            reader, at = LogReader(), state.at if state.at_origin == "user" else None
            tally = Tally(state.setup, state.rules, state.overrides(), int(state.clock()), at)
            try:
                await asyncio.to_thread(lambda: tally.add_all(reader.sightings(io.StringIO(log.text, newline=None))))
            except InspectorError as error:
                self.tell(error, problem=True)
            page.show({"lines": reader.lines, "oversized": reader.oversized, **tally.summary()})

        self.push_screen(page)
        self.run_worker(scan(), group="scan", exclusive=True, description="scan the pasted log")

    async def action_inspect_scanned(self, index: int) -> None:
        """Judge the row's first token at the time at which the scan did."""
        from ..screens.scan import ScanPage

        state, log, page = self.state, self.state.tokens.log, self.screen
        if log is None or not isinstance(page, ScanPage) or index >= len(page.firsts):
            return
        first = page.firsts[index]
        nth = next((n for n, found in enumerate(log.paste.tokens) if fingerprint(found.token) == first["hash"]), None)
        if nth is None:
            self.tell(f"Paste line {first['line']} on its own to inspect it.")
            return
        state.token_changed()
        state.tokens.add(log.paste, nth)
        state.tokens.select(state.tokens.position)
        if state.at is None:
            state.at, state.at_origin = first["at"], "log line"
        self.rejudge()
        await self.run_action("show_tab('inspect')")
