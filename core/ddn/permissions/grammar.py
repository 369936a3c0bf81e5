"""Reading permission objects, v1 and v2, into rules."""

from collections.abc import Iterator

from ...base.headers import ROLE
from ...base.yamltree import Node
from ..config.reader import Reader
from .model import Expression, Permissions, Rule, Value

ORDERINGS = ("greaterThan", "lessThan", "greaterThanOrEqual", "lessThanOrEqual")
_LOGIC = ("and", "or", "not")
_CONDITIONS = (*_LOGIC, "equal", "contains", *ORDERINGS, "isNull")
_PREDICATES = (*_LOGIC, "fieldComparison", "fieldIsNull", "nestedField", "relationship")
_VALUES = ("literal", "value", "sessionVariable", "valueFromEnv")
_EFFECTS = {
    "TypePermissions": ("allowFields", "denyFields", "fieldPreset"),
    "CommandPermissions": ("allow", "deny", "presetArgument"),
    "ModelPermissions": (
        "allow", "deny", "filter", "presetArgument", "allowRelationalOperations", "denyRelationalOperations",
    ),
}  # fmt: skip
_OPERATIONS = {"relationalInsert": "insert", "relationalUpdate": "update", "relationalDelete": "delete"}


class PermissionsReader(Reader):
    def __init__(self, path: str):
        super().__init__(path)
        self.roles: set[str] = set()

    def name(self, parent: Node, key: str) -> str:
        node = self.require(parent, key)
        return node.value if isinstance(node.value, str) else self.string(node)

    def items(self, parent: Node, key: str) -> list[Node]:
        """A list that may be absent."""
        node = parent.get(key)
        if node and not isinstance(node.value, list):
            raise self.error(node, f"`{key}` must be a list")
        return node.items if node else []

    def names(self, parent: Node, key: str) -> tuple[str, ...]:
        self.require(parent, key)
        return tuple(
            [item.value if isinstance(item.value, str) else self.string(item) for item in self.items(parent, key)]
        )

    def form(self, node: Node, forms: tuple[str, ...]) -> tuple[str, Node]:
        if len(node.entries) != 1 or next(iter(node.entries)) not in forms:
            written = f", not {', '.join(node.entries)[:60]}" if node.entries else ""
            raise self.error(node, f"expected exactly one of {', '.join(forms)}{written}")
        return next(iter(node.entries.items()))

    def permissions(self, kind: str, document: Node) -> Permissions:
        definition = self.require(document, "definition")
        holder, key = definition, "permissions"
        if self.choice(document, "version", ("v1", "v2")) == "v2":
            holder = self.require(definition, key)
            key = self.form(holder, ("roleBased", "rulesBased"))[0]
        self.require(holder, key)
        entries, path = self.items(holder, key), self.path or ""
        if key == "rulesBased":
            return Permissions(path, document.line, {}, tuple(self.rule(entry, _EFFECTS[kind]) for entry in entries))
        by_role: dict[str, tuple[Rule, ...]] = {}
        repeated = []
        for entry in entries:
            role = self.name(entry, "role")
            if role in by_role and kind == "TypePermissions":
                raise self.error(entry, f"the role {role} is listed twice")
            repeated += [role] if role in by_role else []
            by_role[role] = (*by_role.get(role, ()), *self.role_entry(kind, entry))
        self.roles.update(by_role)
        return Permissions(path, document.line, by_role, None, tuple(repeated))

    def role_entry(self, kind: str, entry: Node) -> Iterator[Rule]:
        if kind == "TypePermissions":
            if output := entry.get("output"):
                yield Rule("allowFields", entry.line, names=self.names(output, "allowedFields"))
            for preset in entry.list_at("input", "fieldPresets"):
                yield self.preset("fieldPreset", preset, "field")
        elif kind == "CommandPermissions":
            if self.flag(self.require(entry, "allowExecution", ("true", "false"))):
                yield Rule("allow", entry.line)
                yield from self.argument_presets(entry)
        elif select := entry.get("select"):
            if "filter" not in select.entries:
                raise self.error(select, "`select` needs `filter`; write `filter: null` for all rows")
            yield Rule("allow", entry.line)
            if predicate := select.get("filter"):
                yield Rule("filter", predicate.key_line, predicate=self.predicate(predicate))
            if (subscriptions := select.get("allowSubscriptions")) and self.flag(subscriptions):
                yield Rule("allowSubscriptions", entry.line)
            yield from self.argument_presets(select)
            if operations := tuple(name for key, name in _OPERATIONS.items() if entry.get(key)):
                yield Rule("allowRelationalOperations", entry.line, names=operations)

    def flag(self, node: Node) -> bool:
        if not isinstance(value := node.data(), bool):
            raise self.error(node, "this must be true or false")
        return value

    def argument_presets(self, holder: Node) -> Iterator[Rule]:
        return (self.preset("presetArgument", entry, "argument") for entry in self.items(holder, "argumentPresets"))

    def preset(self, effect: str, node: Node, name_key: str) -> Rule:
        rule, value = Rule(effect, node.line, names=(self.name(node, name_key),)), self.require(node, "value")
        if predicate := value.get("booleanExpression"):
            return rule._replace(predicate=self.predicate(predicate))
        return rule._replace(value=self.value(value))

    def rule(self, node: Node, effects: tuple[str, ...]) -> Rule:
        effect, body = self.form(node, effects)
        rule = Rule(effect, node.line)
        if effect in ("presetArgument", "fieldPreset"):
            rule = self.preset(effect, body, "argumentName" if effect == "presetArgument" else "fieldName")
        elif effect == "filter":
            rule = rule._replace(predicate=self.predicate(self.require(body, "predicate")))
        elif effect.endswith(("Fields", "Operations")):
            rule = rule._replace(names=self.names(body, "fields" if effect.endswith("Fields") else "operations"))
        elif not body.is_null and self.mapping(body).keys() - {"condition"}:
            # A misspelt condition must not read as "always".
            raise self.error(body, f"`{effect}` takes only `condition`")
        condition = body.get("condition")
        return rule._replace(condition=self.condition(condition)) if condition else rule

    def value(self, node: Node) -> Value:
        kind, body = self.form(node, _VALUES)
        if kind in ("literal", "value"):
            return Value("literal", body.data())
        return Value("sessionVariable" if kind == "sessionVariable" else "valueFromEnv", self.name(node, kind))

    def operands(self, node: Node, form: str) -> list[Node]:
        return [self.require(node, form)] if form == "not" else self.items(node, form)

    def condition(self, node: Node) -> Expression:
        form, body = self.form(node, _CONDITIONS)
        if form in _LOGIC:
            return Expression(form, tuple(map(self.condition, self.operands(node, form))))
        sides = [body] if form == "isNull" else [self.require(body, "left"), self.require(body, "right")]
        values = tuple(map(self.value, sides))
        if any(value.kind == "sessionVariable" and value.content.lower() == ROLE for value in values):
            for literal in (value.content for value in values if value.kind == "literal"):
                self.roles.update(
                    role for role in (literal if isinstance(literal, list) else [literal]) if isinstance(role, str)
                )
        return Expression(form, values=values)

    def predicate(self, node: Node) -> Expression:
        form, body = self.form(node, _PREDICATES)
        if form in _LOGIC:
            return Expression(form, tuple(map(self.predicate, self.operands(node, form))))
        if form == "fieldIsNull":
            return Expression(form, name=self.name(body, "field"))
        if form == "fieldComparison":
            value = self.value(self.require(body, "value"))
            return Expression(form, (), self.name(body, "field"), self.name(body, "operator"), (value,))
        inner = self.require(body, "predicate") if form == "nestedField" else body.get("predicate")
        name = self.name(body, "fieldName" if form == "nestedField" else "name")
        return Expression(form, (self.predicate(inner),) if inner else (), name)
