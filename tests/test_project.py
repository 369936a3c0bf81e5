"""The manual keeps up with the code."""

import ast
import re
from pathlib import Path

import pytest

from support.cases import load_cases
from support.configs import FROM_ENV, config
from support.tokens import SECRET, payload, sign

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FINDINGS_PAGE = (ROOT / "docs/findings.md").read_text("utf-8")
DOCUMENTED_CODES = set(re.findall(r"^\| `([a-z0-9-]+)` \|", FINDINGS_PAGE, re.MULTILINE))
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)
# Where the code stands among the arguments of each function that makes a finding.
MAKERS = {"Finding": 0, "_refused": 0, "at": 1, "finding": 1, "warn": 1}


def source_nodes():
    for path in ROOT.glob("core/**/*.py"):
        yield from ast.walk(ast.parse(path.read_text("utf-8")))


def texts_in(nodes):
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def test_the_findings_page_has_every_code_and_no_other():
    made = set()
    for node in source_nodes():
        name = getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""
        if name in MAKERS and len(node.args) > 2:
            made |= texts_in(ast.walk(node.args[MAKERS[name]]))
    assert len(made) > 50
    assert made <= DOCUMENTED_CODES <= texts_in(source_nodes())


def test_the_findings_page_has_every_engine_message_of_the_cases():
    rows = re.findall(r"^\| \d{3} \| (.*?) \|", FINDINGS_PAGE, re.MULTILINE)
    quoted = [match[1].strip() for cell in rows for match in re.findall(r"(``?)(.+?)\1(?:, |$)", cell)]
    patterns = [".*".join(map(re.escape, re.split(" ?… ?", text))) for text in quoted]
    outcomes = [case[rules] for case in load_cases("verdicts") for rules in ("engine", "documented") if rules in case]
    for message in filter(None, (found.get("message") or found.get("message_starts") for found in outcomes)):
        text = message.removeprefix("Internal Error - ")
        assert any(re.match(pattern, text) or pattern.startswith(re.escape(text)) for pattern in patterns), message


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_python_example_runs(write, monkeypatch, capsys):
    write("auth-config.hml", config(key=FROM_ENV))
    monkeypatch.setenv("AUTH_SECRET", SECRET)
    monkeypatch.setenv("TOKEN", sign(payload(exp=2**32, iat=None)))
    exec(EXAMPLES[1], {})
    assert capsys.readouterr().out == "accepted user\n"


def test_the_pytest_example_passes_and_can_fail(shop):
    names = {}
    exec(EXAMPLES[0], names)
    names["test_a_user_reads_only_their_own_orders"]()
    orders = shop / "app/metadata/Orders.hml"
    orders.write_text(orders.read_text().replace("role: user", "role: nobody"))
    with pytest.raises(AssertionError):
        names["test_a_user_reads_only_their_own_orders"]()
