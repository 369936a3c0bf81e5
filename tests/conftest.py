import io
import json
import os
import shutil
import socket
import sys
from typing import NamedTuple

import pytest
import trustme
from hypothesis import settings

from jwt_inspector.tui.cli.main import main
from support.cases import SHOP, run_scenario
from support.servers import Server, bound_but_deaf

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """An empty folder, no proxy, and a resolver that knows only loopback."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if (
            name.lower().endswith("_proxy")
            or name.startswith("HASURA_")
            or name in ("NO_COLOR", "AUTH_SECRET", "SSL_CERT_FILE", "SSL_CERT_DIR")
        ):
            monkeypatch.delenv(name)
    resolve = socket.getaddrinfo

    def only_loopback(host, *args, **options):
        if host not in ("127.0.0.1", b"127.0.0.1"):
            raise socket.gaierror(socket.EAI_NONAME, "tests resolve no names")
        return resolve(host, *args, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def codes(self):
        return [finding["code"] for finding in self.json["findings"]]


@pytest.fixture
def cli(capsys, monkeypatch):
    def run(*args, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin))))
        try:
            code = main([str(arg) for arg in args])
        except SystemExit as stopped:
            code = stopped.code
        result = Run(code, *capsys.readouterr())
        assert "a bug of its own" not in result.err
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def scenario(cli, write, monkeypatch):
    return lambda case: run_scenario(case, cli, write, monkeypatch)


@pytest.fixture
def shop(tmp_path):
    """A copy of the shop project, free to be changed."""
    return shutil.copytree(SHOP, tmp_path / "shop")


@pytest.fixture
def server():
    started = Server()
    yield started
    started.stop()


@pytest.fixture
def tls_server(tmp_path):
    authority = trustme.CA()
    started = Server(authority.issue_cert("127.0.0.1"))
    started.ca_file = tmp_path / "ca.pem"
    authority.cert_pem.write_to_path(started.ca_file)
    yield started
    started.stop()


@pytest.fixture
def refusing_url():
    with bound_but_deaf() as holder:
        yield f"http://127.0.0.1:{holder.getsockname()[1]}"
