"""`completion`: a shell's completion script, made from the commands' own options."""

from argparse import ArgumentParser, Namespace
from importlib import import_module

import shtab

from .main import COMMANDS
from .output import Exit, print_text


def _whole_parser() -> ArgumentParser:
    opening = ArgumentParser(add_help=False)
    import_module(".launch", __package__).add_options(opening)
    whole = ArgumentParser(prog="jwt-inspector")
    # A command stands where the app's token would, and nobody completes a token.
    for action in opening._actions:
        if action.option_strings:
            whole._add_action(action)
    commands = whole.add_subparsers(dest="command")
    for name, description in COMMANDS.items():
        parser = commands.add_parser(name, help=description, description=description)
        import_module(f".{name}", __package__).add_options(parser)
    for parser in (whole, *commands.choices.values()):
        for action in parser._actions:
            if str(action.metavar).startswith(("FILE", "PATH")):
                vars(action)["complete"] = shtab.FILE
    return whole


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=shtab.SUPPORTED_SHELLS, help="the shell to complete in")
    parser.epilog = 'For bash, put this in ~/.bashrc: eval "$(jwt-inspector completion bash)"'


def run(args: Namespace) -> int:
    print_text(shtab.complete(_whole_parser(), args.shell))
    return Exit.OK
