"""Plain output on other terminals. Windows' ways are imitated."""

import ctypes
import errno
import io
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from jwt_inspector.tui.cli import main as program
from jwt_inspector.tui.cli import streams
from support.configs import config
from support.tokens import NOW, payload, sign

TOKEN = sign(payload(name="café 名", iat=NOW + 999, exp=5))


class Device(io.BytesIO):
    terminal, fault = False, None

    def isatty(self):
        return self.terminal

    def fileno(self):
        return 1 if self.terminal else super().fileno()

    def write(self, data):
        if fault := self.fault:
            self.fault = None
            raise OSError(fault, os.strerror(fault))
        return super().write(data)


@pytest.fixture
def run(monkeypatch, write):
    def run(*args, encoding="cp1252", terminal=False, sized=True, fault=None):
        def size(descriptor):
            if not sized:
                raise OSError(errno.EBADF, "The handle is invalid")
            return os.terminal_size((200, 24))

        device = Device()
        device.terminal, device.fault = terminal, fault
        stream = io.TextIOWrapper(device, encoding, newline="\r\n")
        with monkeypatch.context() as patched:
            patched.setattr(os, "get_terminal_size", size)
            patched.setattr(sys, "stdout", stream)
            patched.setenv("TERM", "xterm")
            code = program.main([*(args or ["check"]), TOKEN, "-c", str(write("auth.hml", config()))])
        return code, device.getvalue()

    return run


def test_pipes_and_files_get_utf8_and_plain_line_ends(run):
    code, data = run()
    assert (code, [text in data.decode() for text in ("✓", "✗", "café 名", "\r")]) == (1, [True, True, True, False])
    assert "名".encode() in run("send", "--curl", "-d", "名")[1]


def test_a_latin1_terminal_gets_marks_that_differ_and_loses_no_letter(run):
    text = run(encoding="latin-1", terminal=True)[1].decode("latin-1")
    assert "x REJECTED" in text and "+ " in text and r"café \u540d" in text and "?" not in text


def test_a_curl_command_on_such_a_terminal_still_sends_utf8(run):
    command = run("send", "--curl", "-d", "é名", encoding="latin-1", terminal=True)[1].decode("ascii")
    body = subprocess.check_output(["sh", "-c", "printf %s " + command.rpartition("--data-raw ")[2].strip()])
    assert body == "é名".encode()


def test_nul_claims_to_be_a_terminal_and_has_no_size(run):
    code, data = run(terminal=True, sized=False)
    assert (code, b"\x1b" in data) == (1, False)


@pytest.mark.parametrize(
    ("fault", "code", "says"), [(errno.EPIPE, 141, ""), (errno.EINVAL, 141, ""), (errno.ENOSPC, 2, "cannot write")]
)
@pytest.mark.parametrize("args", [["check"], ["check", "--json"]])
def test_output_that_cannot_be_written(run, capsys, args, fault, code, says):
    assert run(*args, fault=fault)[0] == code
    assert says in (said := capsys.readouterr().err) and bool(said) == bool(says)


@pytest.mark.parametrize("willing", [True, False])
def test_a_windows_console_gets_colours_only_once_it_reads_escapes(run, monkeypatch, willing):
    modes = []
    console = SimpleNamespace(GetConsoleMode=lambda *_: 1, SetConsoleMode=lambda _, mode: modes.append(mode) or willing)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=console), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setattr(streams, "sys", SimpleNamespace(platform="win32", stdout=sys.stdout, stderr=sys.stderr))
    assert (b"\x1b[31m" in run(encoding="utf-8", terminal=True)[1], modes) == (willing, [4])


def test_on_windows_scan_expands_patterns_itself(write, monkeypatch):
    for name in ("b.log", "a.log", "c.txt", "x[1].txt"):
        write(name, "")
    arguments = ["scan", "*.log", "x[1].*", "none*", "-"]
    assert program.parse_arguments(arguments)[1].files == arguments[1:]
    monkeypatch.setattr(program, "sys", SimpleNamespace(platform="win32"))
    assert program.parse_arguments(arguments)[1].files == ["a.log", "b.log", "x[1].txt", "none*", "-"]
