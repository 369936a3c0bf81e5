"""Every kind of file gives the same result however it was saved."""

import json

import pytest

from support.configs import FROM_ENV, config, fixed
from support.tokens import NOW, SECRET, key_set, public_pem, sign, sign_rsa

ACCENTED = f"café-{SECRET}"
FILES = {
    "config": ("# é\n" + config(key=fixed(ACCENTED)), [sign(key=ACCENTED), "-c"]),
    "env": (f"A=é\nAUTH_SECRET={ACCENTED}\n", [sign(key=ACCENTED), "-c", "auth.hml", "--env-file"]),
    "secret": (ACCENTED + "\n", [sign(key=ACCENTED), "--key"]),
    "pem": (public_pem(), [sign_rsa(), "--key"]),
    "jwks": (json.dumps(key_set("k1"), indent=2), [sign_rsa(), "--jwks"]),
    "token": (f"café:\n{sign()[:70]}\n{sign()[70:]}\n", ["--key", "secret.txt", "-f"]),
}


@pytest.fixture(autouse=True)
def other_files(write):
    write("auth.hml", config(key=FROM_ENV))
    write("secret.txt", SECRET)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("kind", FILES)
def test_the_encoding_and_line_ends_do_not_matter(cli, write, kind, encoding):
    text, args = FILES[kind]
    run = cli("check", "--at", NOW, "--json", *args, write("file", text.replace("\n", "\r\n").encode(encoding)))
    guessed = encoding == "cp1252" and kind in ("config", "env", "secret")
    assert (run.json["role"], run.codes) == ("user", ["encoding-guessed"] * guessed)


@pytest.mark.parametrize("line", ["export AUTH_SECRET={}", "AUTH_SECRET='{}'", ' AUTH_SECRET = "{}"  # ours'])
def test_an_env_file_may_use_export_and_quotes(cli, write, line):
    for secret, code in ((SECRET, 0), ("${HOME}" + SECRET, 0 if "'" in line else 3)):
        env_file = write(".env", line.format(secret))
        assert cli("check", sign(key=secret), "--at", NOW, "-c", "auth.hml", "--env-file", env_file).code == code


def test_an_open_quote_in_an_env_file_is_named_with_its_line(cli, write):
    env_file = write(".env", f'A=1\n\nAUTH_SECRET="{SECRET}\n')
    assert "Line 3 of .env" in cli("check", sign(), "-c", "auth.hml", "--env-file", env_file).out


@pytest.mark.parametrize("kind", ["config", "env", "secret"])
def test_a_secret_that_may_have_been_misread_gives_no_verdict(cli, write, kind):
    text, args = FILES[kind]
    run = cli("check", "--at", NOW, "--json", *args, write("file", text.encode("mac-roman")))
    assert (run.code, run.codes) == (3, ["encoding-guessed"])


@pytest.mark.parametrize("option", ["--jwks", "--key"])
def test_a_spoiled_copy_of_a_key_set_is_not_a_rejection(cli, write, option):
    run = cli("check", sign_rsa(), option, write("keys.json", f"```\n{FILES['jwks'][0]}\n```"))
    assert run.code == 2
    assert "keys.json: is not JSON: expected value at line 1" in run.err
