"""The demo's key, its sample tokens, and the loopback server behind both."""

import json
import os
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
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
from ...core.inspector import Inspector, open_workspace
from ...core.keys import parse_key_set
from ...core.model import Selection
from .endpoint import USER_ID, answer

_KID = "demo-1"
_JWKS_PATH = "/.well-known/jwks.json"
_NAMESPACE = "claims.jwt.hasura.io"
# How each sample departs from a valid token.
_SAMPLES: dict[str, dict[str, Any]] = {
    "sample: valid": {},
    "sample: about to expire": {"expires_in": 15},
    "sample: expired": {"expires_in": -7200},
    "sample: wrong audience": {"audience": "shop-mobile"},
    "sample: wrong namespace": {"namespace": "https://hasura.io/jwt/claims"},
    "sample: role not allowed": {"roles": ["user"], "asks_for": "admin"},
    "sample: no user id": {"id_claim": "x-hasura-user_id"},
    "sample: a whole request": {"query": "{ orders { status product { name cost } } }"},
    "sample: an error alone": {"expires_in": -7200, "only_reply": True},
}


class Demo:
    samples: tuple[str, ...] = tuple(_SAMPLES)
    query = "{ orders { id status product { name } } }"

    def __init__(self) -> None:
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
        package = files(__package__)
        self.config_text = (package / "auth-config.hml").read_text("utf-8").replace("JWKS_URL", self.jwks_url)
        # The endpoint keeps the config that it was "built" with, whatever is edited later.
        self.deployed = Inspector(open_workspace(Selection(Path(__file__).parent / "shop.hml")), rules="engine")
        self.deployed.key = parse_key_set(json.dumps(self.jwks), self.jwks_url)
        self.deployed.configure(self.config_text)
        self.policy = self.deployed.policy = self.deployed.workspace.policy()
        # A proxy could not reach this machine's loopback.
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = ",".join(filter(None, [exempt, "127.0.0.1"]))
        Thread(target=self._server.serve_forever, args=(0.25,), daemon=True).start()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def sample(self, name: str) -> str:
        """Text to paste, signed just now."""
        changes = _SAMPLES[name]
        expires = int(time.time()) + changes.get("expires_in", 3600)
        claims = {
            "x-hasura-default-role": "user",
            "x-hasura-allowed-roles": changes.get("roles", ["user", "support", "admin"]),
            changes.get("id_claim", "x-hasura-user-id"): USER_ID,
        }
        payload = {
            "iss": "https://login.shop.example/",
            "sub": USER_ID,
            "aud": changes.get("audience", "shop-api"),
            "iat": expires - 3600,
            "exp": expires,
            changes.get("namespace", _NAMESPACE): claims,
        }
        token = jwt.encode(payload, self._key, "RS256", {"kid": _KID})
        headers = [("Authorization", f"Bearer {token}")]
        if "only_reply" in changes:
            return json.dumps(answer(make_headers(headers), {}, self.deployed)[1])
        if "query" in changes:
            body = json.dumps({"query": changes["query"]})
            return f"curl {self.url}/graphql -H 'Authorization: Bearer {token}' --json '{body}'"
        return (
            f"Authorization: Bearer {token}\nx-hasura-role: {changes['asks_for']}" if "asks_for" in changes else token
        )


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
        if urlsplit(self.path).path == "/graphql":
            self._reply(*answer(make_headers(self.headers.items()), body, demo.deployed))
        else:
            self._reply(404, {"error": "this stand-in serves only /graphql"})

    def _reply(self, status: int, body: Json) -> None:
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)
