"""Real HTTP and TLS servers, and proxies, on loopback that record what arrives."""

import json
import select
import socket
import ssl
import threading
from email.message import Message
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer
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


class Listener(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler, certificate=None, context=None):
        super().__init__(("127.0.0.1", 0), handler)
        self.port = self.server_address[1]
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.port}"
        self.open_gate = threading.Event()  # cleared, it holds every answer back
        self.open_gate.set()
        self.stopped = threading.Event()
        if certificate:
            context = context or ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.open_gate.set()
        self.stopped.set()
        self.shutdown()
        self.server_close()

    def __exit__(self, *exception):
        self.stop()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""


class Server(Listener):
    def __init__(self, certificate=None, context=None):
        self.received = []
        self.routes = {}
        self.lingers = False  # keeps the connection open after the body
        self.reply(ACCEPTED)
        super().__init__(Handler, certificate, context)

    def reply(self, body, status=200, headers=None, path=None):
        """`body` is bytes, JSON data, or a function from the request to a status and one of those."""
        self.routes[path] = (body, status, headers or {})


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
        if self.server.lingers:
            self.server.stopped.wait()

    do_GET = do_POST = do_PUT = do_CONNECT = answer

    def log_message(self, *args):
        pass


class Tunnel(Listener):
    """A CONNECT or SOCKS5 proxy that joins every client to one server, whatever host it asks for."""

    def __init__(self, target, certificate=None):
        self.target = target
        self.asked = []
        self.logins = []
        super().__init__(TunnelHandler, certificate)


class TunnelHandler(StreamRequestHandler):
    def handle(self):
        self.server.asked.append(self.socks() if self.rfile.peek(1)[:1] == b"\5" else self.connect())
        with socket.create_connection(self.server.target.server_address) as onward:
            other = {self.connection: onward, onward: self.connection}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                other[ready].sendall(data)

    def connect(self):
        first, *headers = iter(lambda: self.rfile.readline().decode().strip(), "")
        self.server.logins += [line.split()[-1] for line in headers if line.startswith("Proxy-Authorization")]
        self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
        return first.split()[1]

    def socks(self):
        def counted(skipped=0):
            return self.rfile.read(self.rfile.read(skipped + 1)[-1])

        method = counted(1)[:1]
        self.wfile.write(b"\5" + method)
        if method == b"\2":
            self.server.logins.append(f"{counted(1).decode()}:{counted().decode()}")
            self.wfile.write(b"\1\0")
        host, port = counted(4).decode(), int.from_bytes(self.rfile.read(2))
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        return f"{host}:{port}"


def bound_but_deaf():
    """A socket whose port refuses connections for as long as it is open."""
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    return holder
