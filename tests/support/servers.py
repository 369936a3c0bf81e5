"""Real HTTP and TLS servers on loopback that record what arrives."""

import json
import socket
import ssl
import threading
from email.message import Message
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import NamedTuple

ACCEPTED = {"data": {"__typename": "Query"}}


def refusal(message):
    return {"data": None, "errors": [{"message": message}]}


class Received(NamedTuple):
    method: str
    path: str
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Server(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, certificate=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_address[1]}"
        self.received = []
        self.routes = {}
        self.open_gate = threading.Event()  # cleared, it holds every answer back
        self.open_gate.set()
        self.reply(ACCEPTED)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def reply(self, body, status=200, headers=None, path=None):
        """`body` is bytes, JSON data, or a function from the request to a status and one of those."""
        self.routes[path] = (body, status, headers or {})

    def stop(self):
        self.open_gate.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        content = self.rfile.read(int(self.headers["Content-Length"] or 0))
        received = Received(self.command, self.path, self.headers, content)
        self.server.received.append(received)
        body, status, headers = self.server.routes.get(self.path) or self.server.routes[None]
        self.server.open_gate.wait()
        if callable(body):
            status, body = body(received)
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response_only(status)
        for name, value in {"Content-Length": len(data), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *args):
        pass


def bound_but_deaf():
    """A socket whose port refuses connections for as long as it is open."""
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    return holder
