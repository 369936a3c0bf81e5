"""A row of an engine's table of messages, which serves to give a message and to recognise it."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .checks import Refusal

SLOT = "…"
UNCLEAR = "The reply does not tell whether authentication passed."


class Message(NamedTuple):
    status: int
    text: str  # with a SLOT for each value
    causes: tuple[str, ...] = ()  # finding codes, likeliest first
    differs: str = ""  # what a deployment probably does that gives it, or passes it, against the prediction
    stage: Literal["authentication", "permissions"] = "authentication"
    loose: bool = False  # its last value is in a library's words, which vary with the version
    former: tuple[str, str] | None = None  # an older engine's text, and what to say of that
    also: tuple[str, ...] = ()  # other wordings that mean the same, with the same slots
    word: str = ""  # what people quote of it, if that alone tells it from any other text
    code: str | None = None

    def __call__(self, *values: object) -> Refusal:
        pieces = zip(self.text.split(SLOT), (*values, ""), strict=True)
        return Refusal(self.status, "".join(f"{piece}{value}" for piece, value in pieces), self.code)


class Heard(NamedTuple):
    """A message that an engine gave."""

    text: str
    row: Message
    former: bool = False

    def is_same_as(self, other: "Heard") -> bool:
        alike = self.row.loose or self.text.strip() == other.text.strip()
        return alike and (self.row, self.former) == (other.row, other.former)


class Comparison(NamedTuple):
    agrees: bool | None  # None where the reply cannot tell
    headline: str
    explanations: tuple[str, ...] = ()


def hear(text: str, table: Sequence[Message], anywhere: bool = False) -> Heard | None:
    """The message that the text is or, with `anywhere`, the first in the table that it quotes."""
    wordings = [(row.former[0], row, True) for row in table if row.former] + [(row.text, row, False) for row in table]
    for wording, row, former in wordings:
        if wording.partition(SLOT)[0].strip() not in text:
            continue
        pattern = re.compile(".{0,300}?".join(map(re.escape, wording.strip().split(SLOT))), re.DOTALL)
        if match := pattern.search(text) if anywhere else pattern.match(text):
            said = re.split(r'["\\\n]', text[match.start() : match.start() + 300])[0] if anywhere else text
            return Heard(said, row, former)
    return None
