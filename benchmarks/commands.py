"""How fast the plain commands start."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from .inputs import SHOP, project, token
from .measure import PROGRAM, Figure, ratio, run


def _imports() -> float:
    return run(sys.executable, "-c", "import jwt, yaml").seconds


def _check(*options: object, text: str = "") -> Callable[[], float]:
    text = text or token()
    return lambda: run(PROGRAM, "check", text, *options, expect="ACCEPTED").seconds


def start_up(folder: Path) -> Iterator[Figure]:
    text = token()

    def decode() -> float:
        return run(PROGRAM, "decode", text, expect="x-hasura-user-id").seconds

    yield ratio("`decode`, to `import jwt, yaml`", 0.45, decode, _imports, 21)
    yield ratio("`check` on a DDN project, to the same", 1.25, _check("-c", SHOP), _imports, 21)
    blog = SHOP.parent / "v2-blog"
    minted = run(PROGRAM, "mint", "--role", "reader", "-c", blog).output.strip()
    yield ratio("`check` on a v2 project, to the same", 1.25, _check("-c", blog, text=minted), _imports, 21)


def large_project(folder: Path) -> Iterator[Figure]:
    single = folder / "auth-config.hml"
    text = (SHOP / "globals/metadata/auth-config.hml").read_text()
    single.write_text(text.replace("AUTH_SECRET", "SHOP_AUTH_SECRET"))
    large, alone = _check("-c", project(folder / "large", 500)), _check("-c", single, "--env-file", SHOP / ".env")
    yield ratio("`check` on 500 files of 10 MB, to one file", 1.5, large, alone, 21)
