"""With no command: open the app."""

import os
import sys
from argparse import Namespace

from ...core.base.errors import InspectorError
from ...core.base.headers import parse_header
from ...core.ddn.config.rules import RULE_SETS
from ...core.ddn.project.workspace import SeveralConfigs, Workspace, open_workspace
from ...core.paste.read import read_paste
from ...core.token.decoding import decode_token
from ..app.state.app_state import AppState
from ..app.state.document import ConfigDocument
from .inputs import AS_ISSUED, chosen_index, given_text, given_time, is_piped
from .loading import base_setup, ca_file, given_key, given_selection
from .output import Exit

_NO_TERMINAL = "the app needs a terminal; in a script, use `jwt-inspector check`"


def _document(args: Namespace) -> ConfigDocument:
    """A path that the user mistyped is an error; a project that is broken is what the app is for."""
    selection = given_selection(args)
    try:
        return ConfigDocument(selection, open_workspace(selection))
    except InspectorError as error:
        named = [*selection.env_files, *filter(None, [selection.path])]
        if not isinstance(error, SeveralConfigs) and (selection.context or not all(map(os.path.exists, named))):
            raise
        document = ConfigDocument(selection, Workspace())
        document.fail(error)
        return document


def build_state(args: Namespace, text: str) -> AppState:
    if args.demo and args.config:
        raise InspectorError("--demo brings its own config; leave out -c")
    if args.demo:
        from ..demo.start import demo_state

        state = demo_state()
    else:
        state = AppState(_document(args), base_setup(args))
        state.requests.fields["ca_file"] = args.cacert or ""
    state.key_override = given_key(args, state.document.workspace)
    state.headers = tuple(map(parse_header, args.header))
    state.role, state.auth_mode, state.rules = args.role, args.auth_mode, RULE_SETS[args.rules]
    state.offline, state.ca_file = args.offline, ca_file(args)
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
    from ..app.app import InspectorApp

    app = InspectorApp(state, text, None if args.nth is None else chosen_index(args, read_paste(text)))
    try:
        app.run()
    finally:
        if state.demo:
            state.demo.stop()
    return Exit.UNVERIFIED if app.return_code else Exit.OK
