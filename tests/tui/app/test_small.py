"""Inspect at 80 by 24, and the footer."""

import json

import pytest

from support.configs import config
from support.driver import LARGE, SMALL, running
from support.tokens import NAMESPACE, key_set, payload, sign, sign_rsa

PADDING = {f"claim{number}": number for number in range(30)}
WRONG_AUDIENCE = sign({**PADDING, **payload(sub="7cf0", aud="mobile")})


def place_of(app, text):
    return next(y for y, line in enumerate(app.lines) if text in " ".join(line.split()))


async def test_the_cause_the_fix_who_the_times_and_the_role_show_without_scrolling(auth):
    async with running("-c", auth, size=SMALL) as app:
        await app.paste(WRONG_AUDIENCE)
        wanted = ["Fix:", "^f add", '✗ aud "mobile"', 'sub "7cf0"', "✓ exp", "iat", "role ● user (default)", "Checks"]
        places = [place_of(app, text) for text in wanted]
        assert places == sorted(places)
        assert "passed · ✗ audience" in app.lines[-2]


async def test_many_findings_are_counted_and_leave_room_for_the_claims(write):
    auth = write("auth.hml", config(issuer="us", audience=["api"]))
    async with running("-c", auth, size=SMALL) as app:
        await app.paste(sign(payload(sub="7cf0", aud="mobile", iss="them", exp=5), "x" * 32))
        assert place_of(app, "more: ✗") < place_of(app, 'sub "7cf0"') < place_of(app, "● user")
        assert "audience-mismatch" not in app.app.shell.panes["inspect"].why.text.partition("▸")[0]
        await app.press("ctrl+d")
        assert "audience-mismatch" in app.app.shell.panes["inspect"].why.text


async def test_the_diff_and_the_checks_open_on_demand_and_are_open_where_there_is_room(auth):
    async with running("-c", auth, size=SMALL) as app:
        await app.paste(WRONG_AUDIENCE)
        assert ('+      audience: ["mobile"]' in app.screen, "✓ signature" in app.screen) == (False, False)
        await app.click("^d diff")
        await app.sees('+      audience: ["mobile"]')
        await app.press("ctrl+d", "ctrl+k")
        await app.sees("✓ signature")
        await app.press("ctrl+k")
        await app.pilot.resize_terminal(*LARGE)
        await app.sees('+      audience: ["mobile"]')
        assert "✓ signature" in app.screen


async def test_a_claim_is_reached_and_copied_from_the_table_and_from_json(auth, clipboard):
    async with running("-c", auth, size=SMALL) as app:
        await app.paste(WRONG_AUDIENCE)
        await app.press("tab", "down", "enter")
        await app.settle()
        assert clipboard[-1] == "7cf0"
        await app.press("ctrl+e", "end")
        await app.sees('"alg": "HS256"')
        await app.press("home", "enter")
        await app.settle()
        assert json.loads(clipboard[-1])[NAMESPACE] == payload()[NAMESPACE]


async def test_the_footer_offers_only_keys_that_do_something(auth):
    async with running("-c", auth, size=SMALL) as app:
        assert app.lines[-1].split() == ["^v", "Paste", "F1", "Help", "^q", "Quit", "^p", "More"]
        await app.paste(WRONG_AUDIENCE)
        assert app.lines[-1].startswith(" ^f Fix  ^r Role  ^e JSON  ")
        await app.click("^f Fix")
        await app.until(lambda: app.lines[-1].startswith(" ^z Undo  ^r Role"))
        await app.press("ctrl+o")
        await app.until(lambda: not app.lines[-1].strip())


@pytest.mark.parametrize("width", [131, 132, 133])
async def test_no_line_of_the_earlier_token_stays_at_any_width(write, server, width):
    server.reply(key_set("k1"))
    auth = write("auth.hml", config(key={"jwkFromUrl": server.url}, audience=["api"]))
    async with running("-c", auth, size=(width, 46)) as app:
        for audience, mark in (("api", "✓"), ("web", "✗"), ("api", "✓")):
            await app.paste(sign_rsa(payload(aud=audience)))
            assert f"{mark} audience" in app.screen


async def test_misplaced_claims_lead_once_with_their_roles_and_the_checks_stay_in_sight():
    async with running("--demo", size=SMALL, now=None) as app:
        await app.press(*["ctrl+n"] * 4)
        wanted = ["^f set", "✗ https://hasura.io/jwt/claims", "default-role", "x-hasura-user-id", "sub", "Checks"]
        places = [place_of(app, text) for text in wanted]
        assert places == sorted(places)
        assert app.app.shell.panes["inspect"].claims.text.count("Hasura claims") == 1


async def test_the_demos_files_go_by_short_names():
    async with running("--demo", size=SMALL, now=None) as app:
        await app.press("f5")
        await app.sees("Granted at demo/shop.hml:")
