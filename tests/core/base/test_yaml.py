from jwt_inspector.core.base.yamltree import parse_documents


def test_a_node_keeps_its_tag():
    (root,) = parse_documents("a: &x !include a.yaml\nb: !reset []\nc: plain\nd: *x\n")
    assert [node.tag for node in root.entries.values()] == ["!include", "!reset", "", "!include"]
