"""The Textual app: the banner, the tabs, the clock and the palette. Its actions are in `actions/`."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module

from rich.text import Text
from textual.app import ComposeResult, SystemCommand
from textual.containers import Container
from textual.screen import Screen
from textual.widgets import Footer

from ...core.ddn.project.workspace import SeveralConfigs
from ..cli.output import crash_report
from .actions.editing import EditingActions
from .actions.files import WATCH_SECONDS, FileActions
from .actions.requests import RequestActions
from .actions.tokens import TokenActions
from .actions.verdict import VerdictActions
from .screens.inspect import InspectPane
from .screens.pane import Pane
from .state.app_state import AppState
from .widgets.banner import banner_rows, tab_row
from .widgets.keymap import COMMANDS, app_bindings, key_label
from .widgets.panel import ROW_STYLES, Panel


class InspectorApp(TokenActions, VerdictActions, EditingActions, FileActions, RequestActions):
    TITLE = "jwt-inspector"
    CSS_PATH = "app.tcss"
    COMPONENT_CLASSES = ROW_STYLES
    BINDINGS = app_bindings()
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]
    AUTO_FOCUS = "TextArea, Input, OptionList, LineList, VerticalScroll"

    def __init__(self, state: AppState, text: str = "", index: int | None = None):
        """`text` is taken as if it had been pasted, and `index` picks among its tokens."""
        self.state = state
        super().__init__()
        self._preloaded = (text, index)
        self.banner = Panel(id="banner")
        self.tabs = Panel(id="tabs")
        self.active_tab = "inspect"
        self.panes: dict[str, Pane] = {"inspect": InspectPane()}
        self.pane_holder = Container(self.panes["inspect"], id="panes")

    def compose(self) -> ComposeResult:
        yield self.banner
        yield self.tabs
        yield self.pane_holder
        yield Footer(compact=True)

    def on_mount(self) -> None:
        text, index = self._preloaded
        if text:
            self.take_text(text, index=index)
        else:
            self.rejudge()
        self.set_interval(1, self.tick)
        self.set_interval(WATCH_SECONDS, self.watch_disk)
        self.call_after_refresh(self._after_first_verdict)

    def _after_first_verdict(self) -> None:
        self.load_metadata()
        self.watch_disk()
        if isinstance(error := self.state.document.load_error, SeveralConfigs):
            self.offer_choices(error)

    def tick(self) -> None:
        if self.state.at is not None and self.active_tab != "keys":
            return
        before = self.state.report.outcome
        self.state.judge()
        if self.state.report.outcome != before:
            self.rejudge()
        else:
            self.banner.show(banner_rows(self.state))
            self.panes[self.active_tab].tick(self.state)

    def redraw(self) -> None:
        """Hidden tabs catch up when they are shown."""
        self.banner.show(banner_rows(self.state))
        self.tabs.show([tab_row(self.active_tab)])
        self.panes[self.active_tab].show(self.state)

    async def open_tab(self, name: str) -> Pane:
        if name not in self.panes:
            # Imported and built on first use, to keep the launch fast.
            pane: Pane = getattr(import_module(f".screens.{name}", __package__), f"{name.title()}Pane")()
            pane.display = False
            await self.pane_holder.mount(pane)
            self.panes[name] = pane
        switching, self.active_tab = name != self.active_tab, name
        for other, pane in self.panes.items():
            pane.display = other == name
        self.redraw()
        if switching:
            self.panes[name].enter()
        return self.panes[name]

    async def action_show_tab(self, name: str) -> None:
        await self.close_dialogs()
        await self.open_tab(name)

    def action_help(self) -> None:
        from .screens.dialogs import Page
        from .screens.help import help_rows

        self.push_screen(Page("Help", help_rows(self.active_tab, self.panes[self.active_tab].GUIDE)))

    def action_toggle_light(self) -> None:
        self.theme = "textual-light" if self.current_theme.dark else "textual-dark"

    def get_system_commands(self, screen: Screen[object]) -> Iterable[SystemCommand]:
        # Textual's own commands are left out: its screenshot would write the token to disk.
        for command in COMMANDS.values():
            yield SystemCommand(command.title, key_label(command.key), partial(self._from_palette, command.action))

    async def _from_palette(self, action: str) -> None:
        await self.close_dialogs()
        await self.run_action(action)

    def _fatal_error(self) -> None:
        """Textual's version prints every local variable, tokens and keys included."""
        error = self._exception
        cause = getattr(error, "error", error)  # a failed worker wraps its exception
        self._exit_renderables.append(Text(crash_report(cause if isinstance(cause, BaseException) else RuntimeError())))
        self._close_messages_no_wait()
