"""`mint`: its tokens are verified here by plain PyJWT."""

import json

import jwt
import pytest

from support import v2
from support.cases import SHOP, SHOP_SECRET, load_cases
from support.configs import LOCATIONS, config, document, fixed, jwt_mode, namespace, no_auth
from support.tokens import (
    ALGORITHMS,
    NAMESPACE,
    SECRET,
    hasura,
    key_set,
    payload,
    private_key,
    private_pem,
    public_pem,
    sign,
)

ORDER = ["--role", "user", "--allowed-roles", "editor", "--var", "x-hasura-user-id=42"]


@pytest.mark.parametrize(
    ("claims_config", "expected"),
    [
        (namespace("/a~1b/c"), {"a/b": {"c": hasura(user_id="42")}}),
        (LOCATIONS, {"app": {"role": "user", "roles": ["user", "editor"]}, "sub": "42"}),
    ],
    ids=["namespace", "locations"],
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_minted_token_verifies_with_plain_pyjwt(cli, write, algorithm, claims_config, expected):
    shared = algorithm.startswith("HS")
    key = SECRET if shared else public_pem(algorithm)
    file = write("auth.hml", config(key=fixed(key, algorithm), claimsConfig=claims_config, issuer="i", audience=["a"]))
    signing = [] if shared else ["--key", write("key.pem", private_pem(algorithm)), "--kid", "k1"]
    run = cli("mint", "-c", file, *ORDER, "--lifetime", "15m", *signing)
    token = run.out.removesuffix("\n")
    claims = jwt.decode(token, key, [algorithm], audience="a", issuer="i")
    assert claims.items() >= expected.items()
    assert claims["exp"] - claims["iat"] == 900
    assert jwt.get_unverified_header(token).get("kid") == (None if shared else "k1")
    assert (run.code, run.err, cli("check", token, "-c", file).code) == (0, "", 0)


def test_a_project_and_a_role_are_enough_and_the_token_is_labelled(cli):
    token = cli("mint", "-c", SHOP, "--role", "user").out.strip()
    assert jwt.decode(token, SHOP_SECRET, ["HS256"])[NAMESPACE] == hasura(allowed=["user"])
    assert "minted test token" in cli("decode", token).out


def test_stringified_claims_and_typed_variables(cli, write):
    file = write("auth.hml", config(claimsConfig=namespace(claims_format="StringifiedJson")))
    token = cli("mint", "-c", file, "--role", "user", "--var", "x-hasura-ids:=[1, 2]").out.strip()
    assert json.loads(jwt.decode(token, SECRET, ["HS256"])[NAMESPACE])["x-hasura-ids"] == [1, 2]


def test_the_kid_is_looked_up_in_the_jwks(cli, write, server):
    server.reply(key_set("k0", "k1"))
    file = write("auth.hml", config(key={"jwkFromUrl": server.url}))
    token = cli("mint", "-c", file, "--role", "user", "--key", write("key.pem", private_pem())).out.strip()
    assert jwt.get_unverified_header(token)["kid"] == "k1"


def test_it_can_start_from_another_token(cli, write):
    old = sign(payload(hasura(user_id="7"), exp=5, email="a@b.example"), "another-secret")
    claims = jwt.decode(cli("mint", "-c", write("auth.hml", config()), "--like", old).out.strip(), SECRET, ["HS256"])
    assert (claims[NAMESPACE], claims["email"]) == (hasura(user_id="7"), "a@b.example")


def test_an_expired_token_can_be_ordered(cli):
    token = cli("mint", "-c", SHOP, "--role", "user", "--lifetime", "-5m").out
    assert cli("check", token, "-c", SHOP, "--json").codes == ["expired"]


def test_the_header_that_an_alternative_mode_needs_is_named(cli, write):
    file = write("auth.hml", document(no_auth(), alternativeModes=[{"identifier": "token", "config": jwt_mode()}]))
    assert "x-hasura-auth-mode: token" in cli("mint", "-c", file, "--role", "user").err


@pytest.mark.parametrize(
    ("text", "args", "says"),
    [
        (document(no_auth()), [], "no jwt mode"),
        (config(key=fixed(public_pem(), "RS256")), [], "give the private key"),
        (config(key=fixed(public_pem(name="k2"), "RS256")), ["--key", "key.pem"], "would reject"),
        (config(key=fixed(public_pem("ES256"), "ES256")), ["--key", "key.pem"], "not ES256"),
        (config(claimsConfig=LOCATIONS), ["--var", "x-hasura-org=1"], "no way to set x-hasura-org"),
        (config(issuer="ours"), ["--claim", "iss=theirs"], "would reject"),
    ],
    ids=["noAuth", "no key", "wrong key", "wrong family", "unmapped variable", "another issuer"],
)
def test_no_token_is_printed_that_is_not_what_was_ordered(cli, write, text, args, says):
    write("key.pem", private_pem())
    run = cli("mint", "-c", write("auth.hml", text), "--role", "user", *args)
    assert (run.code, run.out) == (2, "")
    assert says in run.err


def private_jwk(algorithm, name="k1", **fields):
    return jwt.get_algorithm_by_name(algorithm).to_jwk(private_key(algorithm, name), as_dict=True) | fields


@pytest.fixture
def mint(cli, write, refusing_url):
    """By default for a JWKS that is not at hand."""

    def run(key, *args, text=None):
        file = write("config", text or config(key={"jwkFromUrl": refusing_url}))
        return cli("mint", "-c", file, "--role", "user", "--key", write("key", key), *args)

    return run


@pytest.mark.parametrize("algorithm", ["RS256", "PS384", "ES256", "EdDSA"])
def test_a_private_jwk_signs_with_its_own_kid_and_algorithm(mint, algorithm):
    run = mint(private_jwk(algorithm, kid="mine", alg=algorithm))
    assert jwt.decode(run.out.strip(), public_pem(algorithm), [algorithm])[NAMESPACE] == hasura(allowed=["user"])
    assert jwt.get_unverified_header(run.out.strip())["kid"] == "mine"
    assert "could not be checked" in run.err


def test_of_a_set_of_private_keys_the_listed_one_signs(mint, write):
    keys = {"keys": [private_jwk("RS256", name, kid="old-" + name) for name in ("k0", "k1")]}
    token = mint(keys, "--jwks", write("jwks", key_set("k1"))).out.strip()
    assert jwt.get_unverified_header(token)["kid"] == "k1" and jwt.decode(token, public_pem(), ["RS256"])


UNSET = {"fixed": {"algorithm": "RS256", "key": {"valueFromEnv": "UNSET"}}}


@pytest.mark.parametrize(
    ("key", "args", "text", "says"),
    [
        (key_set("k1"), [], None, "this is a public key"),
        ("".join(public_pem().splitlines()[1:-1]), [], config(), "this is a public key"),
        (private_pem(), ["--algorithm", "HS256"], config(), "not HS256"),
        (private_pem(), [], None, "give the key's kid"),
        (private_pem(), ["--kid", "k1", "--var", "x-hasura-allowed-roles:=1"], None, "would reject"),
        (private_pem(), ["--algorithm", "RS512"], config(key=UNSET), "would reject"),
        (private_pem(), ["--claim", "iss=theirs"], config(key=UNSET, issuer="ours"), "would reject"),
        (private_jwk("RS256", d="AQAB"), ["--kid", "k1"], None, "cannot be read"),
        (SECRET, ["--kid", "k1"], None, "no private key"),
    ],
    ids=range(9),
)
def test_a_token_that_is_known_to_be_wrong_is_not_printed(mint, key, args, text, says):
    run = mint(key, *args, text=text)
    assert (run.code, run.out) == (2, "")
    assert says in run.err


def test_a_kid_that_the_jwks_lacks_is_refused(mint, server):
    server.reply(key_set("k1"))
    assert mint(private_pem(), "--kid", "k9", text=config(key={"jwkFromUrl": server.url})).code == 2


def test_a_fault_of_the_config_is_said_beside_the_token(scenario):
    scenario(next(case for case in load_cases("projects") if case["id"] == "mint-hides-bad-pointer"))


def test_for_v2_the_algorithm_is_free_no_kid_is_needed_and_claims_are_text(mint, refusing_url):
    setting = json.dumps({"type": "RS256", "key": public_pem()})
    token = mint(private_pem(), "--algorithm", "PS512", "--var", "X-Hasura-Id=1", text=setting).out.strip()
    assert jwt.decode(token, public_pem(), ["PS512"])["https://hasura.io/jwt/claims"]["X-Hasura-Id"] == "1"
    assert mint(private_pem(), "--lifetime", "-5m", text=setting).code == 0
    assert mint(private_pem(), "--var", "x-hasura-id:=1", text=setting).code == 2
    assert mint(private_pem(), text=json.dumps({"jwk_url": refusing_url})).code == 0


def test_for_v2_a_whole_setting_serves_as_the_key_and_its_map_places_the_claims(mint):
    paths = {"x-hasura-allowed-roles": {"path": "$.app.roles"}, "x-hasura-default-role": {"path": "$.app.roles[0]"}}
    setting = json.dumps({"type": "HS256", "key": SECRET, "claims_map": paths})
    assert jwt.decode(mint(setting, text=setting).out.strip(), SECRET, ["HS256"])["app"] == {"roles": ["user"]}


def test_of_several_v2_secrets_the_one_that_fits_the_order_signs(cli, write):
    entries = [
        v2.setting(type="RS256", key=public_pem(), issuer="partner"),
        v2.setting(issuer="web"),
        v2.setting(key="m" * 40, issuer="mobile"),
    ]
    setting = write("setting.json", f"[{', '.join(entries)}]")

    def issuer(key, algorithm, *options):
        token = cli("mint", "-c", setting, "--role", "user", *options).out.strip()
        return jwt.decode(token, key, [algorithm], options={"verify_exp": False, "verify_iat": False})["iss"]

    assert issuer(SECRET, "HS256") == "web"
    assert issuer("m" * 40, "HS256", "--claim", "iss=mobile") == "mobile"
    assert issuer(public_pem(), "RS256", "--key", write("key.pem", private_pem())) == "partner"


@pytest.mark.parametrize(
    ("setting", "says"),
    [(v2.setting(key="short"), "secret is unusable: it has 5 bytes"), (v2.setting()[:-1], "no key can be read")],
)
def test_a_v2_setting_that_stops_the_engine_signs_nothing(cli, write, setting, says):
    run = cli("mint", "-c", write("setting.json", setting), "--role", "user")
    assert (run.code, run.out, says in run.err) == (2, "", True)
