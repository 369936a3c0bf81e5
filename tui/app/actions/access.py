"""Loading metadata in the background, and querying a model."""

import asyncio
import time
from typing import TYPE_CHECKING

from textual.worker import get_current_worker

from ....core.base.errors import InspectorError
from .base import Actions

if TYPE_CHECKING:
    from ....core.ddn.permissions.model import Metadata
    from ..screens.access import AccessPane

_PROGRESS_SECONDS = 0.1


class _Superseded(Exception):
    pass


class AccessActions(Actions):
    _load_number = 0

    def follow_up(self) -> None:
        super().follow_up()
        access = self.state.access
        if not access.follow(self.state.report):
            return
        slices = access.survey(self.state.report)

        async def survey() -> None:
            for _ in slices:
                await asyncio.sleep(0.001)
            self.redraw()

        if access.is_small:
            list(slices)
        else:
            self.call_after_refresh(self.run_worker, survey, group="survey", description="evaluate every model")

    def load_metadata(self) -> None:
        state, workspace = self.state, self.state.document.workspace
        self._load_number = number = self._load_number + 1
        state.access.set_metadata(None)
        state.access.problem = None
        if not (workspace.project or workspace.file or state.demo):
            return
        state.access.progress = (0, 0)

        def report(done: int, total: int) -> None:
            if number == self._load_number and state.access.progress:
                state.access.progress = (done, total)
                self.redraw()

        def finish(metadata: "Metadata | None", problem: str | None) -> None:
            if number == self._load_number:
                state.access.set_metadata(metadata)
                state.access.problem = problem
                self.rejudge()

        def load() -> None:
            from ....core.ddn.permissions.load import load_metadata

            worker, reported = get_current_worker(), time.monotonic()

            def progress(done: int, total: int) -> None:
                nonlocal reported
                if worker.is_cancelled:
                    raise _Superseded
                if time.monotonic() - reported > _PROGRESS_SECONDS:
                    reported = time.monotonic()
                    self.call_later(report, done, total)

            try:
                own = state.demo.metadata if state.demo and workspace.project is None else None
                self.call_later(finish, own or load_metadata(workspace, progress), None)
            except InspectorError as error:
                self.call_later(finish, None, str(error))
            except _Superseded:
                pass

        self.run_worker(load, group="metadata", exclusive=True, thread=True, description="load metadata")

    async def on_access_pane_query_wanted(self, event: "AccessPane.QueryWanted") -> None:
        from ....core.ddn.permissions.query import query_for

        access, requests = self.state.access, self.state.requests
        if access.metadata is None or access.caller is None:
            return
        try:
            query = query_for(event.entry, access.metadata, access.caller)
        except InspectorError as error:
            self.tell(f"No query: {error}.", problem=True)
            return
        requests.edit("kind", "graphql")
        requests.fill(graphql=query, variables="", method="POST")
        requests.shown = None
        await self.open_tab("request")
