"""Finding the token, and the request around it, in pasted text."""

import json
from urllib.parse import quote

import pytest

from jwt_inspector.core.pointer import MISSING
from jwt_inspector.core.token.decoding import decode_token
from jwt_inspector.core.token.difference import differences
from jwt_inspector.core.token.paste import read_paste
from support.configs import codes, config, judged
from support.tokens import NAMESPACE, hasura, payload, sign, sign_rsa, unsigned

TOKEN = sign()
OTHER = sign(payload(hasura("editor")))


def wrapped(text, width, joint):
    return joint.join(text[start : start + width] for start in range(0, len(text), width))


FORMS = {
    "quoted": lambda token: f'  "Bearer {token}"\n',
    "sentence": lambda token: f"hey, this fails: {token}. Any idea?",
    "colours": lambda token: f"\x1b[32mINFO\x1b[0m token=\x1b[1m{token}\x1b[0m done",
    "nested json": lambda token: json.dumps({"msg": json.dumps({"h": json.dumps({"auth": f"Bearer {token}"})})}),
    "url": lambda token: f"https://app.example/cb#state=1&id_token={token}&expires_in=60",
    "url encoded": lambda token: "next=" + quote(f"Bearer {token}").replace(".", "%2E"),
    "cookie": lambda token: f"Set-Cookie: session={token}; Path=/; HttpOnly",
    "wrapped": lambda token: wrapped(token, 64, "\r\n") + "\r\nThanks and regards",
    "mail quote": lambda token: "On Friday you wrote:\n> " + wrapped(token, 70, "\n> ") + "\n> see above",
    "quoted printable": lambda token: wrapped("token=3D" + token, 75, "=\n"),
    "invisible": lambda token: "\ufeff" + wrapped(token, 20, "\u200b"),
    "string pieces": lambda token: 'token = ("' + wrapped(token, 60, '"\n    "') + '")',
    "code fence": lambda token: f"```\n{token}\n```",
}


@pytest.mark.parametrize("token", [TOKEN, sign_rsa()], ids=["HS256", "RS256"])
@pytest.mark.parametrize("form", FORMS)
def test_the_token_is_found_and_the_cleaning_is_named(form, token):
    paste = read_paste(FORMS[form](token))
    assert [found.token for found in paste.tokens] == [token]
    assert paste.cleaned


def test_a_clean_token_needs_no_cleaning():
    assert read_paste(TOKEN + "\n").cleaned == ()


BODY = '{"query":"{ orders { id } }"}'
REQUESTS = {
    "bash": f"curl 'http://127.0.0.1/graphql' \\\n  -H 'authorization: Bearer {TOKEN}' \\\n"
    f"  -H 'x-hasura-role: editor' \\\n  --data-raw $'{BODY}'",
    "cmd": f'curl ^"http://127.0.0.1/graphql^" ^\n  -H ^"authorization: Bearer {TOKEN}^" ^\n'
    '  -H ^"x-hasura-role: editor^" ^\n  --data-raw ^"^{^\\^"query^\\^":^\\^"^{ orders ^{ id ^} ^}^\\^"^}^"',
    "fetch": 'fetch("http://127.0.0.1/graphql", '
    + json.dumps({"headers": {"authorization": f"Bearer {TOKEN}", "x-hasura-role": "editor"}, "body": BODY})[:-1]
    + ', "method": "POST"});',
    "http": f"POST /graphql HTTP/1.1\nHost: 127.0.0.1\nAuthorization: Bearer {TOKEN}\nx-hasura-role: editor\n\n{BODY}",
}


@pytest.mark.parametrize("form", REQUESTS)
def test_a_pasted_request_is_read_whole(form):
    request = read_paste(REQUESTS[form]).request
    assert (request.method, request.url, request.body) == ("POST", "http://127.0.0.1/graphql", BODY)
    assert judged(REQUESTS[form]).role == "editor"


def test_a_pasted_request_is_judged_as_sent():
    assert codes(judged(f"curl -H 'Authorization: bearer {TOKEN}' http://127.0.0.1/")) == ["bearer-scheme"]


def test_a_pasted_command_is_never_run(tmp_path):
    request = read_paste('curl -H "x-a: $(touch made)" -d "`touch made`" http://127.0.0.1/; touch made').request
    assert request.headers == (("x-a", "$(touch made)"),)
    assert not (tmp_path / "made").exists()


def test_a_promptql_request_is_judged_by_the_headers_in_its_body():
    body = json.dumps({"ddn": {"headers": {"authorization": f"Bearer {OTHER}"}}})
    assert judged(f"curl http://127.0.0.1/api/query -H 'Authorization: Bearer key' -d '{body}'").role == "editor"


def test_of_several_tokens_the_one_that_the_config_reads_is_judged():
    text = f"Authorization: Bearer {TOKEN}\nCookie: session={OTHER}"
    assert judged(text).role == "user"
    assert judged(text, config(tokenLocation={"type": "Cookie", "name": "session"})).role == "editor"


def test_in_an_oauth_reply_the_token_with_hasura_claims_is_judged():
    plain = sign(payload(**{NAMESPACE: None}))
    assert judged(json.dumps({"access_token": plain, "refresh_token": TOKEN, "id_token": OTHER})).role == "editor"


@pytest.mark.parametrize(
    "token",
    [
        unsigned('{"alg":"none"}', '{"sub":"1"}', ""),
        unsigned('{"alg":"XX999"}', '{"sub":"1"}'),
        unsigned('{"alg":"HS256"}', '{"sub":"1"}').rpartition(".")[0],
        unsigned('{"alg":"HS256"}', '{"sub":"1"}').replace(".c2ln", "=.c2ln"),
    ],
)
def test_whatever_decodes_is_decoded_and_rejected(token):
    report = judged(token)
    assert (report.token.payload, report.verdict) == ({"sub": "1"}, "rejected")


def test_two_tokens_differ_first_where_it_matters():
    works, fails = (decode_token(sign(content)) for content in (payload(aud="api"), payload(exp=5)))
    assert [(found.path, found.right, found.expected) for found in differences(works, fails)] == [
        (("aud",), MISSING, False),
        (("exp",), 5, True),
    ]
