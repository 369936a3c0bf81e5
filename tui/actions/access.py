"""Loading metadata in the background, and querying a model."""

import time
from typing import TYPE_CHECKING

from textual.worker import get_current_worker

from ...core.errors import InspectorError
from .base import Actions

if TYPE_CHECKING:
    from ...core.permissions.model import Metadata
    from ..screens.access import AccessPane

_PROGRESS_SECONDS = 0.1


class _Superseded(Exception):
    pass


class AccessActions(Actions):
    _load_number = 0

    def follow_up(self) -> None:
        super().follow_up()
        if not self.state.access.is_current(self.state.report):
            # After the verdict is drawn, so that a large project never delays it.
            self.call_after_refresh(self._evaluate_access)

    def _evaluate_access(self) -> None:
        self.state.access.evaluate(self.state.report)
        self.redraw()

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
            from ...core.permissions.load import load_metadata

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
        from ...core.permissions.query import query_for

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
