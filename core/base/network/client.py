"""One exchange: a request, its redirects if they are wanted, and the reply."""

import asyncio
import base64

import httpx

from .. import limits
from ..errors import InspectorError
from ..text import show, utf8
from .failures import FAILURES, Route, Unreachable
from .proxies import Proxy, proxy_for
from .reply import Budget, Reply, read_reply
from .resolver import stop_waiting_for_look_ups
from .tls import Trust, tls_context
from .urls import address_of, usable_url


async def exchange(
    request: httpx.Request, *, seconds: float, cap: int, trust: Trust | None = None, follow_redirects: bool = False
) -> Reply:
    """`seconds` bounds the whole exchange, however slowly the server drips. Raises Unreachable."""
    stop_waiting_for_look_ups()
    budget, first = None, request
    for _ in range(limits.REDIRECTS + 1):
        # Loading certificates takes long enough to stall an interface.
        transport, proxy = await asyncio.to_thread(_transport, request.url, trust or Trust())
        budget = budget or Budget(asyncio.get_running_loop().time(), seconds, cap)
        async with transport:
            response = await _send(transport, request, proxy, budget)
            if not (follow_redirects and response.has_redirect_location):
                return await read_reply(response, request.url, proxy, budget)
        kept = [pair for pair in first.headers.raw if pair[0].lower() != b"host"]
        request = httpx.Request("GET", _redirected(request.url, response.headers["location"]), headers=kept)
    raise Unreachable(f"{address_of(request.url)} redirected more than {limits.REDIRECTS} times", code="connection")


def _transport(url: httpx.URL, trust: Trust) -> tuple[httpx.AsyncHTTPTransport, Proxy | None]:
    """httpx's client would read the proxy variables its own way, and fail on a redirect that nobody follows."""
    try:
        proxy = proxy_for(url)
    except InspectorError as error:
        raise Unreachable(error.cause, code=error.code) from None
    through = None
    if proxy:
        through = httpx.Proxy(proxy.url, ssl_context=tls_context(Trust()) if proxy.url.scheme == "https" else None)
    return httpx.AsyncHTTPTransport(verify=tls_context(trust), proxy=through), proxy


async def _send(
    transport: httpx.AsyncHTTPTransport, request: httpx.Request, proxy: Proxy | None, budget: Budget
) -> httpx.Response:
    url, headers, route = request.url, request.headers.copy(), Route(request.url, proxy)
    if url.userinfo:
        headers["Authorization"] = "Basic " + base64.b64encode(utf8(f"{url.username}:{url.password}")).decode()
    traced = httpx.Request(
        request.method, url, headers=headers, stream=request.stream, extensions={"trace": route.trace}
    )
    try:
        async with budget.deadline():
            return await transport.handle_async_request(traced)
    except TimeoutError:
        raise route.timed_out(budget.seconds) from None
    except FAILURES as error:
        raise route.failed(error) from None


def _redirected(url: httpx.URL, location: str) -> httpx.URL:
    try:
        target = usable_url(str(url.join(location)))
    except (httpx.InvalidURL, ValueError):
        target = None
    if target is None:
        cause = f"{address_of(url)} redirected to {show(location, 80)}, which is not a URL that can be fetched"
        raise Unreachable(cause, code="connection")
    return target
