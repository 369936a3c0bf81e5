import pytest
import yaml

from jwt_inspector.core.base import yamltree
from jwt_inspector.core.base.errors import InspectorError
from jwt_inspector.core.base.yamltree import parse_documents


def test_a_node_keeps_its_tag():
    (root,) = parse_documents("a: &x !include a.yaml\nb: !reset []\nc: plain\nd: *x\n")
    assert [node.tag for node in root.entries.values()] == ["!include", "!reset", "", "!include"]


@pytest.mark.parametrize("escape", [r"\U00110000", r"\UFFFFFFFF"])
def test_an_escape_past_unicode_is_named_without_libyaml_too(escape, monkeypatch):
    monkeypatch.setattr(yamltree, "_LOADER", yaml.BaseLoader)
    with pytest.raises(InspectorError, match=r"a\.hml:2: .* is no character"):
        parse_documents(f'a: 1\nb: "{escape}"\n', "a.hml")
