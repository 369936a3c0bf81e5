"""Actions and their types, which a folder keeps in actions.graphql and an export in the metadata itself."""

import re
from collections.abc import Iterator
from typing import Literal

from ...base.yamltree import Node
from .includes import Part
from .model import Command, CustomType, Metadata, Signature

SOURCE = "actions"
_KINDS: dict[str, Literal["object", "input", "enum", "scalar"]] = {
    "type": "object",
    "input": "input",
    "enum": "enum",
    "scalar": "scalar",
}
_GROUPS = {"objects": "type", "input_objects": "input", "enums": "enum", "scalars": "scalar"}
_NOISE = re.compile(r'"""(?:(?!""").)*+(?:""")?|"(?:\\.|[^"\\\n])*+"?|#[^\n]*+', re.DOTALL)
_DEFINITION = re.compile(r"\b(?:(scalar)\s++(\w++)|(type|input|enum)\s++(\w++)\s*+\{([^{}]*+)\})")
_FIELD = re.compile(r"\b(\w++)\s*+(?:\(([^()]*+)\)\s*+)?:\s*+(\[*+\w++[\]!]*+)")


def roles_of(part: Part, node: Node) -> dict[str, str]:
    """Those that an action or a function lists, each with its place."""
    entries = node.list_at("permissions")
    return {role: f"{part.file.shown}:{entry.line}" for entry in entries if (role := entry.text("role"))}


def _signatures(text: str) -> Iterator[tuple[str, Signature]]:
    for name, arguments, type_text in _FIELD.findall(text):
        yield name, Signature(type_text, {argument: each.type for argument, each in _signatures(arguments)})


def _typed(nodes: list[Node]) -> dict[str, str]:
    return {node.text("name") or node.text("value") or "": node.text("type") or "" for node in nodes}


class ActionReader:
    def __init__(self, metadata: Metadata, definitions: str):
        self.metadata = metadata
        self.declared: dict[str, tuple[str, Signature]] = {}  # with their operation
        for scalar, scalar_name, keyword, name, body in _DEFINITION.findall(_NOISE.sub(" ", definitions)):
            if name in ("Query", "Mutation"):
                self.declared |= {action: (name.lower(), signature) for action, signature in _signatures(body)}
            else:
                members = dict.fromkeys(re.findall(r"\w+", body), Signature("")) if keyword == "enum" else None
                kind = _KINDS[scalar or keyword]
                metadata.custom_types[scalar_name or name] = CustomType(kind, members or dict(_signatures(body)))

    def custom_types(self, node: Node) -> None:
        types = self.metadata.custom_types
        for group, keyword in _GROUPS.items():
            for entry in node.list_at(group):
                name, listed = entry.text("name") or "", _typed(entry.list_at("fields") or entry.list_at("values"))
                if name not in types and (listed or keyword == "scalar"):
                    types[name] = CustomType(_KINDS[keyword], {each: Signature(text) for each, text in listed.items()})
                if name in types:
                    types[name] = types[name]._replace(relationships=tuple(_typed(entry.list_at("relationships"))))

    def action(self, part: Part) -> None:
        node = part.whole()
        if not (name := node.text("name")):
            raise part.error("an action needs a `name`")
        operation, signature = self.declared.get(name, (node.text("definition", "type") or "mutation", None))
        if signature is None and (returned := node.text("definition", "output_type")):
            signature = Signature(returned, _typed(node.list_at("definition", "arguments")))
        is_async = node.text("definition", "kind") == "asynchronous"  # then it has a root field of every kind
        roles = roles_of(part, node)
        self.metadata.roles.update(roles)
        self.metadata.commands[SOURCE, name] = Command(
            (SOURCE, name),
            part.place,
            name,
            None if is_async else operation,
            roles,
            None,
            None if is_async else signature,
        )
