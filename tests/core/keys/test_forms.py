"""A key that the user supplies is read in any form, and public material is never a secret."""

import base64
import json
import textwrap
from datetime import UTC, datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import x25519
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)
from hypothesis import given
from hypothesis import strategies as st

from jwt_inspector.core import InspectorError
from jwt_inspector.core.base.environment import EnvValue
from jwt_inspector.core.keys import KeySet, key_from_file, key_from_text
from support.configs import config, fixed
from support.tokens import NOW, key_set, private_key, private_pem, public_pem, sign, sign_rsa


def b64(data):
    return base64.b64encode(data).decode()


def armoured(label, data):
    return "\n".join([f"-----BEGIN {label}-----", *textwrap.wrap(b64(data), 64), f"-----END {label}-----\n"])


def certificate(algorithm="RS256", name="k1"):
    """In DER, with the serial 0 that old tools give."""
    key, subject = private_key(algorithm, name), x509.Name.from_rfc4514_string("CN=test")
    dates = (datetime(2020, 1, 1, tzinfo=UTC), datetime(2021, 1, 1, tzinfo=UTC))
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 0x7F, *dates)
    signed = builder.sign(key, None if algorithm == "EdDSA" else hashes.SHA256())
    return signed.public_bytes(Encoding.DER).replace(b"\x02\x01\x7f", b"\x02\x01\x00", 1)


def forms(algorithm):
    private, pem, cert = private_key(algorithm), public_pem(algorithm), certificate(algorithm)
    der = private.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    ssh = private.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()
    blob = "\n".join(textwrap.wrap(ssh.split()[1], 70))
    return {
        "pem": pem,
        "bare": b64(der) + "\n",
        "bare, wrapped": textwrap.indent("\n".join(pem.splitlines()[1:-1]), "  "),
        "base64url": base64.urlsafe_b64encode(der).rstrip(b"="),
        "hex": der.hex(),
        "der": der,
        "escaped": pem.replace("\n", "\\n"),
        "one line": pem.replace("\n", " "),
        "json string": json.dumps(pem).replace("/", "\\/"),
        "env line": f'PUBLIC_KEY="{b64(der)}"',
        "commented": textwrap.indent(pem, "# "),
        "base64 of pem": b64(pem.encode()),
        "mislabelled": armoured("RSA PUBLIC KEY", der),
        "x5c": b64(cert),
        "x5c list": json.dumps([b64(cert), b64(certificate(name="k2"))]),
        "jwk with only x5c": json.dumps({"kty": "RSA", "x5c": [b64(cert)]}),
        "der certificate": cert,
        "saml": f"<ds:X509Certificate>\n{b64(cert)}\n</ds:X509Certificate>",
        "certificate, then key": armoured("CERTIFICATE", cert) + private_pem(algorithm),
        "key, then certificate": "Bag Attributes\n" + private_pem(algorithm) + armoured("CERTIFICATE", cert),
        "parameters first": armoured("EC PARAMETERS", b"\6\1\1") + private_pem(algorithm),
        "private der": private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()),
        "openssh": f"{ssh} me@laptop\n",
        "authorized_keys": f"no-pty {ssh} my key",
        "rfc 4716": f'---- BEGIN SSH2 PUBLIC KEY ----\nComment: "a-b, \\\nc"\n{blob}\n---- END SSH2 PUBLIC KEY ----',
        "openssh private": private.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()),
        "keycloak realm": json.dumps({"realm": "shop", "public_key": b64(der), "tokens-not-before": 0}),
        "one field": json.dumps({"publicKey": pem}),
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", ["RS256", "ES256", "ES384", "EdDSA"])
def test_every_form_gives_the_same_key(write, algorithm):
    read = {name: key_from_file(write("key", content)).value for name, content in forms(algorithm).items()}
    assert [name for name, pem in read.items() if pem != public_pem(algorithm)] == []


def test_the_forms_that_only_rsa_and_ec_have(write):
    rsa, numbers = private_key(), private_key().public_key().public_numbers()
    xml = f"<RSAKeyValue><Modulus>{b64(numbers.n.to_bytes(256))}</Modulus><Exponent>AQAB</Exponent></RSAKeyValue>"
    for content in (xml, rsa.public_key().public_bytes(Encoding.DER, PublicFormat.PKCS1)):
        assert key_from_file(write("key", content)).value == public_pem()
    for algorithm in ("RS256", "ES256", "ES384"):
        der = private_key(algorithm).private_bytes(Encoding.DER, PrivateFormat.TraditionalOpenSSL, NoEncryption())
        assert key_from_file(write("key", der)).value == public_pem(algorithm)


