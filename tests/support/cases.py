"""The acceptance cases and their project."""

import json
from pathlib import Path

CASES = Path(__file__).parent.parent / "cases"
SHOP = CASES / "shop"
SHOP_SECRET = "ultra-secret-very-secret-super-secret-key"


def load_cases(name):
    return json.loads((CASES / f"{name}.json").read_text("utf-8"))
