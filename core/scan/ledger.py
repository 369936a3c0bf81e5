"""What is already known about each distinct token. A million must fit in memory, so none is kept as text."""

import hashlib
from array import array
from collections import defaultdict

from ..base.text import utf8

_KEY_SIZE = 12


class Ledger:
    """Flat bytes and arrays: as dicts and tuples, the same facts take several times the memory."""

    def __init__(self) -> None:
        self._buckets: dict[bytes, bytearray] = defaultdict(bytearray)  # each holds digests, followed by their rows
        self.signatures = array("i")  # by row: the number of the first key tried, negative if it failed; or 0
        self.histories = array("i")  # by row: the number of the set of groups that it is counted in

    def __len__(self) -> int:
        return len(self.histories)

    def row_of(self, token: str) -> int:
        digest = hashlib.blake2b(utf8(token), digest_size=2 + _KEY_SIZE).digest()
        bucket, key = self._buckets[digest[:2]], digest[2:]
        if (found := bucket.find(key)) >= 0:
            return int.from_bytes(bucket[found + _KEY_SIZE : found + _KEY_SIZE + 4])
        row = len(self.histories)
        bucket += key + row.to_bytes(4)
        self.signatures.append(0)
        self.histories.append(0)
        return row
