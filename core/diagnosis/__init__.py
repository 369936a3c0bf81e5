"""Causes of failures, and fixes for them."""

from typing import TYPE_CHECKING

from ..base.faces import imported_late

if TYPE_CHECKING:
    from .catalogue import CODES
    from .markdown import incident_report
    from .survey import Survey
else:
    __getattr__ = imported_late(__name__, "survey", "catalogue", "markdown")
