"""Verdicts for every token in a log."""

from typing import TYPE_CHECKING

from ..base.faces import imported_late

if TYPE_CHECKING:
    from .sources import LogReader, open_text
    from .tally import Tally
else:
    __getattr__ = imported_late(__name__, "sources", "tally")
