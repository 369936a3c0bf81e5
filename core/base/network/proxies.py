"""The proxy for one URL, chosen from the variables that curl reads."""

import ipaddress
import os
import re
import urllib.request
from functools import lru_cache
from typing import NamedTuple

import httpx

from ..errors import InspectorError
from .urls import address_of, ip_address, is_loopback, port_of, usable_url

_SCHEMES = ("http", "https", "socks5", "socks5h")
_SYSTEM = "the system's settings"


class Proxy(NamedTuple):
    url: httpx.URL
    origin: str  # the variable that names it

    def __repr__(self) -> str:
        return f"the proxy {address_of(self.url)} (from {self.origin})"


def _variable(scheme: str) -> str | None:
    return next((name for name in (f"{scheme}_proxy", f"{scheme.upper()}_PROXY") if os.environ.get(name)), None)


def proxy_named_for(url: httpx.URL) -> tuple[str, str] | None:
    """The proxy's text and origin, before any exemption."""
    named = urllib.request.getproxies()
    scheme = next((scheme for scheme in (url.scheme, "all") if named.get(scheme, "").strip()), None)
    return (named[scheme].strip(), _variable(scheme) or _SYSTEM) if scheme else None


def _covers(entry: str, url: httpx.URL) -> bool:
    """Whether an entry of NO_PROXY does: `*`, a domain, an address or a network, with or without a port."""
    host = entry.rpartition("://")[2].rstrip("/")
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):([0-9]{1,5})", host):
        if int(with_port[2]) != port_of(url):
            return False
        host = with_port[1]
    if host == "*":
        return True
    if address := ip_address(url.host):
        try:
            return address in ipaddress.ip_network(re.sub(r"[][]", "", host), strict=False)
        except ValueError:
            return False
    domain = "." + host.lstrip("*").strip(".")
    return any(f".{name}".removesuffix(".").endswith(domain) for name in (url.host, url.raw_host.decode()))


@lru_cache(maxsize=16)
def _system_exempts(host: str) -> bool:
    """Cached, since the system may ask the resolver."""
    try:
        return bool(urllib.request.proxy_bypass(host))
    except (OSError, ValueError):
        return False


def proxy_for(url: httpx.URL) -> Proxy | None:
    """Raises InspectorError only if the proxy that this URL needs cannot be used."""
    if is_loopback(url.host) or not (named := proxy_named_for(url)):
        return None
    text, origin = named
    exempt = os.environ.get(_variable("no") or "no_proxy", "").lower().replace(",", " ").split()
    if any(_covers(entry, url) for entry in exempt) or (origin == _SYSTEM and _system_exempts(url.host)):
        return None
    # Desktops write socks:// for version 5.
    written = re.sub(r"(?i)^socks://", "socks5://", text if "://" in text else f"http://{text}")
    if address := usable_url(written, _SCHEMES):
        return Proxy(address, origin)
    # Its text may hold a password.
    cause = f"the proxy in {origin} cannot be used; write it like http://host:3128 or socks5://host:1080"
    raise InspectorError(cause, code="connection")
