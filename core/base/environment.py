"""Resolving `valueFromEnv`, and remembering where each value came from."""

import io
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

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


class Environment(NamedTuple):
    sources: tuple[EnvSource, ...] = ()  # the first that has a name wins
    mapping: Mapping[str, str] | None = None  # the owning subgraph's envMapping; None where none applies
    mapping_file: str = ""
    subgraph_source: EnvSource | None = None  # a subgraph's own envFile, which needs no mapping

    def resolve(self, name: str) -> EnvValue:
        own, shown = self.subgraph_source, as_name(name)
        if self.mapping is not None and name not in self.mapping and not (own and name in own.values):
            advice = f"Add `{shown}: {{fromEnv: {shown}}}` to its envMapping: being in an env file is not enough."
            return EnvValue(None, f"{shown} is not in the envMapping of {self.mapping_file}", advice, unmapped=True)
        outer = (self.mapping or {}).get(name, name)
        for source in self.sources:
            if outer in source.values:
                origin = f"{name if outer == name else f'{name} → {outer}'} in {source.name}"
                return EnvValue(Secret(source.values[outer]), origin, encoding_is_a_guess=outer in source.guessed)
        searched = " or ".join(source.name for source in self.sources) or "the environment"
        broken = "".join(
            f" Line {source.unreadable_lines[0]} of {source.name} is not NAME=value; is a quote left open?"
            for source in self.sources
            if source.unreadable_lines
        )
        label = shown if outer == name else f"{shown} → {as_name(outer)}"
        advice = f"Set {as_name(outer)}, or name a file that has it with --env-file.{broken}"
        return EnvValue(None, f"{label} is not set in {searched}", advice)

    def unmapped(self) -> "Environment":
        """For variables named on the command line, which no subgraph maps."""
        return Environment(self.sources)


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
