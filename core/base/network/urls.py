"""URLs and the hosts that they name."""

import ipaddress
import re
import socket
from collections.abc import Container

import httpx

from ..errors import InspectorError
from ..text import show

_DEFAULT_PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}


def usable_url(text: str, schemes: Container[str] = ("http", "https")) -> httpx.URL | None:
    try:
        url = httpx.URL(text.strip())
        named = ":" in url.host or re.fullmatch(r"[^%]+", url.host)  # httpx escapes what no name may hold
        usable = url.scheme in schemes and named and 0 < port_of(url) < 65536 and " " not in text.strip()
    except (httpx.InvalidURL, ValueError):
        return None
    return url if usable else None


def parse_url(text: str) -> httpx.URL:
    if url := usable_url(text):
        return url
    raise InspectorError(f"{show(text, 80)} is not a URL like https://host/path", code="bad-url")


def port_of(url: httpx.URL) -> int:
    return _DEFAULT_PORTS[url.scheme] if url.port is None else url.port


def address_of(url: httpx.URL) -> str:
    return f"[{url.host}]:{port_of(url)}" if ":" in url.host else f"{url.host}:{port_of(url)}"


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """None for a name. Short forms such as 127.1 are addresses to the resolver, and so here."""
    try:
        if ":" not in host:
            return ipaddress.IPv4Address(socket.inet_aton(host))
        address = ipaddress.IPv6Address(host)
    except (OSError, ValueError):
        return None
    return address.ipv4_mapped or address


def is_loopback(host: str) -> bool:
    if address := ip_address(host):
        return address.is_loopback or address.is_unspecified
    return host.removesuffix(".").rpartition(".")[2] == "localhost"
