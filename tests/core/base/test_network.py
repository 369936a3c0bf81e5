"""Proxies, TLS and deadlines, against servers on loopback. Names under .test are only ever told to those."""

import asyncio
import gzip
import socketserver
import ssl
import subprocess
import sys

import httpx
import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from jwt_inspector.core.base.network import Trust, Unreachable, exchange, proxy_for
from support.servers import Listener, Server, Tunnel
from support.tokens import private_key, private_pem

AUTHORITY = trustme.CA()


class BadRequest(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.recv(1 << 16)
        self.request.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")


def get(url, seconds=20, **trust):
    return asyncio.run(exchange(httpx.Request("GET", url), seconds=seconds, cap=1 << 20, trust=Trust(**trust)))


def failure(url, **options):
    with pytest.raises(Unreachable) as raised:
        get(url, **options)
    return f"{raised.value.code}: {raised.value}"


@pytest.fixture
def ca_file(write):
    return write("authority.pem", AUTHORITY.cert_pem.bytes())


@pytest.fixture
def named_server():
    with Server(AUTHORITY.issue_cert("api.test")) as started:
        yield started


@pytest.mark.parametrize(
    ("exempt", "url", "direct"),
    [
        ("[::1],fd00::/8", "http://api.test", False),
        ("[::1],fd00::/8", "http://[fd12::7]", True),
        ("[fd00::1]:8080", "http://[fd00::1]:8080", True),
        ("[fd00::1]:8080", "http://[fd00::1]", False),
        ("fd00::1", "http://[fd00:0::1]", True),
        ("10.0.0.0/8", "http://10.2.3.4", True),
        ("10.0.0.0/8", "http://11.2.3.4", False),
        ("2.3.4", "http://10.2.3.4", False),
        ("a.test, Corp.Test", "http://api.corp.test.", True),
        (".corp.test", "http://corp.test", True),
        ("*.corp.test", "http://api.corp.test", True),
        ("corp.test", "http://notcorp.test", False),
        ("api.test:443", "https://api.test", True),
        ("api.test:443", "http://api.test", False),
        ("http://api.test/", "http://api.test", True),
        ("xn--caf-dma.test", "http://café.test", True),
        ("*", "http://api.test", True),
        (",. / : [ 1/99", "http://api.test", False),
        *(("", f"http://{host}:3280", True) for host in ("localhost", "a.localhost", "127.1", "[::1]", "0.0.0.0")),
        ("", "http://localhost.test", False),
    ],
)
def test_who_is_exempt_from_the_proxy(monkeypatch, exempt, url, direct):
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", exempt)
    assert (proxy_for(httpx.URL(url)) is None) is direct


def test_the_most_specific_variable_wins_and_its_password_is_not_shown(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks://127.0.0.1")
    monkeypatch.setenv("HTTPS_PROXY", "127.0.0.1:2")
    monkeypatch.setenv("https_proxy", "me:hunter2@127.0.0.1:3")
    assert [repr(proxy_for(httpx.URL(f"{scheme}://api.test"))) for scheme in ("http", "https")] == [
        "the proxy 127.0.0.1:1080 (from ALL_PROXY)",
        "the proxy 127.0.0.1:3 (from https_proxy)",
    ]


def test_loopback_is_never_proxied(server, monkeypatch):
    with Server() as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        assert (get(server.url).proxy, len(server.received), proxy.received) == (None, 1, [])


@pytest.mark.parametrize(("scheme", "login"), [("http", "bWU6cEBzcw=="), ("socks5", "me:p@ss"), ("socks5h", "me:p@ss")])
def test_tls_goes_through_a_tunnel(named_server, ca_file, monkeypatch, scheme, login):
    with Tunnel(named_server) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://me:p%40ss@127.0.0.1:{proxy.port}")
        monkeypatch.setenv("NO_PROXY", "[::1],fd00::/8")
        assert get("https://api.test/a", ca_file=ca_file).status == 200
        assert (proxy.asked, proxy.logins) == (["api.test:443"], [login])
        assert "tls: the TLS certificate of api.test:443 through the proxy" in failure("https://api.test/a")
    assert [(got.path, got.headers["Proxy-Authorization"]) for got in named_server.received] == [("/a", None)]


def test_a_proxy_that_speaks_tls_is_verified(ca_file, monkeypatch):
    with Server(AUTHORITY.issue_cert("127.0.0.1")) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        assert "tls: the TLS certificate of the proxy" in failure("http://api.test/")
        monkeypatch.setenv("SSL_CERT_FILE", str(ca_file))
        assert get("http://api.test/").status == 200


def test_a_proxys_fault_is_laid_at_its_door(server, refusing_url, monkeypatch):
    server.reply(b"", 407)
    for proxy, says in [
        (refusing_url, "(from HTTPS_PROXY) refused the connection"),
        ("http://proxy.test:3128", "dns: the name of the proxy proxy.test:3128"),
        (server.url, "would not connect to api.test:443: 407 Proxy Authentication Required; put its login"),
        ("http://me:hunter2@127.0.0.1:99999", "the proxy in HTTPS_PROXY cannot be used"),
        ("socks4://127.0.0.1", "the proxy in HTTPS_PROXY cannot be used"),
        ("http://[", "the proxy in HTTPS_PROXY cannot be used"),
    ]:
        monkeypatch.setenv("HTTPS_PROXY", proxy)
        said = failure("https://api.test/")
        assert says in said and "hunter2" not in said


def test_a_proxy_that_is_not_socks_is_named(monkeypatch):
    with Listener(BadRequest) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.port}")
        assert "(from ALL_PROXY) does not speak SOCKS5" in failure("http://api.test/")


def test_a_reply_that_outlasts_the_deadline_is_kept_as_far_as_it_came(server):
    server.lingers = True
    server.reply(b"data: 1\n", headers={"Content-Length": 999})
    reply = get(server.url, seconds=1.5)
    assert (reply.status, reply.body, reply.cut_short) == (200, b"data: 1\n", "it was still coming after 1.5 s")


def test_a_body_that_stops_early_is_cut_short(server):
    server.reply(b"half", headers={"Content-Length": 8})
    assert (get(server.url).body, get(server.url).cut_short) == (b"half", "the connection closed before its end")
    server.reply(gzip.compress(b"whole text")[:-8], headers={"Content-Encoding": "gzip"})
    assert (get(server.url).body, get(server.url).cut_short) == (b"whole text", "its gzip data stops before its end")


def test_the_program_ends_though_the_resolver_never_answers():
    program = """if True:
        import socket, sys, threading
        from jwt_inspector.tui.cli.main import main
        socket.getaddrinfo = lambda *args, **options: threading.Event().wait()
        sys.exit(main(["send", "", "--url", "https://api.test/", "--timeout", "0.2"]))"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (3, "jwt-inspector: api.test:443 did not answer within 0.2 s\n")


@pytest.mark.parametrize("name", ["keys.log", "no/such/folder/keys.log"])
def test_no_key_log_is_written(tls_server, tmp_path, monkeypatch, name):
    monkeypatch.setenv("SSLKEYLOGFILE", str(tmp_path / name))
    monkeypatch.setenv("SSL_CERT_FILE", str(tls_server.ca_file))
    assert [get(tls_server.url, **trust).status for trust in ({}, {"insecure": True})] == [200, 200]
    assert not (tmp_path / name).exists()


def test_the_servers_own_certificate_can_be_trusted(write):
    own, other = AUTHORITY.issue_cert("127.0.0.1"), AUTHORITY.issue_cert("127.0.0.1")
    pem = own.cert_chain_pems[0].bytes()
    with Server(own) as server:
        for content in (pem, ssl.PEM_cert_to_DER_cert(pem.decode())):
            assert get(server.url, ca_file=write("own", content)).status == 200
        assert "not trusted" in failure(server.url, ca_file=write("other.pem", other.cert_chain_pems[0].bytes()))


def test_a_ca_without_key_usage_is_trusted(write, monkeypatch):
    usual, key = x509.load_pem_x509_certificate(AUTHORITY.cert_pem.bytes()), private_key("ES256")
    dates = (usual.not_valid_before_utc, usual.not_valid_after_utc)
    extensions = [(x509.BasicConstraints(True, None), True), (x509.SubjectKeyIdentifier(b"id"), False)]
    builder = x509.CertificateBuilder(usual.subject, usual.subject, key.public_key(), 1, *dates)
    for extension in extensions:
        builder = builder.add_extension(*extension)
    pem = builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    with Server(trustme.CA.from_pem(pem, private_pem("ES256").encode()).issue_cert("127.0.0.1")) as server:
        monkeypatch.setenv("SSL_CERT_FILE", str(write("ca.pem", pem)))
        assert get(server.url).status == 200


def test_a_missing_trust_file_is_named(tls_server, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "gone.pem")
    assert "SSL_CERT_FILE names gone.pem, which is not a file" in failure(tls_server.url)


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_server_that_wants_a_client_certificate_is_not_taken_for_plain_http(ca_file, version):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.verify_mode, context.maximum_version = ssl.CERT_REQUIRED, version
    with Server(AUTHORITY.issue_cert("127.0.0.1"), context) as server:
        said = failure(server.url, ca_file=ca_file)
    assert "a client certificate" in said and "plain http" not in said


def test_a_server_that_speaks_plain_http_is_named():
    with Listener(BadRequest) as server:
        assert "does it speak plain http?" in failure(server.url.replace("http", "https"))
