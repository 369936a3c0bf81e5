"""Verification of tokens against a Hasura config. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base.errors import InspectorError
    from .inspector.api import Project, inspect
    from .model.report import Report

__all__ = ["InspectorError", "Project", "Report", "inspect"]
_MODULES = {
    "InspectorError": ".base.errors",
    "Report": ".model",
    "Project": ".inspector.api",
    "inspect": ".inspector.api",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that commands which need little start fast.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
