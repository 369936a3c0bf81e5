"""AuthConfigs as text, and verdicts through the public API."""

import yaml

from jwt_inspector.core import inspect
from support.tokens import NAMESPACE, NOW, SECRET

LOCATIONS = {
    "locations": {
        "x-hasura-default-role": {"path": {"path": "/app/role"}},
        "x-hasura-allowed-roles": {"path": {"path": "/app/roles"}},
        "x-hasura-user-id": {"path": {"path": "/sub"}},
    }
}
FROM_ENV = {"fixed": {"algorithm": "HS256", "key": {"valueFromEnv": "AUTH_SECRET"}}}


def fixed(value=SECRET, algorithm="HS256"):
    return {"fixed": {"algorithm": algorithm, "key": {"value": value}}}


def namespace(location=f"/{NAMESPACE}", claims_format="Json"):
    return {"namespace": {"claimsFormat": claims_format, "location": location}}


def jwt_mode(**settings):
    usual = {"tokenLocation": {"type": "BearerAuthorization"}, "key": fixed(), "claimsConfig": namespace()}
    return {"jwt": usual | settings}


def no_auth(role="anonymous"):
    return {"noAuth": {"role": role, "sessionVariables": {}}}


def document(mode, version="v4", **definition):
    whole = {"kind": "AuthConfig", "version": version, "definition": {"mode": mode, **definition}}
    return yaml.safe_dump(whole, sort_keys=False, allow_unicode=True, width=1000)


def config(**settings):
    return document(jwt_mode(**settings))


def judged(text, config_text=None, **options):
    return inspect(text, config_text or config(), **{"now": NOW, **options})


def codes(report):
    return [finding.code for finding in report.findings]


def finding(report, code):
    assert code in codes(report)
    return report.findings[codes(report).index(code)]
