"""What findings say. Which code each failure gets is in the acceptance cases."""

import json
from datetime import date

import pytest

from jwt_inspector.core.diagnosis.markdown import incident_report
from support.configs import LOCATIONS, codes, config, document, finding, fixed, judged, namespace, no_auth
from support.tokens import (
    ALGORITHMS,
    NAMESPACE,
    NOW,
    SECRET,
    hasura,
    key_set,
    payload,
    private_key,
    public_pem,
    sign,
    sign_rsa,
    unsigned,
)

TENANT = {"issuer": "https://idp.example/", "audience": ["api"]}
OF_TENANT = {"iss": "https://idp.example/", "aud": "api"}
CLAIMS_FORMS = {
    "json": (namespace(), {}),
    "stringified": (namespace(claims_format="StringifiedJson"), {NAMESPACE: json.dumps(hasura())}),
    "locations": (LOCATIONS, {NAMESPACE: None, "sub": "42", "app": {"role": "user", "roles": ["user"]}}),
}
PLACES = [{"type": "BearerAuthorization"}, {"type": "Header", "name": "X-Token"}, {"type": "Cookie", "name": "jwt"}]


@pytest.mark.parametrize("form", CLAIMS_FORMS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_healthy_token_from_a_sound_config_raises_no_warning(algorithm, form):
    claims_config, claims = CLAIMS_FORMS[form]
    signing, verifying = (SECRET,) * 2 if algorithm[0] == "H" else (private_key(algorithm), public_pem(algorithm))
    token = sign(payload(nbf=NOW - 60, **OF_TENANT, **claims), signing, algorithm)
    for place in PLACES:
        text = config(key=fixed(verifying, algorithm), claimsConfig=claims_config, tokenLocation=place, **TENANT)
        report = judged(token, text)
        assert (report.verdict, report.other_rules, report.findings) == ("accepted", None, ())


@pytest.mark.parametrize(
    ("code", "report", "says"),
    [
        ("issuer-mismatch", judged(sign(payload(iss="https://a/")), config(issuer="https://a")), "trailing slash"),
        ("issuer-mismatch", judged(sign(payload(iss="idp-eu-1")), config(issuer="idp-us-1")), "at character 5"),
        ("claims-elsewhere", judged(sign(payload(**{NAMESPACE: None, "a/b": {"c": hasura()}}))), '"/a~1b/c"'),
        ("kid-unknown", judged(sign_rsa(kid="k3"), jwks=json.dumps(key_set("k1", "k2"))), '"k1", "k2"'),
        ("secret-stray-characters", judged(sign(), config(key=fixed(SECRET + "\n"))), "line break at its end"),
        ("secret-is-hex", judged(sign(key=b"\xab" * 32), config(key=fixed("ab" * 32))), "hex-decoded"),
        ("expired", judged(sign(payload(exp=NOW - 7200, iat=None))), "2h ago"),
        ("role-not-allowed", judged(sign(), headers={"x-hasura-role": "Editor"}), '"editor" is close'),
        ("not-a-jwt", judged("Bearer undefined"), "has no token yet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_finding_gives_the_actual_values(code, report, says):
    assert says in finding(report, code).summary


@pytest.mark.parametrize(
    ("code", "report"),
    [
        ("token-ignored", judged(sign(key="x" * 32), document(no_auth("admin")))),
        ("audience-unchecked", judged(sign(payload(aud="other")), compat_date=date(2025, 1, 1))),
        ("exp-in-milliseconds", judged(sign(payload(exp=NOW * 1000)))),
    ],
)
def test_a_surprising_acceptance_is_a_warning(code, report):
    assert (report.verdict, finding(report, code).severity) == ("accepted", "warning")


FIREBASE_AUDIENCE = "https://identitytoolkit.googleapis.com/google.identity.identitytoolkit.v1.IdentityToolkit"


@pytest.mark.parametrize(
    ("kind", "claims"),
    [
        ("Cognito access token", {"iss": "https://cognito-idp.eu-west-1.amazonaws.com/p", "token_use": "access"}),
        ("Firebase custom token", {"aud": FIREBASE_AUDIENCE}),
        ("Microsoft Graph access token", {"aud": "00000003-0000-0000-c000-000000000000"}),
        ("Supabase service key", {"iss": "supabase", "role": "service_role"}),
    ],
)
def test_the_classic_wrong_tokens_are_named(kind, claims):
    assert kind in finding(judged(sign(payload(**{NAMESPACE: None}, **claims))), "wrong-token-kind").summary


def test_an_auth_js_cookie_is_named():
    report = judged(unsigned('{"alg":"dir","enc":"A256GCM"}', "", "aXY.Y2lwaGVy.dGFn"))
    assert codes(report) == ["wrong-token-kind", "encrypted-token"]
    assert "Auth.js" in report.findings[0].summary


def test_a_cognito_access_token_that_has_the_claims_is_not_blamed():
    assert codes(judged(sign(payload(token_use="access")))) == []


@pytest.mark.parametrize(
    "claims", [hasura(user_id="canary"), hasura() | {"x-hasura-allowed-roles": "canary"}], ids=["accepted", "rejected"]
)
def test_the_incident_report_is_safe_to_share(claims):
    token = sign(payload(claims, email="canary"))
    text = incident_report(judged(token))
    assert "| signature | pass |" in text
    assert "2026-05-28 20:41:40Z" in text
    assert not any(private in text for private in ("canary", SECRET, *token.split(".")))


def test_the_incident_report_keeps_outside_text_as_text():
    text = incident_report(judged(sign(payload(iss="<img src=x> | [a](b)")), config(issuer="ours")))
    assert r"\<img src=x\> \| \[a\](b)" in text
