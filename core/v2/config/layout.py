"""The setting's JSON as it is written, references and mistakes included: its tree, and its layout."""

import re
from collections.abc import Iterator

from ...base import limits
from ...base.jsontext import STRING
from ...base.text import Secret
from ...base.yamltree import Node
from ..formats.aeson import decode_or_none
from .template import Template

_TOKEN = re.compile(rf'{STRING.pattern}|[{{}}\[\],:]|[^\s{{}}\[\],:"]++', re.DOTALL)


def _tokens(text: str, template: Template) -> Iterator[re.Match[str]]:
    """In a copy whose references are blanked, since a default may hold quotes and braces."""
    pieces, position = [], 0
    for _, start, end in template.references(text):
        pieces += [text[position:start], "_" * (end - start)]
        position = end
    return _TOKEN.finditer("".join(pieces) + text[position:])


def tree_of(text: str, template: Template) -> Node:
    """It never fails: whether the text is JSON is decided once it is expanded."""
    top = Node([], "flow", 1, 0, len(text))
    inside, key, line, counted = [top], None, 1, 0
    for token in _tokens(text, template):
        word, parent = token[0], inside[-1]
        line, counted = line + text.count("\n", counted, token.start()), token.start()
        if word in "]}" and parent is not top:
            inside.pop().end = token.end()
        if word in ",:]}" or len(inside) > limits.YAML_DEPTH:
            continue
        if word in "[{":
            node = Node([] if word == "[" else {}, "flow", line, token.start(), len(text))
            inside.append(node)
        else:
            decoded = decode_or_none(word) if word[0] == '"' else None
            node = Node(word if decoded is None else decoded, '"' * (decoded is not None), line, *token.span())
        if isinstance(parent.value, list):
            parent.value.append(node)
        elif key is None:
            key = node
        else:
            node.key, key = key, None
            parent.entries.setdefault(node.key.text() or "", node)
    return top.get(0) or Node("", '"', 1, 0, 0)


def _is_whole(words: list[str]) -> bool:
    """Whether it is JSON but for its references, so that the space between its tokens means nothing."""
    outline = " ".join("0" if word[0] == "_" else word for word in words)
    return isinstance(decode_or_none(outline), dict | list)


def laid_out(text: str, template: Template, one_line: str | None = None) -> Secret:
    """A field to a line or, with `one_line`, all on one with that after each comma and colon."""
    tokens = list(_tokens(text, template))
    if not _is_whole([token[0] for token in tokens]):
        return Secret(text)
    pieces: list[str] = []
    broken: list[bool] = []  # for each open bracket, whether its items get lines of their own
    for token, following in zip(tokens, [*(token[0] for token in tokens[1:]), ""], strict=True):
        word, after = token[0], ""
        if word in "[{":
            # A claim's path and default read best together, and so does a list of names.
            in_field = sum(broken) > 1 + (tokens[0][0] == "[")
            broken.append(one_line is None and not in_field and (following == "{" if word == "[" else following != "}"))
        elif word in "]}" and broken.pop():
            pieces.append("\n" + "  " * len(broken))
        if word in "[{," and broken[-1]:
            after = "\n" + "  " * len(broken)
        elif word in ",:":
            after = " " if one_line is None else one_line
        pieces.append(text[token.start() : token.end()] + after)
    return Secret("".join(pieces) + "\n" * (one_line is None))


def laid_out_like(text: str, original: str, template: Template) -> Secret:
    """In the style of the value that it replaces."""
    if "\n" in original.strip():
        return Secret(text.strip() + original[len(original.rstrip()) :])
    spaced = not re.search(r'":[^\s]', original)
    return Secret(laid_out(text, template, " " * spaced).strip() + original[len(original.rstrip()) :])
