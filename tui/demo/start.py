"""The app's state for --demo."""

import os

from ...core.ddn.project.workspace import Selection, Workspace
from ...core.paste.read import read_paste
from ..app.state.app_state import AppState
from ..app.state.document import ConfigDocument
from ..app.state.requests import RequestState
from .server import Demo


def demo_state() -> AppState:
    """Starts the demo's server; `state.demo.stop()` ends it."""
    # A proxy could not reach this machine's loopback.
    os.environ["no_proxy"] = ",".join(
        filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"])
    )
    demo = Demo()
    state = AppState(ConfigDocument(Selection(), Workspace(), demo.config_text, untitled="demo config"))
    state.demo = demo
    state.requests = RequestState(f"{demo.url}/graphql", "{ orders { id product status } }")
    for name in demo.samples:
        state.tokens.add(read_paste(demo.sample(name)), 0, name)
    state.tokens.select(0)
    return state
