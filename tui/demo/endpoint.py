"""A practice endpoint that answers in the engine's shapes.

It is a stand-in, not Hasura: it runs this project's own pipeline, so its agreement proves nothing.
"""

import re
import time

from ...core.base.headers import Headers
from ...core.base.jsontext import Json
from ...core.inspector import Inspector
from ...core.model import Request

USER_ID = "7cf0a66c"
_FIELDS = ("id", "userId", "product", "status", "deliveryDate")
_ORDERS = (
    (1, USER_ID, "Kettle", "shipped", "2026-06-02"),
    (2, "82001336", "Desk lamp", "packed", "2026-06-04"),
    (3, USER_ID, "Notebook", "ordered", None),
)
_ONE_ROOT_FIELD = re.compile(r"\s*(?:query\s*\w*\s*)?\{\s*(\w+)\s*(?:\(([^)]*)\))?\s*(?:\{([\w\s,]*)\})?\s*\}\s*")


def _error(status: int, message: str | None) -> tuple[int, Json]:
    return status, {"data": None, "errors": [{"message": message}]}


def answer(headers: Headers, query: str, inspector: Inspector) -> tuple[int, Json]:
    report = inspector.judge(Request(headers), int(time.time()))
    if report.verdict != "accepted":
        return _error(report.status or 500, report.message)
    match = _ONE_ROOT_FIELD.fullmatch(re.sub(r"#.*", "", query[:5000]))
    if match is None:
        return _error(200, "parsing failed: this stand-in reads only queries like { orders { id status } }")
    root, arguments, wanted = match[1], match[2] or "", re.findall(r"\w+", match[3] or "")
    if root == "__typename":
        return 200, {"data": {"__typename": "Query"}}
    if root != "orders":
        return _error(200, f"validation failed: no such field on type Query: {root}")
    access = inspector.survey(report).access(("model", ("app", "Orders")))
    if access.access != "none" and (hidden := [field for field in wanted if field not in access.fields]):
        return _error(200, f"validation failed: no such field on type Orders: {hidden[0]}")
    if access.message:
        return _error(200, access.message)
    rows = [dict(zip(_FIELDS, order, strict=True)) for order in _ORDERS]
    own = [row for row in rows if access.access == "all" or row["userId"] in access.variables.values()]
    limit = re.search(r"limit:\s*(\d{1,9})", arguments)
    return 200, {
        "data": {"orders": [{field: row[field] for field in wanted} for row in own[: limit and int(limit[1])]]}
    }
