"""Draw every screen of the demo into this folder. Run it with `make screenshots`."""

import argparse
import asyncio
import re
import time
from collections.abc import AsyncIterator
from pathlib import Path

import resvg_py
from textual.events import Paste
from textual.pilot import Pilot

from jwt_inspector.core.base.times import utc_text
from jwt_inspector.tui.app.app import InspectorApp
from jwt_inspector.tui.cli.launch import build_state
from jwt_inspector.tui.cli.main import parse_arguments
from jwt_inspector.tui.demo.server import Demo

FONT = "DejaVu Sans Mono"


def sample_log(demo: Demo) -> str:
    tokens = [demo.sample(name).split()[-1] for name in demo.samples if "role" not in name]
    stamp = utc_text(int(time.time())).replace(" ", "T")
    seen = [token for token, times in zip(tokens, (180, 12, 41, 23, 6, 2), strict=True) for _ in range(times)]
    return "\n".join(f"{stamp} POST /graphql Bearer {token}" for token in seen)


async def tour(app: InspectorApp, pilot: Pilot[None], demo: Demo) -> AsyncIterator[str]:
    """Go through the app, naming each screen as it shows."""

    async def press(*keys: str) -> None:
        for key in keys:
            await pilot.press(key)
            await pilot.pause()
            await app.workers.wait_for_complete()
        await pilot.pause(0.3)

    await press("f2")
    yield "accepted"
    await press("ctrl+n", "ctrl+n", "ctrl+n")
    yield "inspect"
    await press("ctrl+l", "up", "up")
    yield "tokens"
    await press("escape", "f3")
    yield "config"
    await press("f4")
    yield "keys"
    app.tokens.inspect_entry(0)
    await press("f5")
    yield "access"
    await press("enter", "ctrl+s")
    yield "request"
    await press("f8", "ctrl+t", "ctrl+s")
    yield "mint"
    await press("escape", "f2", "f1")
    yield "help"
    await press("escape")
    app.post_message(Paste(sample_log(demo)))
    await pilot.pause(0.5)
    await press("home")
    yield "scan"
    await press("escape")
    app.tokens.inspect_entry(2)
    app.action_toggle_light()
    await press("f2")
    yield "light"


def as_png(svg: str) -> bytes:
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    return bytes(resvg_py.svg_to_bytes(svg_string=re.sub(r"Fira Code|arial", FONT, svg), monospace_family=FONT))


async def main(folder: Path, size: tuple[int, int]) -> None:
    folder.mkdir(exist_ok=True)
    state = build_state(parse_arguments(["--demo"])[1], "")
    assert state.demo is not None
    app = InspectorApp(state)
    async with app.run_test(size=size) as pilot:
        async for name in tour(app, pilot, state.demo):
            (folder / f"{name}.png").write_bytes(as_png(app.export_screenshot()))
    state.demo.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent)
    parser.add_argument("--size", type=int, nargs=2, default=(132, 46), metavar=("COLUMNS", "ROWS"))
    arguments = parser.parse_args()
    asyncio.run(main(arguments.folder, tuple(arguments.size)))
