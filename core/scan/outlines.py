"""What is left of a record without the text that changes from one request to the next, and changes no verdict."""

import re
from collections.abc import Collection

from ..paste.pairs import METHODS

_WORD = r"[\w.@+/%-]"
_VALUE = r"""(?:[^\s"',;\]}\\\0]++(?: (?![\w.-]++[=:]))?){0,4}+"""
_TELLING_WORDS = "|".join(
    (*METHODS, "true", "false", "connection_init", "curl", "wget", "https?", "re(?:quest|sponse)")
)


class Outliner:
    """It keeps punctuation, the names of fields, options, and the values of the headers that decide a verdict."""

    def __init__(self, deciding: Collection[str]):
        names = "|".join(re.escape(name).replace(r"\-", "[-_]") for name in (*deciding, "bearer"))
        self._pieces = re.compile(
            rf"""(
              [^\w\s.@+/%\0-]++ | \n | \t
            | \0{_WORD}*+(?:[ ](?![\w.-]++[=:]))?
            | (?:[\w.]{{0,40}}[._])?(?:{names})(?![\w-])[^\w\0]{{0,12}}+(?:value[^\w\0]{{1,12}}+)?{_VALUE}
            | (?:[A-Za-z_][\w.-]*+(?=\\*+["']?[ ]?[:=\t])|x-[\w-]++|--?[A-Za-z][\w-]*+|(?:{_TELLING_WORDS})\b)
            | {_WORD}++(?=[ ]?\0)
            )|{_WORD}++[ ]*+|[ ]++""",
            re.VERBOSE | re.IGNORECASE | re.ASCII,
        ).findall

    def of(self, text: str) -> str:
        return "".join(self._pieces(text))
