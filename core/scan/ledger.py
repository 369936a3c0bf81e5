"""What is already known about each distinct token. A million must fit in memory, so none is kept as text."""

import hashlib
from array import array
from typing import NamedTuple

from ..text import utf8

ALONE = 0  # the variant of a token that was seen without a request around it


class Ruling(NamedTuple):
    """The case that a token falls under, from `start` until before `end`."""

    start: int
    end: int
    case: int
    variant: int = ALONE  # stands for the headers that can change the verdict


class Ledger:
    def __init__(self) -> None:
        self._rows: dict[int, int] = {}  # a token's digest to its index in the arrays
        self._signatures = bytearray()  # 0 not tried, 1 failed, 2 holds
        # Most tokens only ever get one ruling, and arrays hold those in a tenth of the room.
        self._starts, self._ends, self._cases = array("q"), array("q"), array("I")
        self._further: dict[int, list[Ruling]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def row_of(self, token: str) -> int:
        digest = int.from_bytes(hashlib.blake2b(utf8(token), digest_size=11).digest())
        row = self._rows.setdefault(digest, len(self._rows))
        if row == len(self._signatures):
            for column in (self._signatures, self._starts, self._ends, self._cases):
                column.append(0)
        return row

    def signature(self, row: int) -> bool | None:
        return (None, False, True)[self._signatures[row]]

    def note_signature(self, row: int, holds: bool) -> None:
        self._signatures[row] = 1 + holds

    def rulings(self, row: int) -> list[Ruling]:
        first = [Ruling(self._starts[row], self._ends[row], self._cases[row])] if self._ends[row] else []
        return first + self._further.get(row, [])

    def record(self, row: int, ruling: Ruling) -> None:
        if ruling.variant == ALONE and not self._ends[row]:
            self._starts[row], self._ends[row], self._cases[row], _ = ruling
        else:
            self._further.setdefault(row, []).append(ruling)
