"""Metadata files, and the includes that join them. A file is read when its turn comes, and then let go."""

import os
import re
from typing import NamedTuple

from ...base import limits
from ...base.errors import InspectorError
from ...base.files import decode_text, display_path, read_bytes
from ...base.yamltree import Node, parse_documents

MOST_INCLUDES = 100_000
INCLUDE_DEPTH = 32
INCLUDED_SIZE = 512 * limits.MB  # in all, with each file counted as often as it is included

_STARTS_A_LIST = re.compile(r"(?:\s++|#.*+|---(?!\S))*+(?:-(?!\S)|\[)")


class Budget:
    def __init__(self) -> None:
        self.files = self.size = 0

    @property
    def spent(self) -> bool:
        return self.files > MOST_INCLUDES or self.size > INCLUDED_SIZE


class File(NamedTuple):
    path: str
    shown: str
    trail: tuple[str, ...]  # the real paths of the files that led here, and its own
    has_includes: bool
    budget: Budget


class Part(NamedTuple):
    """A value that is no include itself. Whatever follows an include may raise InspectorError."""

    node: Node
    file: File

    @property
    def place(self) -> str:
        return f"{self.file.shown}:{self.node.line}"

    def error(self, cause: str, node: Node | None = None) -> InspectorError:
        return InspectorError(cause, path=self.file.shown, line=(node or self.node).key_line)

    def follow(self, node: Node) -> "Part":
        """One of its children, or what that includes."""
        name = node.value if self.file.has_includes and isinstance(node.value, str) else ""
        if not name or (node.tag != "!include" and "!include" not in name):
            return Part(node, self.file)
        name = name if node.tag == "!include" else name.partition(" ")[2].strip('"')
        path = os.path.join(os.path.dirname(self.file.path), name)
        if not os.path.isfile(path):
            raise self.error(f"the included file {name[:200]} is missing", node)
        if not name.endswith(".yaml"):  # any other file is a text value, which says nothing about access
            return Part(Node(name, '"', node.line, 0, 0), self.file)
        if os.path.realpath(path) in self.file.trail:
            raise self.error(f"{name} is included within itself", node)
        if len(self.file.trail) > INCLUDE_DEPTH:
            raise self.error(f"includes are nested deeper than the limit of {INCLUDE_DEPTH}", node)
        included = read_part(path, self.file.budget, self.file.trail)
        if included.node.value == "":  # as a failed export leaves it
            raise self.error(f"the included file {name} is empty", node)
        return included

    def get(self, key: str) -> "Part | None":
        part = self.follow(node) if (node := self.node.entries.get(key)) else None
        return part if part and not part.node.is_null else None

    def whole(self, depth: int = 0) -> Node:
        """With every include inside it filled in."""
        node = self.node
        if not self.file.has_includes or isinstance(node.value, str):
            return node
        if depth > limits.YAML_DEPTH:
            raise self.error(f"nested deeper than the limit of {limits.YAML_DEPTH} levels")
        children = [self.follow(child).whole(depth + 1) for child in node.entries.values() or node.items]
        value = dict(zip(node.value, children, strict=True)) if isinstance(node.value, dict) else children
        return Node(value, node.style, node.line, 0, 0)


def read_part(path: str, budget: Budget, trail: tuple[str, ...] = ()) -> Part:
    shown = display_path(path)
    if budget.spent:
        most = f"{MOST_INCLUDES:,} files or {limits.size_text(INCLUDED_SIZE)}"
        raise InspectorError(f"includes expand past the limit of {most}", code="too-large", path=shown)
    data = read_bytes(path, limits.METADATA_FILE_SIZE)
    budget.files += 1
    budget.size += len(data)
    text = decode_text(data, shown)
    nodes = parse_documents(text, shown)
    if _STARTS_A_LIST.match(text) and not (len(nodes) == 1 and nodes[0].value == []):
        node = Node(nodes, "block", 1, 0, 0)
    else:
        node = nodes[0] if nodes else Node("", "", 1, 0, 0)
    whole = Part(node, File(path, shown, (*trail, os.path.realpath(path)), "!include" in text, budget))
    return whole.follow(node)
