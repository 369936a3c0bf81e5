"""The GraphQL types and root fields of one table."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial

from ...model import Access, Caller
from ...model.schema import BUILT_IN, Gate, Member, Shape, always, listed, strictest, unsettled
from .access import BACKEND_ONLY, has_root, rows_access, why_none, write_access
from .expressions import OPERATORS
from .inheritance import granted
from .model import ADMIN, Metadata, Permission, Relationship, Table
from .names import Base, Naming

Members = dict[str, Member]
RoleGate = Callable[[str], Gate]
_UNTYPED = "The metadata has no column types, so values, operators and functions are not checked against them."
_NEEDS_KEY = "It needs a primary key whose columns the role may select, and only the database knows the key."
_BY_TYPE = always(Gate("allowed", _UNTYPED))
_VALUE = Member(Shape("", "scalar"))
_COLUMN = _VALUE._replace(arguments={"path": Member(BUILT_IN["String"], "T", _BY_TYPE)})
_NUMBER = Member(BUILT_IN["Int"], "T")
_FUNCTIONS = ("max", "min", "sum", "avg", "stddev", "stddev_pop", "stddev_samp", "var_pop", "var_samp", "variance")
_UPDATES = ("_set", "_inc", "_append", "_prepend", "_delete_key", "_delete_elem", "_delete_at_path")
_DIRECTIONS = [f"{way}{nulls}" for way in ("asc", "desc") for nulls in ("", "_nulls_first", "_nulls_last")]


class TableShapes:
    def __init__(self, metadata: Metadata, table: Table):
        self.metadata, self.table, self.word = metadata, table, table.naming.field
        self.reading = partial(rows_access, metadata, table)

    def name(self, suffix: str = "") -> str:
        return self.table.naming.type(self.table.base, suffix)

    def types(self) -> dict[str, Callable[[], Shape]]:
        """By the suffix of their names."""
        return {
            "": self.row,
            "aggregate": self.aggregate,
            "aggregate_fields": self.aggregate_fields,
            "mutation_response": self.response,
            "bool_exp": self.where,
            "order_by": self.order_by,
            "insert_input": self.insert_input,
            "set_input": partial(self.update_input, "_set"),
            "inc_input": partial(self.update_input, "_inc"),
        }

    def gate(self, operation: str, test: Callable[[Permission], Gate | None] = lambda _: None) -> RoleGate:
        """For what needs this permission; `test` gives any further obstacle."""

        def gate(role: str) -> Gate:
            permission = granted(self.metadata, self.table, operation, role)
            if permission is None:
                return Gate("hidden", why_none(self.table, operation, role), self.table.place)
            found = Gate("unchecked", permission.problem) if permission.problem else test(permission) or Gate()
            if permission.backend_only:
                found = Gate("hidden", f"Its {operation} {BACKEND_ONLY}")
            return found._replace(source=permission.source or self.table.place)

        return gate

    @cached_property
    def columns(self) -> dict[str, str]:
        """The database's names, by GraphQL's."""
        return {self.table.graphql_name(column): column for column in self.table.columns}

    def column_gate(self, operation: str, name: str) -> RoleGate:
        def test(permission: Permission) -> Gate | None:
            column = self.columns.get(name)
            if column in permission.presets:
                return Gate("hidden", f"{name} is preset, so the client may not give it.")
            if permission.columns is not None and column not in permission.columns:
                return Gate("hidden", f"{name} is not among the role's {operation} columns.")
            unknown = f"The role has every column, and only the database knows whether {name} is one."
            return None if column else Gate("unchecked", unknown)

        return self.gate(operation, test)

    def with_columns(self, shape: Shape, operation: str, column: Member) -> Shape:
        """Any name that is no other member may be a column."""

        def find(name: str) -> Member:
            if found := shape.find(name):
                return found
            if self.table.problem and name not in self.columns:
                return unsettled(self.table.problem)
            gate = self.column_gate(operation, name)
            return column._replace(gate=lambda role: _noted(gate(role), column.gate(role)))

        return shape._replace(find=find, names=lambda: (*self.columns, *shape.names()))

    def related(self, member_of: Callable[["TableShapes", Relationship, str], Members]) -> Members:
        """The members for each relationship and computed field."""
        table = self.table
        members: Members = {}
        for name, relationship in table.relationships.items():
            if target := self.metadata.tables.get(relationship.target or ("", "")):
                members |= member_of(TableShapes(self.metadata, target), relationship, name)
            else:
                why = "The table that it leads to is not in these files."
                why = why if relationship.target else "Only the database's foreign key tells which table it leads to."
                members |= dict.fromkeys(
                    (name, self.aggregate_name(name))[: 1 + relationship.is_array], unsettled(why, table.place)
                )
        return members

    def aggregate_name(self, relationship: str) -> str:
        return self.word(relationship, after="aggregate", custom=True)

    def computed(self, scalar: Member) -> Members:
        permissions = self.table.permissions.get("select", {}).values()
        members = {}
        for name in self.table.computed:
            if any(name in permission.computed for permission in permissions):
                members[name] = scalar._replace(gate=self.gate("select", partial(_lacks_computed, name)))
            else:
                why = "If it returns a table it follows that table's permission, and only the database knows."
                members[name] = unsettled(why, self.table.place)
        return members

    def rows(self) -> Member:
        columns = listed(self.name("select_column"), "enum", dict)
        arguments = {
            "where": Member(self.where(), "T"),
            self.word("order_by"): Member(self.order_by(), "[T!]"),
            "limit": _NUMBER,
            "offset": _NUMBER,
            self.word("distinct_on"): Member(self.with_columns(columns, "select", Member()), "[T!]"),
        }
        return Member(self.row(), "[T!]!", self.gate("select"), arguments, self.reading)

    def one_row(self) -> Member:
        return Member(self.row(), "T", self.gate("select"), use=self.reading)

    def totals(self) -> Member:
        return self.rows()._replace(shape=self.aggregate(), wrapping="T!", gate=self.gate("select", _lacks_aggregates))

    def row(self) -> Shape:
        def selectable(target: TableShapes, relationship: Relationship, name: str) -> Members:
            if relationship.is_array:
                return {name: target.rows(), self.aggregate_name(name): target.totals()}
            return {name: target.one_row()}

        def members() -> Members:
            remote = unsettled("Relationships to other sources and schemas are not checked.", self.table.place)
            names = (name for each in self.table.remote for name in (each, self.aggregate_name(each)))
            return (
                self.related(selectable) | self.computed(_VALUE._replace(arguments=None)) | dict.fromkeys(names, remote)
            )

        return self.with_columns(listed(self.name(), "object", members), "select", _COLUMN)

    def aggregate(self) -> Shape:
        def members() -> Members:
            return {"aggregate": Member(self.aggregate_fields(), "T"), "nodes": Member(self.row(), "[T!]!")}

        return listed(self.name("aggregate"), "object", members)

    def aggregate_fields(self) -> Shape:
        def members() -> Members:
            columns = (self.rows().arguments or {})[self.word("distinct_on")]
            count = _NUMBER._replace(arguments={"columns": columns, "distinct": Member(BUILT_IN["Boolean"], "T")})
            functions = {}
            for function in _FUNCTIONS:
                shape = listed(self.name(f"{function}_fields"), "object", partial(self.computed, _VALUE))
                functions[self.word(function)] = Member(self.with_columns(shape, "select", _VALUE), "T", _BY_TYPE)
            return {"count": count, **functions}

        return listed(self.name("aggregate_fields"), "object", members)

    def _across(self, shape_of: Callable[["TableShapes"], Shape], arrays: bool) -> Members:
        """The relationships of a filter or an ordering."""

        def member_of(target: TableShapes, relationship: Relationship, name: str) -> Members:
            members = (
                {name: target.one_row()._replace(shape=shape_of(target))} if arrays or not relationship.is_array else {}
            )
            if relationship.is_array:
                inside = Shape("", "input", lambda _: unsettled("What an aggregate takes here is not checked."))
                gate = target.gate("select", _lacks_aggregates) if arrays else target.gate("select")
                members[self.aggregate_name(name)] = Member(inside, "T", gate, use=target.reading)
            return members

        return self.related(member_of)

    def where(self) -> Shape:
        comparison = _comparison(self.table.naming)

        def members() -> Members:
            many, one = Member(self.where(), "[T!]"), Member(self.where(), "T")
            logic = {"_and": many, "_or": many, "_not": one}
            return logic | self._across(TableShapes.where, arrays=True) | self.computed(comparison)

        return self.with_columns(listed(self.name("bool_exp"), "input", members), "select", comparison)

    def order_by(self) -> Shape:
        naming = self.table.naming
        values = dict.fromkeys(map(naming.enum_value, _DIRECTIONS), Member())
        direction = Member(listed(naming.type(Base("order_by")), "enum", lambda: values), "T")

        def members() -> Members:
            return self._across(TableShapes.order_by, arrays=False) | self.computed(direction)

        return self.with_columns(listed(self.name("order_by"), "input", members), "select", direction)

    def writing(
        self, operation: str, shape: Shape, wrapping: str, arguments: Mapping[str, Member] | None = None
    ) -> Member:
        use = partial(write_access, self.metadata, self.table, operation)
        return Member(shape, wrapping, self.gate(operation, partial(self._may_be_a_view, operation)), arguments, use)

    def _may_be_a_view(self, operation: str, permission: Permission) -> Gate | None:
        unproven = permission.role == ADMIN and not self.table.permissions.get(operation)
        return (
            Gate("unchecked", "Only the database knows whether this is a view that cannot be written.")
            if unproven
            else None
        )

    def insert_arguments(self, name: str, wrapping: str) -> Members:
        conflict = unsettled("Only the database knows the constraints that an upsert may name.")
        return {name: Member(self.insert_input(), wrapping), self.word("on_conflict"): conflict}

    def insert_input(self) -> Shape:
        def nested(target: TableShapes, relationship: Relationship, name: str) -> Members:
            suffix, wrapping = ("arr", "[T!]!") if relationship.is_array else ("obj", "T!")
            members = partial(target.insert_arguments, "data", wrapping)
            return {
                name: target.writing("insert", listed(target.name(f"{suffix}_rel_insert_input"), "input", members), "T")
            }

        shape = listed(self.name("insert_input"), "input", partial(self.related, nested))
        return self.with_columns(shape, "insert", _VALUE._replace(gate=_BY_TYPE))

    def update_input(self, operator: str) -> Shape:
        shape = listed(self.name(f"{operator[1:]}_input"), "input", dict)
        return self.with_columns(shape, "update", _VALUE._replace(gate=_BY_TYPE))

    def response(self) -> Shape:
        def members() -> Members:
            return {self.word("affected_rows"): _NUMBER, "returning": self.one_row()._replace(wrapping="[T!]!")}

        return listed(self.name("mutation_response"), "object", members)

    def root_field(self, form: str, operation: str) -> Member:
        verb, _, variant = form.partition("_")
        member = self._query(form, operation) if verb == "select" else self._mutation(verb, variant)
        gates = [member.gate]
        if verb != "select" and variant in ("one", "by_pk"):  # these return the row itself
            gates.append(self.gate("select"))
            member = member._replace(shape=self.row(), use=partial(_both, member, self.reading))
        if variant == "by_pk":
            gates.append(always(Gate("unchecked", _NEEDS_KEY, self.table.place)))
        return member._replace(gate=lambda role: strictest(gate(role) for gate in gates))

    def _query(self, form: str, operation: str) -> Member:
        def test(permission: Permission) -> Gate | None:
            lacking = _lacks_aggregates(permission) if form == "select_aggregate" else None
            listing = Gate("hidden", f"{form} is not among the role's {operation}_root_fields.")
            return None if has_root(permission, form, operation) else lacking or listing

        member = self.totals() if form == "select_aggregate" else self.rows()
        if form == "select_by_pk":
            member = self.one_row()._replace(arguments=None)
        elif form == "select_stream":
            start = listed(self.name("stream_cursor_value_input"), "input", dict)
            fields = {
                self.word("initial_value"): Member(self.with_columns(start, "select", _VALUE), "T!"),
                "ordering": Member(),
            }
            cursor = Member(listed(self.name("stream_cursor_input"), "input", lambda: fields), "[T]!")
            size = _NUMBER._replace(wrapping="T!")
            member = member._replace(
                arguments={self.word("batch_size"): size, "cursor": cursor, "where": Member(self.where(), "T")}
            )
        return member._replace(gate=self.gate("select", test))

    def _mutation(self, verb: str, variant: str) -> Member:
        where = {"where": Member(self.where(), "T!")}
        changes = {self.word(operator): Member(self.update_input(operator), "T") for operator in _UPDATES}
        arguments: Members | None = where
        if verb == "insert":
            arguments = self.insert_arguments(*(("object", "T!") if variant else ("objects", "[T!]!")))
        elif variant == "many":
            arguments = {"updates": Member(listed(self.name("updates"), "input", lambda: changes | where), "[T!]!")}
        elif verb == "update":
            arguments = changes | ({self.word("pk_columns"): Member(wrapping="T!")} if variant else where)
        elif variant:
            arguments = None
        return self.writing(verb, self.response(), "[T]" if variant == "many" else "T", arguments)


@cache
def _comparison(naming: Naming) -> Member:
    operators = dict.fromkeys(map(naming.field, OPERATORS), Member(_VALUE.shape, "T!", _BY_TYPE))
    other = unsettled("This is not one of the operators that Postgres columns have.")
    return Member(Shape("", "input", lambda name: operators.get(name, other), operators.keys), "T")


def _noted(gate: Gate, note: Gate) -> Gate:
    return gate._replace(why=note.why) if gate.state == "allowed" else gate


def _lacks_aggregates(permission: Permission) -> Gate | None:
    return None if permission.aggregates else Gate("hidden", "The role's permission does not set allow_aggregations.")


def _lacks_computed(name: str, permission: Permission) -> Gate | None:
    has_it = permission.role == ADMIN or name in permission.computed
    return None if has_it else Gate("hidden", f"{name} is not among the role's computed_fields.")


def _both(writing: Member, reading: Callable[[Caller], Access], caller: Caller) -> Access:
    """A write whose answer is the row also needs the variables of the select permission."""
    assert writing.use is not None
    write, read = writing.use(caller), reading(caller)
    return write._replace(faults=write.faults + read.faults, used={**write.used, **read.used})
