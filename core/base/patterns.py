"""Regular expressions that cost nothing until they are used, since compiling them all would slow every start."""

import re
from typing import cast


class _Pattern:
    def __init__(self, source: str, flags: int):
        self._source, self._flags = source, flags

    def __getattr__(self, name: str) -> object:
        # Kept on the instance, so that this runs once for each method.
        vars(self)[name] = found = getattr(re.compile(self._source, self._flags), name)
        return found


def pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """Use it through its methods: the functions of `re` do not take it."""
    return cast("re.Pattern[str]", _Pattern(source, flags))
