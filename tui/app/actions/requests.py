"""Sending test requests. Nothing here runs without the user's action."""

from functools import partial
from typing import TYPE_CHECKING

from ....core.base.errors import InspectorError
from ....core.base.times import utc_text
from ....core.ddn.checks.session import requested_role
from ..state.requests import Sent
from .base import Actions

if TYPE_CHECKING:
    from ....core.request.build import Prepared
    from ..screens.request import RequestPane

_CANCELLED = "you cancelled it, though the server may have received the request"


class RequestActions(Actions):
    def on_request_pane_edited(self, event: "RequestPane.Edited") -> None:
        self.state.requests.edit(event.name, event.value)
        self.redraw()

    async def action_send(self) -> None:
        await self._start(every_role=False)

    async def action_send_every_role(self) -> None:
        await self._start(every_role=True)

    async def _start(self, every_role: bool) -> None:
        from ....core.request.build import prepare
        from ....core.request.send import for_each_role

        state, requests = self.state, self.state.requests
        await self.open_tab("request")
        identity = state.report.decision.identity
        try:
            if state.offline:
                raise InspectorError("--offline forbids the network")
            if every_role and identity is None:
                raise InspectorError("the token's allowed roles cannot be read")
            form, seconds = requests.form(), requests.seconds()
            if every_role and identity:
                batch = for_each_role(form, state.request, state.setup, identity.allowed_roles)
            else:
                batch = [prepare(form, state.request, state.setup)]
        except InspectorError as error:
            self.tell(f"Not sent: {error}.", problem=True)
            return
        go = partial(self._send, batch, seconds, every_role)
        warnings = set(batch[0].warnings()) - requests.warned_about if batch else set()
        if warnings:
            self.choose("Send over plain http?", " ".join(warnings), [("Do not send", None), ("Send anyway", go)])
        else:
            go()

    def _send(self, batch: "list[Prepared]", seconds: float, every_role: bool) -> None:
        from ....core.request.send import Exchange, send

        state, requests = self.state, self.state.requests
        sent = Sent(
            dict(requests.fields), state.tokens.current, state.role, state.auth_mode, int(state.clock()), [], every_role
        )
        setup, rules, trust = state.setup, state.rules, requests.trust()

        async def send_all() -> None:
            for prepared in batch:
                requests.warned_about.update(prepared.warnings())
                role = requested_role(prepared.engine_headers) or ""
                result: Exchange | InspectorError = InspectorError(_CANCELLED)
                try:
                    result = await send(prepared, setup, rules, trust, seconds, int(state.clock()))
                except InspectorError as error:
                    result = error
                finally:
                    requests.record(sent, role, result)
                    self.call_later(self.redraw)
            requests.busy = False

        requests.shown, requests.busy = sent, True
        self.run_worker(send_all(), group="send", exclusive=True, description="send the request")
        self.redraw()

    def action_cancel_send(self) -> None:
        if self.state.requests.busy:
            self.workers.cancel_group(self, "send")
            self.state.requests.busy = False
            self.redraw()

    def action_copy_curl(self) -> None:
        from ....core.request.build import prepare
        from ....core.request.curl import curl_command, secret_variables

        state, token = self.state, self.state.report.token
        try:
            prepared = prepare(state.requests.form(), state.request, state.setup)
        except InspectorError as error:
            self.tell(f"Not copied: {error}.", problem=True)
            return

        def copy(variables: dict[str, str]) -> None:
            self.copy_to_clipboard(curl_command(prepared, state.requests.trust(), variables))

        variables = secret_variables(prepared, token.text if token else None)
        names = ", ".join(f"${name}" for name in variables.values()) or "$TOKEN"
        options = [
            (f"With {names} in place of credentials", partial(copy, variables)),
            ("With the token included", partial(copy, {})),
        ]
        self.choose("Copy as curl", "", options)

    def action_request_history(self) -> None:
        def label(sent: Sent) -> str:
            role, result = sent.results[0]
            outcome = "no answer" if isinstance(result, InspectorError) else result.reply.status
            who = "every role" if sent.every_role else role or "default role"
            return f"{utc_text(sent.at)[11:]}  {outcome}  {who}  {sent.fields['method']} {sent.fields['url']}"

        if history := self.state.requests.history:
            question = "Reopening restores the form, token and role; ^s then sends it again."
            self.choose(
                "This run's requests", question, [(label(sent), partial(self._reopen, sent)) for sent in history]
            )
        else:
            self.tell("Nothing has been sent yet.")

    async def _reopen(self, sent: Sent) -> None:
        state, tokens = self.state, self.state.tokens
        if sent.entry and sent.entry not in tokens.entries:
            tokens.entries.append(sent.entry)
        state.token_changed()
        tokens.select(tokens.entries.index(sent.entry) if sent.entry else None)
        state.role, state.auth_mode, state.requests.shown = sent.role, sent.auth_mode, sent
        state.requests.fill(**sent.fields)
        self.rejudge()
        await self.open_tab("request")
