"""HTTP with a deadline, a size cap and errors in plain words."""

import asyncio
import os
import socket
import ssl
import time
import zlib
from pathlib import Path
from typing import NamedTuple

import httpx

from . import limits
from .errors import InspectorError
from .files import display_path, read_file
from .headers import Headers, first_value, make_headers
from .text import show

_DEFAULT_PORTS = {"http": 80, "https": 443}


class Unreachable(InspectorError):
    """No answer arrived. The code says why: dns, refused, tls, timeout or connection."""


class Trust(NamedTuple):
    ca_file: Path | None = None
    insecure: bool = False


class Reply(NamedTuple):
    status: int
    reason: str
    headers: Headers
    body: bytes
    elapsed_ms: int
    received_at: int
    truncated: bool = False
    undecoded: str | None = None  # a content encoding that could not be undone

    def __repr__(self) -> str:
        return f"<reply {self.status}>"


def parse_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip())
        usable = url.scheme in _DEFAULT_PORTS and bool(url.host) and (url.port or 0) < 65536 and " " not in text.strip()
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable:
        raise InspectorError(f"{show(text, 80)} is not a URL like https://host/path", code="bad-url")
    return url


def _tls_context(trust: Trust) -> ssl.SSLContext | bool:
    if trust.insecure:
        return False
    if trust.ca_file:
        try:
            text = read_file(trust.ca_file).text
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.load_verify_locations(cadata=text.encode("ascii", "ignore").decode())
        except (ssl.SSLError, ValueError):
            raise InspectorError("holds no PEM certificate", path=display_path(trust.ca_file)) from None
        return context
    if os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR"):
        return ssl.create_default_context()
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _client(trust: Trust) -> httpx.AsyncClient:
    try:
        return httpx.AsyncClient(verify=_tls_context(trust), timeout=None)
    except (ImportError, ValueError, httpx.InvalidURL):
        cause = "the proxy named by HTTP_PROXY, HTTPS_PROXY or ALL_PROXY cannot be used; it must be an http(s) URL"
        raise Unreachable(cause, code="connection") from None


async def exchange(
    request: httpx.Request, *, seconds: float, cap: int, trust: Trust | None = None, follow_redirects: bool = False
) -> Reply:
    """Send one request. `seconds` bounds the whole exchange, however slowly the server drips."""
    # Loading certificates takes long enough to stall an interface.
    client = await asyncio.to_thread(_client, trust or Trust())
    started = time.perf_counter()
    try:
        async with client, asyncio.timeout(seconds):
            for _ in range(limits.REDIRECTS + 1):
                response = await client.send(request, stream=True)
                if not (follow_redirects and response.next_request):
                    return await _read(response, cap, started)
                request = response.next_request
                await response.aclose()
    except TimeoutError:
        raise Unreachable(f"{_address(request)} did not answer within {seconds:g} s", code="timeout") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        raise _unreachable(error, request) from None
    raise Unreachable(f"{_address(request)} redirected more than {limits.REDIRECTS} times", code="connection")


async def _read(response: httpx.Response, cap: int, started: float) -> Reply:
    raw = bytearray()
    async for chunk in response.aiter_raw():
        raw += chunk
        if len(raw) > cap:
            break
    await response.aclose()
    elapsed_ms = round((time.perf_counter() - started) * 1000)
    headers = make_headers((name.decode("latin-1"), value.decode("latin-1")) for name, value in response.headers.raw)
    encoding = (first_value(headers, "content-encoding") or "identity").lower()
    body = bytes(raw) if encoding == "identity" or not raw else _inflate(bytes(raw), encoding, cap + 1)
    shown = bytes(raw) if body is None else body
    truncated = max(len(raw), len(shown)) > cap
    status, reason, undecoded = response.status_code, response.reason_phrase, encoding if body is None else None
    return Reply(status, reason, headers, shown[:cap], elapsed_ms, int(time.time()), truncated, undecoded)


def _inflate(data: bytes, encoding: str, most: int) -> bytes | None:
    """httpx would expand a small bomb whole, so the output is bounded here."""
    if encoding not in ("gzip", "x-gzip", "deflate"):
        return None
    for window in (zlib.MAX_WBITS | 32, -zlib.MAX_WBITS):
        try:
            return zlib.decompressobj(window).decompress(data, most)
        except zlib.error:
            continue
    return None


def _address(request: httpx.Request) -> str:
    return f"{request.url.host}:{request.url.port or _DEFAULT_PORTS.get(request.url.scheme)}"


def _causes(error: BaseException) -> list[BaseException]:
    causes = [error]
    for cause in causes:
        inner = [*getattr(cause, "exceptions", ()), cause.__cause__ or cause.__context__]
        causes.extend(item for item in inner if item is not None and item not in causes)
    return causes


def _unreachable(error: Exception, request: httpx.Request) -> Unreachable:
    address = _address(request)
    for cause in _causes(error):
        if isinstance(cause, socket.gaierror):
            return Unreachable(f"the name {request.url.host} was not found in DNS; check its spelling", code="dns")
        if isinstance(cause, ConnectionRefusedError):
            return Unreachable(f"{address} refused the connection: nothing is listening there", code="refused")
        if isinstance(cause, ssl.SSLCertVerificationError):
            reason = getattr(cause, "verify_message", None) or "verification failed"
            advice = "name its CA with --cacert or SSL_CERT_FILE"
            return Unreachable(f"the TLS certificate of {address} is not trusted ({reason}); {advice}", code="tls")
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLWantReadError):
            return Unreachable(f"the TLS handshake with {address} failed; does it speak plain http?", code="tls")
    if isinstance(error, httpx.ProxyError):
        return Unreachable(f"the proxy would not connect to {address}: {error}", code="connection")
    if isinstance(error, httpx.RemoteProtocolError | httpx.ReadError):
        return Unreachable(f"{address} closed the connection without a whole HTTP answer", code="connection")
    # The library's own text can quote a header, so only its kind is shown.
    return Unreachable(f"the request to {address} failed ({type(error).__name__})", code="connection")
