"""The Access screen."""

import threading

from jwt_inspector.core.ddn.permissions import load
from support.cases import SHOP, SHOP_SECRET
from support.driver import SMALL, running
from support.tokens import hasura, payload, sign

TOKEN = sign(payload(hasura(allowed=["user", "admin"], user_id="7cf0")), SHOP_SECRET)


async def test_the_list_filters_compares_roles_and_follows_the_role():
    async with running("-c", SHOP, size=SMALL) as app:
        await app.paste(TOKEN)
        await app.press("f5", *"orders")
        assert "app.Orders ◐ filtered ✓ all rows" in " ".join(app.screen.split())
        assert "Reviews" not in app.screen
        assert 'userId = "7cf0" (x-hasura-user-id)' in app.screen
        assert "Hidden     deliveryDate" in app.screen
        await app.press("ctrl+r")
        assert "all rows for admin" in app.screen
        assert "Hidden" not in app.screen


async def test_one_key_opens_a_query_for_the_visible_fields():
    async with running("-c", SHOP) as app:
        await app.paste(TOKEN)
        await app.press("f5", *"orders", "enter")
        await app.sees("orders(limit: 10) {")
        assert ("userId" in app.screen, "deliveryDate" in app.screen) == (True, False)
        assert app.state.requests.history == []


async def test_a_role_without_a_token_is_hypothetical():
    async with running("-c", SHOP, "--role", "admin") as app:
        await app.press("f5")
        assert "HYPOTHETICAL, as there is no token" in app.screen


async def test_the_verdict_does_not_wait_for_metadata_and_its_findings_follow(monkeypatch):
    may_load, load_metadata = threading.Event(), load.load_metadata
    async with running("-c", SHOP) as app:
        monkeypatch.setattr(load, "load_metadata", lambda *args: may_load.wait(30) and load_metadata(*args))
        app.app.access.load_metadata()
        await app.paste(sign(payload(hasura() | {"x-hasura-user_id": "7"}), SHOP_SECRET))
        await app.press("f5")
        assert "ACCEPTED" in app.banner
        assert "Loading metadata" in app.screen
        may_load.set()
        await app.press("f2")
        await app.sees('The session has "x-hasura-user_id"')
