"""With no command: open the app."""

import gc
import os
import sys
from argparse import ArgumentParser, Namespace

from ...core.base.errors import InspectorError
from ...core.base.headers import parse_header
from ...core.inspector import blank_workspace
from ...core.model import Selection, SeveralConfigs
from ...core.paste import read_paste
from ...core.token import decode_token
from ..app.state.app_state import AppState
from ..app.state.document import ConfigDocument
from .inputs import AS_ISSUED, chosen_index, given_text, given_time, is_piped
from .loading import given_key, given_selection, inspector_for
from .options import add_input, add_judging
from .output import Exit

_NO_TERMINAL = "the app needs a terminal; in a script, use `jwt-inspector check`"


def _document(args: Namespace) -> ConfigDocument:
    """A path that the user mistyped is an error; a project that is broken is what the app is for."""
    selection = given_selection(args)
    try:
        return ConfigDocument(selection, inspector_for(args))
    except InspectorError as error:
        named = [*selection.env_files, *filter(None, [selection.path])]
        if not isinstance(error, SeveralConfigs) and (selection.context or not all(map(os.path.exists, named))):
            raise
        document = ConfigDocument(selection, inspector_for(args, blank_workspace()))
        document.fail(error)
        return document


def _demo_state(args: Namespace) -> AppState:
    """Starts the demo's server; `state.demo.stop()` ends it."""
    from ..demo.server import Demo

    state = AppState(ConfigDocument(Selection(), inspector_for(args, blank_workspace())))
    state.start_demo(Demo(args.engine))
    return state


def build_state(args: Namespace, text: str) -> AppState:
    if args.demo and args.config:
        raise InspectorError("--demo brings its own config; leave out -c")
    state = _demo_state(args) if args.demo else AppState(_document(args))
    state.requests.fields["ca_file"] = args.cacert or ""
    state.inspector.key = given_key(args, state.inspector)
    state.headers, state.role, state.auth_mode = tuple(map(parse_header, args.header)), args.role, args.auth_mode
    found = read_paste(text).tokens if args.at in AS_ISSUED else ()
    state.at = given_time(args, decode_token(found[0].token) if found else None)
    return state


def _attach_terminal() -> None:
    """The app reads keys from descriptor 0, which a pipe has taken."""
    if is_piped():
        try:
            terminal = os.open("CONIN$" if os.name == "nt" else "/dev/tty", os.O_RDWR)
        except OSError:
            raise InspectorError(_NO_TERMINAL) from None
        os.dup2(terminal, 0)
        os.close(terminal)


def add_options(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("--demo", action="store_true", help="open on built-in samples; needs no set-up")
    parser.add_argument("--version", action="store_true", help="print the version")
    add_judging(parser)


def run(args: Namespace) -> int:
    if args.version:
        from importlib.metadata import version

        print(f"jwt-inspector {version('jwt-inspector')}")
        return Exit.OK
    if not sys.stderr.isatty():  # where the app draws
        raise InspectorError(_NO_TERMINAL)
    text = given_text(args)
    state = build_state(args, text)
    _attach_terminal()
    os.environ.setdefault("TEXTUAL_FPS", "120")  # a change waits for the next frame; an idle app draws none
    gc.disable()  # until the first verdict is drawn: imports leave nothing to collect
    from ..app.app import InspectorApp
    from ..app.widgets.terminal import follow_encoding

    follow_encoding()
    app = InspectorApp(state, text, None if args.nth is None else chosen_index(args, read_paste(text)))
    try:
        app.run()
    finally:
        gc.enable()
        if state.demo:
            state.demo.stop()
    return Exit.UNVERIFIED if app.return_code else Exit.OK
