"""A cache that a log of any size cannot make grow."""

from typing import TypeVar

from ..base import limits

Key = TypeVar("Key")
Value = TypeVar("Value")
_ENTRY_SIZE = 300


class Memo(dict[Key, Value]):
    """It forgets everything when it is full, so that a look-up is a plain dict's."""

    def __init__(self, most: int = 8 * limits.MB):
        self._most, self._size = most, 0

    def keep(self, key: Key, value: Value, size: int = 0) -> Value:
        self._size += size + _ENTRY_SIZE
        if self._size > self._most:
            self.clear()
            self._size = size
        self[key] = value
        return value
