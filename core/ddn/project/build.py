"""The three files of `ddn supergraph build local`. They hold secrets, and two of them may be large."""

import json
import os
import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ...base import limits
from ...base.errors import InspectorError
from ...base.files import TextFile, decode_text, display_path, file_error, read_bytes, read_file
from ...base.jsontext import Json, JsonError, parse_lenient, parse_or_none
from ...base.text import Secret
from ...base.times import parse_date
from ..config.dates import BuildDate

AUTH_CONFIG, OPEN_DD, METADATA = NAMES = ("auth_config.json", "open_dd.json", "metadata.json")
_FLAGS = re.compile(rb'"flags"\s*:\s*(\{[^{}]*\})')
_DATE = re.compile(rb'"date"\s*:\s*"([0-9-]{10})"')
_TAIL = 64 * limits.KB


class Build(NamedTuple):
    folder: Path
    file: TextFile | None  # holds the AuthConfig
    objects: Path | None
    compat_date: date | None


def build_folder(path: Path) -> Path | None:
    """The build that a path names: its folder, or any of its files."""
    folder = path if os.path.isdir(path) else path.parent if path.name in NAMES else None
    if folder is None:
        return None
    named = path.name in (OPEN_DD, METADATA) and os.path.isfile(path)
    return (
        folder
        if named
        or os.path.isfile(folder / OPEN_DD)
        or all(os.path.isfile(folder / name) for name in (AUTH_CONFIG, METADATA))
        else None
    )


def read_build(folder: Path, with_date: bool = True) -> Build:
    """Without the date, which the flags make needless, neither large file is read whole."""
    auth, open_dd, metadata = (folder / name if os.path.isfile(folder / name) else None for name in NAMES)
    whole = (
        read_bytes(metadata, limits.METADATA_FILE_SIZE) if metadata and (with_date or not (auth and open_dd)) else b""
    )
    written = _DATE.search(whole, max(whole.find(b'"CompatibilityConfig"') - 80, 0)) if whole else None
    compat_date = parse_date(written[1].decode()) if written else None
    if open_dd:
        compat_date = BuildDate.of(_flags(open_dd), compat_date)
    file = read_file(auth) if auth else _config_among(metadata, whole) if metadata else None
    return Build(folder, file, open_dd or metadata, compat_date)


def _flags(path: Path) -> list[str]:
    try:
        with open(path, "rb") as file:
            file.seek(max(os.path.getsize(path) - _TAIL, 0))
            found = _FLAGS.findall(file.read())
    except OSError as error:
        raise file_error("read", path, error) from None
    if not found:
        document = _parsed(path, read_bytes(path, limits.METADATA_FILE_SIZE))
        flags = document.get("flags")
    else:
        flags = parse_or_none(found[-1].decode(errors="replace"))
    return [name for name, on in flags.items() if on is True] if isinstance(flags, dict) else []


def _parsed(path: Path, data: bytes) -> dict[str, Json]:
    try:
        document = parse_lenient(decode_text(data, display_path(path)))
    except JsonError as error:
        raise InspectorError(f"is not JSON: {error}", path=display_path(path)) from None
    if not isinstance(document, dict) or not isinstance(document.get("subgraphs"), list):
        raise InspectorError("is not a DDN build: it has no `subgraphs`", path=display_path(path))
    return document


def _config_among(path: Path, data: bytes) -> TextFile | None:
    """The AuthConfig as a text of its own, since a build is never saved."""
    for subgraph in _parsed(path, data)["subgraphs"]:
        objects = subgraph.get("objects") if isinstance(subgraph, dict) else None
        for found in objects if isinstance(objects, list) else ():
            if isinstance(found, dict) and found.get("kind") == "AuthConfig":
                return TextFile(path, Secret(json.dumps(found, indent=2)))
    return None
