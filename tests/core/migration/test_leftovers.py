"""What is left of v2 in a DDN deployment."""

import shutil

import pytest

from support import v2
from support.cases import SHOP
from support.configs import config


def test_a_field_of_v2_gets_its_ddn_spelling(cli, write):
    out = cli("lint", "-c", write("auth.hml", config(jwk_url="https://idp.example/"))).out
    assert "warning v2-setting" in out
    assert "key: {jwkFromUrl: URL}" in out
    assert "unknown-key" not in out


@pytest.mark.parametrize("text", [v2.setting(), f"{v2.NAME}={v2.setting()}", f"{v2.NAME}: {v2.setting()[:-1]}"])
def test_a_whole_setting_is_no_auth_config(cli, write, text):
    run = cli("check", v2.token(), "-c", write("auth.hml", text))
    assert run.code == 2
    assert "is a Hasura v2 HASURA_GRAPHQL_JWT_SECRET value" in run.err
    assert "key: {fixed:" in run.err


def test_the_old_variable_in_a_project_leads_to_a_migration_that_works(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SHOP, tmp_path / "shop"))
    with open(".env", "a") as file:
        file.write(f"{v2.NAME}='{v2.setting()}'\n")
    (found,) = (each for each in cli("lint", "--json").json["findings"] if each["code"] == "v2-setting")
    command = found["fix"].split("`")[1].split()[1:]
    assert "kind: AuthConfig" in cli(*command).out
