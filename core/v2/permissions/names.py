"""GraphQL names, under either naming convention."""

import re
from typing import NamedTuple

# Each root field's key in custom_root_fields, and the words that go before and after the table's name.
ROOT_FORMS = {
    "select": ("", ""),
    "select_by_pk": ("", "by_pk"),
    "select_aggregate": ("", "aggregate"),
    "select_stream": ("", "stream"),
    "insert": ("insert", ""),
    "insert_one": ("insert", "one"),
    "update": ("update", ""),
    "update_by_pk": ("update", "by_pk"),
    "update_many": ("update", "many"),
    "delete": ("delete", ""),
    "delete_by_pk": ("delete", "by_pk"),
}
_WORD = re.compile(r"^_*[^_]+|[^_]+")


def _words(text: str) -> list[str]:
    return _WORD.findall(text)


def _raised(word: str) -> str:
    return word[:1].upper() + word[1:]


class Base(NamedTuple):
    """What the names of a table or function are made from."""

    text: str
    custom: bool = False  # then it is one word, and left alone at the start


class Naming(NamedTuple):
    """A source's customization."""

    camel: bool = False
    namespace: str = ""
    root_affixes: tuple[str, str] = ("", "")
    type_affixes: tuple[str, str] = ("", "")

    def field(self, name: str, *, before: str = "", after: str = "", custom: bool = False) -> str:
        """For a column, or for a name of the engine's own, such as order_by."""
        if not self.camel:
            return "_".join(filter(None, (before, name, after)))
        own = [name] if custom else _words(name) or [name]
        first, *rest = _words(before) + own + _words(after)
        return (first if custom and not before else first[:1].lower() + first[1:]) + "".join(map(_raised, rest))

    def _affixed(self, name: str, affixes: tuple[str, str]) -> str:
        prefix, suffix = affixes
        if self.camel:
            return prefix + (_raised(name) if prefix else name) + _raised(suffix)
        return prefix + name + suffix

    def root(self, base: Base, form: str = "select", custom: str | None = None) -> str:
        before, after = ROOT_FORMS[form]
        name = custom or self.field(base.text, before=before, after=after, custom=base.custom)
        return self._affixed(name, self.root_affixes)

    def type(self, base: Base, after: str = "") -> str:
        name = self.field(base.text, after=after, custom=base.custom)
        return self._affixed(_raised(name) if self.camel and not base.custom else name, self.type_affixes)

    def enum_value(self, name: str) -> str:
        return name.upper() if self.camel else name
