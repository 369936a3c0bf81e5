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
    counts = {"valid": 180, "about to expire": 12, "expired": 41, "wrong audience": 23, "wrong namespace": 6}
    stamp = utc_text(int(time.time())).replace(" ", "T")
    lines = (f"{stamp} POST /graphql Bearer {demo.sample(f'sample: {name}')}\n" * n for name, n in counts.items())
    return "".join(lines)


async def tour(app: InspectorApp, pilot: Pilot[None], demo: Demo) -> AsyncIterator[str]:
    """Go through the app, naming each screen as it shows."""

    async def press(*keys: str) -> None:
        for key in keys:
            await pilot.press(key)
            await pilot.pause()
            while any(not worker.is_finished for worker in app.workers):
                await pilot.pause(0.05)
        await pilot.pause(0.3)

    async def inspect(name: str) -> None:
        app.tokens.inspect_entry(demo.samples.index(f"sample: {name}"))
        await press("f2")

    size = app.size
    await inspect("valid")
    yield "accepted"
    await inspect("wrong audience")
    yield "inspect"
    await pilot.resize_terminal(80, 24)
    await press("f2")
    yield "small"
    await pilot.resize_terminal(*size)
    await press("ctrl+l", "up", "up")
    yield "tokens"
    await press("escape", "f4")
    yield "keys"
    await inspect("an error alone")
    yield "error"
    await inspect("a whole request")
    await press("f6", "ctrl+s")
    yield "request"
    await inspect("valid")
    await press("f5")
    yield "access"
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
    await inspect("wrong namespace")
    await press("f3", *["down"] * 13, "end", *["backspace"] * len("claims.jwt.hasura.io"), "ctrl+@")
    yield "config"
    await press("escape", "f12", "down", "down", "enter")
    await inspect("wrong namespace")
    await press("f3")
    yield "v2"
    app.action_toggle_light()
    await inspect("expired")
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
