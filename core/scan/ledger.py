"""What is already known about each distinct token. A million must fit in memory, so none is kept as text."""

import hashlib
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..base.text import utf8

ALONE = 0  # the variant of a token that was seen without a request around it


class Ruling(NamedTuple):
    """The case that a token falls under, from `start` until before `end`."""

    start: int
    end: int
    case: int
    variant: int  # stands for the headers that can change the verdict


class Ledger:
    """Flat bytes and arrays: as dicts and tuples, the same facts take several times the memory."""

    def __init__(self) -> None:
        self._buckets: dict[bytes, bytearray] = defaultdict(bytearray)  # each holds digests, followed by their rows
        self._signatures = bytearray()  # by row: 0 not tried, 1 failed, 2 holds
        self._latest = array("q")  # by row: where its last ruling stands, or -1
        self._rulings = array("q")  # each ruling's fields, then where its token's previous one stands

    def __len__(self) -> int:
        return len(self._latest)

    def row_of(self, token: str) -> int:
        digest = hashlib.blake2b(utf8(token), digest_size=14).digest()
        bucket, key = self._buckets[digest[:2]], digest[2:]
        if (found := bucket.find(key)) >= 0:
            return int.from_bytes(bucket[found + len(key) : found + len(key) + 4])
        bucket += key + len(self).to_bytes(4)
        self._signatures.append(0)
        self._latest.append(-1)
        return len(self) - 1

    def signature(self, row: int) -> bool | None:
        return (None, False, True)[self._signatures[row]]

    def note_signature(self, row: int, holds: bool) -> None:
        self._signatures[row] = 1 + holds

    def rulings(self, row: int) -> Iterator[Ruling]:
        place = self._latest[row]
        while place >= 0:
            *fields, place = self._rulings[place : place + len(Ruling._fields) + 1]
            yield Ruling(*fields)

    def record(self, row: int, ruling: Ruling) -> None:
        previous, self._latest[row] = self._latest[row], len(self._rulings)
        self._rulings.extend((*ruling, previous))