@pytest.mark.parametrize("algorithm", ["RS256", "ES256", "EdDSA"])
def test_the_forms_that_list_keys_by_kid(cli, write, algorithm):
    certificates = {kid: certificate(algorithm, kid) for kid in ("k0", "k1")}
    jwks, token = key_set("k0", "k1", algorithm=algorithm), sign(None, private_key(algorithm), algorithm, kid="k1")
    for content in (
        {kid: armoured("CERTIFICATE", der) for kid, der in certificates.items()},
        {"active": {}, "keys": [{"kid": kid, "certificate": b64(der)} for kid, der in certificates.items()]},
        {"updated": 5, "certs": {kid: b64(der) for kid, der in certificates.items()}},
        jwks["keys"],
        {"jwks": jwks},
        json.dumps(json.dumps(jwks)),
        b64(json.dumps(jwks).encode()),
    ):
        key = key_from_file(file := write("key", content))
        assert (type(key), [jwk.kid for jwk in key.keys]) == (KeySet, ["k0", "k1"])
        for engine in ("ddn", "v2"):
            assert cli("check", token, "--at", NOW, "--key", file, "--engine", engine).code == 0


def encrypted(encoding, form):
    return private_key("ES256").private_bytes(encoding, form, BestAvailableEncryption(b"x"))


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (public_pem()[:200], "damaged"),
        (forms("RS256")["bare"][:200], "damaged"),
        (forms("RS256")["x5c"][:300], "damaged"),
        (forms("ES256")["openssh"][:90], "damaged"),
        (x25519.X25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()), "no JWT"),
        (encrypted(Encoding.PEM, PrivateFormat.PKCS8), "passphrase"),
        (encrypted(Encoding.DER, PrivateFormat.PKCS8), "passphrase"),
        (encrypted(Encoding.PEM, PrivateFormat.TraditionalOpenSSL), "passphrase"),
        (str(key_set("k1")["keys"][0]), "not JSON"),
        (json.dumps({kid: public_pem(name=kid) for kid in ("k0", "k1")})[:-1] + ",}", "not JSON"),
        ({"issuer": "i", "jwks_uri": "http://127.0.0.1/keys"}, "discovery document"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_key_that_cannot_be_read_is_neither_a_secret_nor_a_verdict(cli, write, content, says):
    run = cli("check", sign_rsa(), "--key", write("key", content))
    assert (run.code, says in run.err) == (2, True)


@given(st.binary(min_size=1, max_size=200), st.sampled_from([b64, bytes.hex, lambda data: "MII" + b64(data)]))
def test_a_random_secret_stays_a_secret(data, spell):
    assert key_from_text(spell(data) + "\n", "file") == EnvValue(spell(data), "file")


@given(st.sampled_from(sorted(forms("ES256").items())), st.integers(0, 400), st.integers(0, 9), st.text(max_size=3))
def test_a_damaged_form_never_crashes_nor_gives_another_secret(form, start, length, inserted):
    text = form[1] if isinstance(form[1], str) else form[1].decode("latin-1")
    text = text[:start] + inserted + text[start + length :]
    try:
        key = key_from_text(text, "file")
    except InspectorError:
        return
    assert isinstance(key, KeySet) or text.startswith(key.value) or key.value.startswith("-----BEGIN PUBLIC KEY")


@pytest.mark.filterwarnings("error")
def test_a_key_in_the_config_is_read_as_its_engine_reads_it(cli, write):
    texts = (armoured("CERTIFICATE", certificate()), forms("RS256")["bare"])
    files = [write(f"{number}.hml", config(key=fixed(text, "RS256"))) for number, text in enumerate(texts)]
    assert [cli("check", sign_rsa(), "--at", NOW, "-c", file).code for file in files] == [0, 1]


@pytest.mark.parametrize("command", ["verify"])
def test_a_variable_is_read_as_a_file_is(cli, monkeypatch, command):
    monkeypatch.setenv("KEY", bare := forms("RS256")["bare"].strip())
    codes = [cli(command, token, "--at", NOW, "--secret-env", "KEY").code for token in (sign_rsa(), sign(key=bare))]
    assert codes == [0, 1]
