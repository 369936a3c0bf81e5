"""A package's face, for names that most runs never need."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec


def imported_late(package: str, *modules: str) -> Callable[[str], object]:
    """A `__getattr__` that looks for a name in each of these modules in turn, so list the cheapest first."""

    def find(name: str) -> object:
        # `from . import x` asks here too, before it imports the module x.
        for module in () if name.startswith("_") or find_spec(f"{package}.{name}") else modules:
            if name in (members := vars(import_module(f".{module}", package))):
                return members[name]
        raise AttributeError(f"{package} has no {name}")

    return find
