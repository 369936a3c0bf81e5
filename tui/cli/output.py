"""Plain output, errors and exit codes."""

import json
import os
import re
import sys
from collections.abc import Iterable
from enum import IntEnum
from typing import TextIO

from ...core.base.text import visible, without_tokens
from ..views.rows import Row, lay_out

_COLOURS = {"good": "32", "bad": "31", "warn": "33", "dim": "2", "strong": "1", "name": "36"}


class Exit(IntEnum):
    OK = 0
    REJECTED = 1
    BAD_INPUT = 2
    UNVERIFIED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


EXIT_OF_VERDICT = {"accepted": Exit.OK, "rejected": Exit.REJECTED, "unverified": Exit.UNVERIFIED}


def print_text(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=stream)


def print_rows(rows: Iterable[Row], stream: TextIO | None = None) -> None:
    """Wrapped and coloured on a terminal; whole lines, for grep, anywhere else."""
    stream = stream or sys.stdout
    terminal = stream.isatty()
    width = (os.get_terminal_size(stream.fileno()).columns or 80) if terminal else None
    colours = _COLOURS if terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb" else {}
    lines = (
        "".join(
            f"\x1b[{colours[style]}m{text}\x1b[0m" if style in colours else text for text, style, _ in line
        ).rstrip()
        for source in rows
        for line in lay_out(source, width)
    )
    print_text("\n".join(lines), stream)


def print_json(value: object) -> None:
    # ASCII only, so that no control character or lone surrogate reaches a terminal.
    print(json.dumps(value, indent=2))


def safe_message(message: str) -> str:
    message = re.sub(r"(?s)-----BEGIN [A-Z ]*PRIVATE KEY-----.*", "<a private key>", message)
    return "\n".join(visible(line) for line in without_tokens(message).split("\n"))


def print_error(message: str) -> None:
    print_text(f"jwt-inspector: {safe_message(message)}", sys.stderr)
