"""Changing the config's text: edits, fixes, templates and drafts."""

from functools import partial
from typing import TYPE_CHECKING

from ....core.base.errors import InspectorError
from ....core.token.decoding import Token
from .keys import KeyActions

if TYPE_CHECKING:
    from ..screens.config import ConfigPane


class EditingActions(KeyActions):
    def on_config_pane_edited(self, event: "ConfigPane.Edited") -> None:
        self.state.document.edit(event.text)
        self.typing_config = True
        self.rejudge()
        self.typing_config = False

    async def action_go_to_line(self, line: int) -> None:
        from ..screens.config import ConfigPane

        if isinstance(pane := await self.open_tab("config"), ConfigPane):
            pane.go_to_line(line)

    def action_apply_fix(self, index: int) -> None:
        changes = self.state.changes()
        if index < len(changes):
            self.state.document.replace(changes[index].text)
            self.rejudge()
        else:
            self.tell("No config change is proven to help here.")

    def action_undo_fix(self) -> None:
        if self.state.document.can_undo:
            self.state.document.undo()
            self.rejudge()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        # With no fix to undo, ctrl+z belongs to whatever has the focus.
        return self.state.document.can_undo if action == "undo_fix" else super().check_action(action, parameters)

    async def _start_from(self, text: str) -> None:
        self.state.document.replace_config(text)
        self.rejudge()
        await self.open_tab("config")

    def action_choose_template(self) -> None:
        from ....core.ddn.config.templates import TEMPLATES

        options = [(name, partial(self._start_from, text)) for name, text in TEMPLATES.items()]
        self.choose("Start from a template", "It replaces the AuthConfig in the editor; ^z brings that back.", options)

    async def action_draft_config(self) -> None:
        from ....core.ddn.config.templates import draft_config, token_issuer
        from ....core.keys.fetch import discovery_url

        token = self.state.report.token
        if token is None or not token.claims:
            self.tell("Paste a token first: the draft is made from its claims.")
            return
        question = "The draft trusts this token's issuer and audience, so use a token that you know to be genuine."
        if self.state.report.exam.signed and self.state.report.exam.signed.signature == "failed":
            question = f"This token's signature FAILS with the current key. {question}"
        options = [("Draft it, and contact nobody", partial(self._start_from, draft_config(token)))]
        issuer = token_issuer(token)
        try:
            url = discovery_url(issuer) if issuer and not self.state.offline else None
        except InspectorError:
            url = None
        if issuer and url and not (token.header_text("alg") or "").startswith("HS"):
            label = f"Draft it, and ask {url.scheme}://{url.netloc.decode()} for its JWKS URL"
            options.append((label, partial(self._draft_with_discovery, token, issuer)))
        self.choose("Draft an AuthConfig from this token", question, options)

    async def _draft_with_discovery(self, token: Token, issuer: str) -> None:
        from ....core.ddn.config.templates import draft_config
        from ....core.keys.fetch import discover_jwks_url

        async def discover() -> None:
            try:
                url = await discover_jwks_url(issuer, self.state.ca_file)
            except InspectorError as error:
                self.tell(f"Discovery failed: {error}.", problem=True)
            else:
                await self._start_from(draft_config(token, url))

        self.run_worker(discover(), group="discovery", exclusive=True, description="OIDC discovery")
