"""The command line's arguments. Each command's work is in its own module, imported only when it runs."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NoReturn

from ...core.base.errors import InspectorError
from .output import Exit, crash_report, print_error, safe_message

_PURPOSE = "See whether a Hasura DDN AuthConfig accepts a JWT. With no command, the app opens."
_NEGATIVE_VALUE_OPTIONS = ("--at", "--lifetime")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # The message repeats the arguments, and one of them may be a token.
        self.exit(Exit.BAD_INPUT, f"{self.prog}: {safe_message(message)}\nTry `{self.prog} --help`.\n")


def _input(parser: _Parser) -> None:
    parser.add_argument("token", nargs="?", metavar="TOKEN", help="a token or any text that holds one; or use a pipe")
    parser.add_argument("-f", "--file", metavar="FILE", help="read the text from a file")
    parser.add_argument("--nth", type=int, metavar="N", help="of several tokens in the text, take this one")


def _project(parser: _Parser) -> None:
    add = parser.add_argument_group("config").add_argument
    add("-c", "--config", metavar="PATH", help="an AuthConfig file or a project folder (default: the project here)")
    add("--context", metavar="NAME", help="a context of the project other than its current one")
    add("--cloud", action="store_true", help="read the context's cloud env file, not its local one")
    add("--env-file", action="append", default=[], metavar="FILE", help="an env file that comes first; repeatable")
    add("--compat-date", metavar="DATE", help="a compatibility date other than the project's")
    add("--auth-mode-header", metavar="NAME", help="the engine's AUTH_MODE_HEADER, if it is set")
    add("--offline", action="store_true", help="never touch the network")


def _judging(parser: _Parser) -> None:
    _project(parser)
    group = parser.add_argument_group("key, in place of the config's")
    add = group.add_mutually_exclusive_group().add_argument
    add("--jwks", metavar="FILE|URL", help="a key set")
    add("--key", metavar="FILE", help="a PEM key, certificate, JWK or secret")
    add("--secret-env", metavar="NAME", help="the variable that holds the secret or PEM")
    group.add_argument("--cacert", metavar="FILE", help="trust this CA for TLS")
    add = parser.add_argument_group("request").add_argument
    add("-H", "--header", action="append", default=[], metavar="'Name: value'", help="a request header; repeatable")
    add("--role", help="short for the x-hasura-role header")
    add("--auth-mode", metavar="ID", help="short for the x-hasura-auth-mode header")
    add("--at", metavar="TIME", help="judge at this time: epoch seconds, ISO 8601, an offset such as -2h, or iat")
    add("--rules", choices=("documented", "engine"), default="documented", help="Hasura's docs, or the engine's source")


def _json(parser: _Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _check(parser: _Parser) -> None:
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON")
    formats.add_argument("--markdown", action="store_true", help="print an incident report that is safe to share")


def _send(parser: _Parser) -> None:
    add = parser.add_argument_group("sending").add_argument
    add("--url", help="default: a pasted request's, else http://localhost:3280/graphql")
    add("-X", "--method", help="default: POST")
    add("-q", "--query", metavar="TEXT|@FILE", help="a GraphQL query (default: { __typename })")
    add("--variables", metavar="JSON|@FILE", help="the query's variables")
    add("-d", "--body", "--data", metavar="TEXT|@FILE", help="a raw body, in place of a query")
    add("--promptql", action="store_true", help="a PromptQL request: the token travels in the body")
    add("--api-key-env", default="PROMPTQL_API_KEY", metavar="NAME", help="the variable that holds PromptQL's API key")
    add("--ddn-token-env", metavar="NAME", help="the variable that holds a private project's x-hasura-ddn-token")
    add("--all-roles", action="store_true", help="send once for each allowed role")
    add("--timeout", type=float, metavar="SECONDS", help="default: 30")
    add("--insecure", action="store_true", help="do not verify the endpoint's TLS certificate")
    add("--dry-run", action="store_true", help="show the request and send nothing")
    add("--curl", action="store_true", help="print it as a curl command with $TOKEN, and send nothing")
    add("--with-token", action="store_true", help="with --curl: include the credentials")


def _mint(parser: _Parser) -> None:
    _project(parser)
    add = parser.add_argument_group("the token").add_argument
    add("--role", help="its default role")
    add("--allowed-roles", default="", metavar="A,B", help="further roles that it may take")
    add(
        "--var", action="append", default=[], metavar="NAME=TEXT", help="a session variable; NAME:=JSON for other types"
    )
    add("--claim", action="append", default=[], metavar="NAME=TEXT", help="a further claim; NAME:=JSON for other types")
    add("--lifetime", default="1h", metavar="DURATION", help="such as 15m, or -5m for an expired one (default: 1h)")
    add("--like", metavar="TOKEN", help="start from this token's claims")
    add("--at", metavar="TIME", help="when it is issued (default: now)")
    add("--auth-mode", metavar="ID", help="sign for this alternative mode")
    add = parser.add_argument_group("signing").add_argument
    add("--key", metavar="FILE", help="a PEM private key (default: the config's HMAC secret)")
    add("--secret-env", metavar="NAME", help="the variable that holds the secret or private key")
    add("--kid", help="default: the kid under which the JWKS lists the key")
    add("--algorithm", help="default: the config's, or the key's")
    add("--jwks", metavar="FILE|URL", help="a key set in place of the config's")
    add("--cacert", metavar="FILE", help="trust this CA for TLS")


def _access(parser: _Parser) -> None:
    parser.add_argument("--filter", default="", metavar="TEXT", help="only names that hold this text")
    parser.add_argument("--all-roles", action="store_true", help="compare the token's allowed roles side by side")


def _scan(parser: _Parser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="logs, .gz or HAR files; or use a pipe")
    parser.add_argument("-f", "--file", action="append", default=[], help=argparse.SUPPRESS)


def _app(parser: _Parser) -> None:
    parser.add_argument("--demo", action="store_true", help="open on built-in samples; needs no set-up")
    parser.add_argument("--version", action="store_true", help="print the version")


_COMMANDS: dict[str, tuple[str, Sequence[Callable[[_Parser], None]]]] = {
    "decode": ("show a token's header and claims, verifying nothing", (_input, _json, _judging)),
    "check": ("say whether the AuthConfig accepts a token, and why not", (_input, _check, _judging)),
    "access": ("show what the token's role may read", (_input, _json, _access, _judging)),
    "send": ("send a real request and compare the answer with the prediction", (_input, _json, _send, _judging)),
    "mint": ("print a test token that the AuthConfig accepts", (_mint,)),
    "lint": ("find faults in the AuthConfig; for CI", (_json, _project)),
    "scan": ("say which tokens in a log fail, and why", (_scan, _json, _judging)),
}


def _parser(command: str | None) -> _Parser:
    if command:
        description, builders = _COMMANDS[command]
        parser = _Parser(prog=f"jwt-inspector {command}", description=description, allow_abbrev=False)
    else:
        builders = (_input, _app, _judging)
        listing = "".join(f"\n  {name:<8}{description}" for name, (description, _) in _COMMANDS.items())
        parser = _Parser(
            prog="jwt-inspector",
            usage="%(prog)s [TOKEN] [options]\n       %(prog)s COMMAND [options]",
            description=f"{_PURPOSE}\n\ncommands:{listing}",
            epilog="exit codes: 0 accepted or fine, 1 rejected or faults found, 2 bad input, 3 could not check",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
    for build in builders:
        build(parser)
    return parser


def _split_command(argv: list[str]) -> tuple[str | None, list[str]]:
    """The command may follow options. `--at -2h` is joined, or argparse would take the value for an option."""
    words: list[str] = []
    for word in argv:
        if words and words[-1] in _NEGATIVE_VALUE_OPTIONS and word[:1] == "-" and word[1:2].isdigit():
            words[-1] += f"={word}"
        else:
            words.append(word)
    for index, word in enumerate(words):
        previous = words[index - 1] if index else ""
        is_value = (
            previous.startswith("-") and "=" not in previous and previous not in ("--offline", "--json", "--cloud")
        )
        if not word.startswith("-") and not is_value:
            return (word, words[:index] + words[index + 1 :]) if word in _COMMANDS else (None, words)
    return None, words


def parse_arguments(argv: list[str]) -> tuple[str, argparse.Namespace]:
    """The module that does the work, and its arguments."""
    command, words = _split_command(argv)
    if command is None and words and words[0].isalpha() and words[0].islower():
        from ...core.base.text import closest

        if meant := closest(words[0], _COMMANDS, cutoff=0.7):
            raise InspectorError(f"there is no command `{words[0]}`; did you mean `{meant}`?")
    parser = _parser(command)
    return command or "launch", parser.parse_intermixed_args(words) if command == "scan" else parser.parse_args(words)


def main(argv: Sequence[str] | None = None) -> int:
    # Searching fresh imports for garbage, at the start and again on exit, takes a tenth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        command, args = parse_arguments(list(sys.argv[1:] if argv is None else argv))
        code: int = import_module(f".{command}", __package__).run(args)
        sys.stdout.flush()
        return code
    except InspectorError as error:
        print_error(str(error))
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.PIPE_CLOSED
    except Exception as error:
        print(crash_report(error), file=sys.stderr)
        return Exit.UNVERIFIED
