"""`scan`: counts, clocks and sources."""

import gzip
import json
import time

import pytest

from jwt_inspector.core.base.text import fingerprint
from jwt_inspector.core.scan import tally
from support.configs import config
from support.tokens import NOW, key_set, payload, sign, sign_rsa

GOOD, FORGED, OTHER_ISSUER = sign(), sign(key="x" * 32), sign(payload(iss="other", aud="x"))
IN_DATE, LATER = "2026-05-28T20:27:00Z", "2026-05-28T23:00:00Z"


@pytest.fixture
def scan(cli, write):
    def run(content, *args, text=None):
        content = "\n".join(content) if isinstance(content, list) else content
        return cli("scan", write("log", content), "-c", write("auth.hml", text or config()), *args)

    return run


def counts(rows, key):
    return {(entry["verdict"], entry[key]): (entry["occurrences"], entry["distinct"]) for entry in rows}


LOG = ["started", *[f"auth=Bearer {GOOD} ok"] * 3, f'{{"token": "{FORGED}"}}', FORGED, f"a={OTHER_ISSUER}&b={GOOD}"]


def test_tokens_are_grouped_by_verdict_and_finding(scan):
    run = scan(LOG, "--at", NOW, "--json")
    assert (run.code, run.json["lines"], run.json["occurrences"], run.json["distinct"]) == (1, 7, 7, 3)
    assert counts(run.json["groups"], "code") == {
        ("accepted", None): (4, 1),
        ("rejected", "signature-mismatch"): (2, 1),
        ("rejected", "audience-not-configured"): (1, 1),
    }
    assert counts(run.json["by_issuer"], "issuer")["rejected", "other"] == (1, 1)
    assert counts(run.json["by_role"], "role")["accepted", "user"] == (4, 1)


def test_a_token_is_named_by_hash_and_line_and_never_printed(scan):
    plain, as_json = scan(LOG, "--at", NOW).out, scan(LOG, "--at", NOW, "--json").out
    assert f"{fingerprint(FORGED)} line 5" in plain
    assert "the time you gave" in plain
    assert "eyJ" not in plain + as_json


@pytest.mark.parametrize(
    "line",
    [
        f"{IN_DATE} INFO {GOOD}",
        f"2026-05-28 22:27:00,123 +0200 {GOOD}",
        f'10.0.0.1 - - [28/May/2026:13:27:00 -0700] "GET /?t={GOOD}" 200',
        json.dumps({"auth": GOOD, "created": "2001-01-01T00:00:00Z", "ts": NOW + 0.5}),
        json.dumps({"@timestamp": IN_DATE, "msg": json.dumps({"auth": GOOD})}),
        f"\x1b[2m{IN_DATE}\x1b[0m token={GOOD.replace('.', '%2E')}",
    ],
    ids=["iso", "zoned", "common log", "epoch field", "nested json", "coloured and encoded"],
)
def test_a_line_is_judged_at_its_own_time(scan, line):
    run = scan([line], "--json")
    assert (run.code, run.json["judged_at"]) == (0, {"at": 0, "line": 1, "now": 0})


def test_a_syslog_time_is_the_latest_such_time_that_has_passed(scan):
    then = int(time.time()) - 200 * 86400
    stamp = time.strftime("%b %e %H:%M:%S", time.gmtime(then))
    assert scan([f"{stamp} host api[1]: {sign(payload(now=then, nbf=then))}"]).code == 0


def test_one_token_can_pass_and_later_fail(scan):
    lines = [f"{IN_DATE} {GOOD}", f"{LATER} {GOOD}", f"{IN_DATE} {GOOD}"]
    assert counts(scan(lines, "--json").json["groups"], "code") == {
        ("accepted", None): (2, 1),
        ("rejected", "expired"): (1, 1),
    }
    assert scan(lines, "--at", NOW).code == 0


def test_scan_and_check_agree_at_every_second_around_the_edges(scan, cli):
    token, moments = sign(payload(nbf=NOW + 8, exp=NOW + 12)), range(NOW, NOW + 20)
    summary = scan([f"{moment} {token}" for moment in moments], "--json", text=config(allowedSkew=3)).json
    accepted = sum(cli("check", token, "-c", "auth.hml", "--at", moment).code == 0 for moment in moments)
    assert counts(summary["verdicts"], "verdict")["accepted", "accepted"] == (accepted, 1) == (11, 1)


def test_each_token_is_verified_once_and_the_jwks_fetched_once(scan, server, monkeypatch):
    verified, verify = [], tally.signature_holds
    monkeypatch.setattr(tally, "signature_holds", lambda *args: verified.append(args[2]) or verify(*args))
    server.reply(key_set("k1"))
    tokens = [sign_rsa(payload(sub=str(number))) for number in range(5)] + [sign_rsa(kid="k2")]
    lines = [f"{moment} {token}" for moment in (IN_DATE, LATER, IN_DATE) for token in tokens]
    summary = scan(lines, "--json", text=config(key={"jwkFromUrl": server.url})).json
    assert (len(verified), len(server.received)) == (5, 1)
    assert counts(summary["by_kid"], "kid")["rejected", "k2"] == (3, 1)


def test_a_pipe_gzip_and_utf16_give_the_same_summary(scan, cli):
    text = "\r\n".join(LOG)
    expected = scan(text, "--at", NOW).out
    assert scan(gzip.compress(text.encode()), "--at", NOW).out == expected
    assert scan(text.encode("utf-16"), "--at", NOW).out == expected
    assert cli("scan", "-c", "auth.hml", "--at", NOW, stdin=gzip.compress(text.encode())).out == expected


def test_har_requests_are_judged_as_they_were_sent(scan):
    def entry(moment, role, token=GOOD):
        headers = [{"name": "authorization", "value": f"Bearer {token}"}, {"name": "x-hasura-role", "value": role}]
        return {"startedDateTime": moment, "request": {"headers": headers}, "response": {"text": "x" * 600_000}}

    entries = [entry(IN_DATE, "editor"), entry(IN_DATE, "admin"), entry(LATER, "user"), {"request": {}}]
    entries.append(entry(IN_DATE, "user", "undefined"))
    groups = scan(json.dumps({"log": {"entries": entries}}, indent=2), "--json").json["groups"]
    assert set(counts(groups, "code")) == {
        ("accepted", None),
        ("rejected", "role-not-allowed"),
        ("rejected", "not-a-jwt"),
        ("rejected", "expired"),
    }


def test_json_lines_that_start_like_a_har_file_are_read_as_lines(scan):
    assert scan([json.dumps({"log": {"level": "info"}, "time": IN_DATE, "auth": GOOD})] * 2).code == 0


def test_no_token_is_lost_in_a_line_longer_than_the_buffer(scan):
    summary = scan(f"{GOOD} " * 12_000, "--at", NOW, "--json").json
    assert (summary["distinct"], summary["lines"]) == (1, 1)


def test_a_damaged_file_is_named_and_what_was_read_is_kept(cli, write):
    cut = gzip.compress(f"{FORGED}\n{OTHER_ISSUER}".encode())[:-20]
    run = cli("scan", write("good.log", GOOD), write("cut.gz", cut), "--json")
    assert (run.code, run.json["distinct"]) == (2, 2)
    assert "cut.gz: the compressed data is damaged" in run.err


def test_without_a_key_nothing_is_accepted(cli, write):
    assert cli("scan", write("log", GOOD), "--at", NOW).code == 3
