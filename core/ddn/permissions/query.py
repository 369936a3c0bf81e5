"""A GraphQL query for the fields of a model that a caller can see."""

from collections.abc import Iterator

from ...base.errors import InspectorError
from ...model import Access, Caller
from .access import visible_fields
from .model import Metadata, Name, base_type
from .variables import FaultError

ROW_LIMIT = 10
_DEEPEST_NESTING = 3


def query_for(entry: Access, metadata: Metadata, caller: Caller) -> str:
    model = metadata.models.get((entry.subgraph, entry.name)) if entry.kind == "model" else None
    if model is None:
        raise InspectorError("queries are built for models only: a command may change data")
    many = next((root.name for root in model.roots if root.form == "many"), None)
    if not entry.in_graphql or many is None:
        raise InspectorError(f"{entry.name} has no list field in the GraphQL schema")
    if not entry.fields:
        raise InspectorError(f"this role sees no field of {entry.name}")
    names = metadata.graphql
    arguments = [f"{names.limit}: {ROW_LIMIT}"] if names.limit else []
    preset = {text.split(" ")[0] for text in entry.presets}
    required = [name for name, type_text in model.arguments.items() if type_text.endswith("!") and name not in preset]
    if required:
        arguments.append(f"{names.arguments}: {{{', '.join(f'{name}: null' for name in required)}}}")
    call = many + (f"({', '.join(arguments)})" if arguments else "")
    reminder = f"  # fill in {', '.join(required)}" if required else ""
    selection = _selection((entry.subgraph, model.object_type), metadata, caller, 1)
    return "\n".join(["{", f"  {call} {{{reminder}", *selection, "  }", "}"])


def _selection(type_name: Name, metadata: Metadata, caller: Caller, depth: int) -> Iterator[str]:
    indent = "  " * (depth + 1)
    try:
        fields = visible_fields(metadata, caller, type_name)
    except FaultError:
        return
    for field in fields:
        inner = (type_name[0], base_type(metadata.object_types[type_name].fields[field]))
        if inner not in metadata.object_types:
            yield indent + field
        elif depth < _DEEPEST_NESTING and (lines := list(_selection(inner, metadata, caller, depth + 1))):
            yield from (f"{indent}{field} {{", *lines, indent + "}")
