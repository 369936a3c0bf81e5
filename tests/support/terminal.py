"""A program on a real pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time

_ESCAPES = re.compile(rb"\x1b\[[0-9;?<>=$ ]*[A-Za-z]")


def _bytes(text):
    return text if isinstance(text, bytes) else text.encode()


class Terminal:
    def __init__(self, command, size=(80, 24), piped=None, **options):
        self.descriptor, child_side = pty.openpty()
        fcntl.ioctl(child_side, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self.output = b""
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=child_side if piped is None else subprocess.PIPE,
            stdout=child_side,
            stderr=child_side,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(2, termios.TIOCSCTTY, 0),
            env={**os.environ, "TERM": "xterm-256color", "COLUMNS": str(size[0]), "LINES": str(size[1])},
            **options,
        )
        os.close(child_side)
        if piped is not None:
            self.process.stdin.write(piped.encode())
            self.process.stdin.close()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self.descriptor)

    def read(self, seconds):
        """Take what the program has written; false once it has closed the terminal."""
        if not select.select([self.descriptor], [], [], seconds)[0]:
            return True
        try:
            data = os.read(self.descriptor, 1 << 16)
        except OSError:
            return False
        self.output += data
        return bool(data)

    def drain(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and self.read(0.02):
            pass

    def expect(self, text, since=0):
        deadline = time.monotonic() + 60
        while _bytes(text) not in _ESCAPES.sub(b"", self.output[since:]):
            if time.monotonic() > deadline or not self.read(0.1):
                raise AssertionError(f"{text!r} never showed in {_ESCAPES.sub(b'', self.output)[-1500:]!r}")

    def send(self, keys):
        """Returns a place in the output, for `expect`."""
        since, data = len(self.output), _bytes(keys)
        while data:
            data = data[os.write(self.descriptor, data) :]
        return since

    def paste(self, text):
        return self.send(f"\x1b[200~{text}\x1b[201~")

    def exit_code(self):
        self.drain(60)
        return self.process.wait(10)
