"""Help: this screen's guide, then every key."""

from collections.abc import Iterator

from ...views.rows import BLANK, Row, Span, dim, heading, row
from ..state.app_state import AppState
from ..widgets.keymap import COMMANDS, GROUPS, key_label

_VERDICTS = (
    (Span("✓ ACCEPTED    ", "good"), "The engine would let this request in, as the role shown."),
    (Span("✗ REJECTED    ", "bad"), "It would refuse, with the status and message shown."),
    (Span("? UNVERIFIED  ", "warn"), "Something needed is missing, such as the key. It is neither of the others."),
)
_PREDICTED = "Verdicts are predictions from Hasura's docs and source; Request gets the real answer."
_RULES = " Docs and source disagree in six places. Both are evaluated, and the banner says when their answers differ."


def help_rows(state: AppState, screen: str, guide: str) -> Iterator[Row]:
    yield from (heading(screen.title()), row(guide), BLANK)
    yield from (row(meaning, lead=[badge]) for badge, meaning in _VERDICTS)
    yield from (BLANK, row(_PREDICTED + _RULES * bool(COMMANDS["toggle_rules"].exists(state))), BLANK)
    yield row(
        "^ means ctrl. ", Span("^p", "name"), " opens the palette, which has every action, with or without a key."
    )
    for group, commands in GROUPS.items():
        yield from (BLANK, heading(group))
        for command in (each for each in commands if each.exists(state)):
            yield row(
                command.title, lead=[Span(f"  {key_label(command.key):<5}", "name") if command.key else dim("  ^p   ")]
            )
