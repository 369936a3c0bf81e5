"""Offered config changes: each gives the verdict that it promises, and none is made from a forged token."""

import base64
import hmac
import json

import pytest
import yaml

from support.configs import FROM_ENV, codes, config, finding, fixed, judged, namespace
from support.tokens import NAMESPACE, SECRET, hasura, payload, private_key, private_pem, public_pem, sign

RSA_TOKEN = sign(key=private_key(), algorithm="RS256")
ENCODED = base64.b64encode(SECRET.encode()).decode()
IN_HEADER = {"type": "Header", "name": "X-Token"}
V2_NAMESPACE = {NAMESPACE: None, "https://hasura.io/jwt/claims": hasura()}

FIXES = [
    ("audience-not-configured", sign(payload(aud="api")), config()),
    ("audience-mismatch", sign(payload(aud=["https://idp/userinfo", "api"])), config(audience=["other"])),
    ("issuer-mismatch", sign(payload(iss="https://idp/")), config(issuer="https://idp")),
    ("claims-elsewhere", sign(payload(**V2_NAMESPACE)), config()),
    ("claims-format", sign(payload(json.dumps(hasura()))), config()),
    ("claims-format", sign(), config(claimsConfig=namespace(claims_format="StringifiedJson"))),
    ("algorithm-mismatch", sign(algorithm="HS512"), config()),
    ("algorithm-mismatch", RSA_TOKEN, config(key=fixed(public_pem(), "PS256"))),
    ("secret-stray-characters", sign(), config(key=fixed(SECRET + "\n"))),
    ("secret-stray-characters", sign(), config(key=fixed(f'"{SECRET}"'))),
    ("secret-is-base64", sign(), config(key=fixed(ENCODED))),
    ("secret-is-base64", sign(key=ENCODED), config()),
    ("pem-escaped-newlines", RSA_TOKEN, config(key=fixed(public_pem().replace("\n", "\\n"), "RS256"))),
    ("private-key-configured", RSA_TOKEN, config(key=fixed(private_pem(), "RS256"))),
    ("wrong-token-location", f"Authorization: Bearer {sign()}", config(tokenLocation=IN_HEADER)),
    ("wrong-token-location", f"Cookie: session={sign()}", config()),
    (
        "bearer-in-custom-header",
        f"Authorization: Bearer {sign()}",
        config(tokenLocation={"type": "Header", "name": "Authorization"}),
    ),
]
LAYOUTS = {
    "block": lambda text: text,
    "json": lambda text: json.dumps(yaml.safe_load(text), indent=2),
    "flow": lambda text: yaml.safe_dump(yaml.safe_load(text), default_flow_style=True, sort_keys=False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("code", "text", "before"), FIXES, ids=[fix[0] for fix in FIXES])
def test_a_fix_gives_the_promised_verdict(code, text, before, layout):
    report = judged(text, LAYOUTS[layout](before))
    change = finding(report, code).change
    after = judged(text, change.text)
    assert report.verdict == "rejected"
    assert (after.verdict, after.role) == (change.verdict, change.role) == ("accepted", "user")
    assert change.widens_trust == code.startswith(("issuer", "audience"))
    assert SECRET not in change.diff
    if layout == "json":
        assert json.loads(change.text)["kind"] == "AuthConfig"


def test_a_fix_keeps_comments_and_other_documents():
    before = "# top\n" + config(issuer="old").replace("old", "old  # ours") + "# end\n---\nkind: Other\n"
    change = finding(judged(sign(payload(iss="new")), before), "issuer-mismatch").change
    assert change.text == before.replace("old", "new")
    assert change.diff.split("\n")[1:] == ["-      issuer: old  # ours", "+      issuer: new  # ours"]


def test_a_fix_says_so_when_another_fault_remains():
    change = finding(judged(sign(payload(aud="api", exp=1)), config()), "audience-not-configured").change
    assert change.verdict == "rejected"
    assert "ExpiredSignature" in change.result


@pytest.mark.parametrize("value", ["a\n      allowedSkew: 99999", "no", "*x", "a: b # c", "0123", "é\x1b\u2028😀", ""])
def test_a_value_from_a_token_is_written_as_data(value):
    change = finding(judged(sign(payload(iss=value)), config(issuer="old")), "issuer-mismatch").change
    assert yaml.safe_load(change.text) == yaml.safe_load(config(issuer=value))


@pytest.mark.parametrize("options", [{"env": {"AUTH_SECRET": "x" * 32}}, {}], ids=["forged", "unverified"])
def test_nothing_is_offered_unless_the_signature_holds(options):
    token = sign(payload(iss="evil", aud="evil", **V2_NAMESPACE))
    report = judged(token, config(issuer="ours", key=FROM_ENV), **options)
    assert {"issuer-mismatch", "audience-not-configured", "claims-elsewhere"} <= set(codes(report))
    assert not any(found.change for found in report.findings)


def test_a_secret_from_the_environment_is_never_moved_into_the_config():
    report = judged(sign(), config(key=FROM_ENV), env={"AUTH_SECRET": SECRET + " "})
    assert finding(report, "secret-stray-characters").change is None


def test_a_public_key_is_never_offered_as_a_secret():
    signed = sign().rpartition(".")[0]
    signature = base64.urlsafe_b64encode(hmac.digest(public_pem().encode(), signed.encode(), "sha256"))
    report = judged(f"{signed}.{signature.decode().rstrip('=')}", config(key=fixed(public_pem(), "RS256")))
    assert report.verdict == "rejected"
    assert finding(report, "algorithm-mismatch").change is None
