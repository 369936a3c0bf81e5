"""The demo's key, its sample tokens, and the loopback server behind both."""

import json
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from threading import Thread
from typing import Any
from urllib.parse import parse_qs, urlsplit

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm

from ...core.base.headers import make_headers
from ...core.base.jsontext import Json, parse_or_none
from ...core.base.text import Secret
from ...core.inspector import Inspector, blank_workspace, open_workspace
from ...core.keys import parse_key_set
from ...core.model import Selection
from .endpoint import answer
from .samples import QUERY, SAMPLES, STAGES

_KID = "demo-1"
_JWKS_PATH = "/.well-known/jwks.json"


class Demo:
    samples: tuple[str, ...] = tuple(SAMPLES)
    query = QUERY

    def __init__(self, engine: str | None = None):
        self._key = rsa.generate_private_key(65537, 2048)
        pem = self._key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        self.private_pem = Secret(pem.decode())
        public = RSAAlgorithm.to_jwk(self._key.public_key(), as_dict=True)
        self.jwks = {"keys": [{**public, "kid": _KID, "alg": "RS256", "use": "sig"}]}

        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.demo = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.jwks_url = self.url + _JWKS_PATH
        self._deploy(engine or next(iter(STAGES)))
        Thread(target=self._server.serve_forever, args=(0.25,), daemon=True).start()

    def _deploy(self, engine: str) -> None:
        """The endpoint keeps the config that it was "built" with, whatever is edited later."""
        self.stage, folder = STAGES[engine], Path(__file__).parent
        self.other_engine = next(stage.title for stage in STAGES.values() if stage != self.stage)
        self.endpoint = self.url + self.stage.path
        self.config_text = (folder / self.stage.config).read_text("utf-8").replace("JWKS_URL", self.jwks_url)
        self.policy = open_workspace(Selection(folder / self.stage.metadata, engine=engine)).policy()
        self.deployed = Inspector(blank_workspace(), rules="engine").configure(self.config_text)
        self.deployed.key, self.deployed.policy = parse_key_set(json.dumps(self.jwks), self.jwks_url), self.policy

    def switch_engine(self) -> None:
        self._deploy(self.other_engine.lower())

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def sample(self, name: str) -> str:
        """Text to paste, signed just now."""
        sample = SAMPLES[name]
        token = jwt.encode(sample.payload(self.stage, int(time.time())), self._key, "RS256", {"kid": _KID})
        if sample.only_reply:
            return json.dumps(answer(make_headers([("Authorization", f"Bearer {token}")]), {}, self.deployed)[1])
        if sample.query:
            body = json.dumps({"query": sample.query})
            return f"curl {self.endpoint} -H 'Authorization: Bearer {token}' --json '{body}'"
        return f"Authorization: Bearer {token}\nx-hasura-role: {sample.asks_for}" if sample.asks_for else token


class _Server(ThreadingHTTPServer):
    demo: Demo

    def server_bind(self) -> None:
        # The inherited one looks up this machine's name, which can take seconds.
        TCPServer.server_bind(self)
        self.server_name, self.server_port = "127.0.0.1", self.socket.getsockname()[1]

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client that hangs up must not print over the app."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def version_string(self) -> str:
        return "jwt-inspector demo (a stand-in, not Hasura)"

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing is logged."""

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        if url.path == _JWKS_PATH:
            self._reply(200, self.server.demo.jwks)
        else:
            self._graphql({"query": parse_qs(url.query).get("query", [""])[0]})

    def do_POST(self) -> None:
        body = parse_or_none(self.rfile.read(int(self.headers.get("Content-Length") or 0)).decode(errors="replace"))
        self._graphql(body)

    def _graphql(self, body: Json) -> None:
        demo = self.server.demo
        if urlsplit(self.path).path == demo.stage.path:
            self._reply(*answer(make_headers(self.headers.items()), body, demo.deployed))
        else:
            self._reply(404, {"error": f"this stand-in serves only {demo.stage.path}"})

    def _reply(self, status: int, body: Json) -> None:
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Cache-Control", "max-age=600" if self.path == _JWKS_PATH else "no-store")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)
