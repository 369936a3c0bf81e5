"""Looking up variables, and remembering where each value came from."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from .errors import InspectorError
from .files import display_path, read_file
from .text import Secret, as_name

PROCESS = "the process environment"


class EnvSource(NamedTuple):
    name: str
    values: Mapping[str, str]
    unreadable_lines: tuple[int, ...] = ()
    guessed: frozenset[str] = frozenset()  # the names whose values were not UTF-8
    lines: Mapping[str, int] = MappingProxyType({})

    def __repr__(self) -> str:
        return f"<variables of {self.name}>"


class EnvValue(NamedTuple):
    value: Secret | None
    origin: str  # where it was found, or why it was not
    advice: str = ""
    unmapped: bool = False
    encoding_is_a_guess: bool = False


@dataclass(frozen=True)
class Environment:
    sources: tuple[EnvSource, ...] = ()  # the first that has a name wins

    def resolve(self, name: str) -> EnvValue:
        """A variable as a config names it."""
        return self.variable(name)

    def variable(self, name: str, alias: str | None = None) -> EnvValue:
        """A variable as the sources name it. `alias` is the name under which it was asked for."""
        renamed = alias not in (None, name)
        for source in self.sources:
            if name in source.values:
                origin = f"{f'{alias} → ' * renamed}{name} in {source.name}"
                return EnvValue(Secret(source.values[name]), origin, encoding_is_a_guess=name in source.guessed)
        searched = " or ".join(source.name for source in self.sources) or "the environment"
        broken = "".join(
            f" Line {source.unreadable_lines[0]} of {source.name} is not NAME=value; is a quote left open?"
            for source in self.sources
            if source.unreadable_lines
        )
        label = f"{as_name(alias or '')} → " * renamed + as_name(name)
        advice = f"Set {as_name(name)}, or name a file that has it with --env-file.{broken}"
        return EnvValue(None, f"{label} is not set in {searched}", advice)

    def required(self, name: str) -> Secret:
        found = self.variable(name)
        if found.value is None:
            raise InspectorError(found.origin, code="env-unset")
        return found.value


def read_env_file(path: Path) -> EnvSource:
    from dotenv.parser import parse_stream

    file = read_file(path)
    values: dict[str, str] = {}
    lines: dict[str, int] = {}
    unreadable = []
    # No ${…} expansion: whether the build does any is unconfirmed, and a secret may hold a dollar sign.
    for binding in parse_stream(io.StringIO(file.text)):
        written = binding.original.string
        line = binding.original.line + written.count("\n", 0, len(written) - len(written.lstrip()))
        if binding.error:
            unreadable.append(line)
        elif binding.key and binding.value is not None:
            values[binding.key], lines[binding.key] = Secret(binding.value), line
    guessed = frozenset(name for name in values if lines[name] in file.guessed_lines and not values[name].isascii())
    return EnvSource(display_path(path), values, tuple(unreadable), guessed, lines)
