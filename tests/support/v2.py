"""Hasura v2 settings, the files that hold them, and tokens for them."""

import json

from .tokens import NOW, SECRET, hasura, sign

NAMESPACE = "https://hasura.io/jwt/claims"
IMAGE = "hasura/graphql-engine:v2.48.1"
NAME = "HASURA_GRAPHQL_JWT_SECRET"


def setting(**fields):
    """As JSON text. A field given as None is left out."""
    whole = {"type": "HS256", "key": SECRET, **fields}
    return json.dumps({name: value for name, value in whole.items() if value is not None})


def content(claims=None, **registered):
    whole = {"iat": NOW - 60, "exp": NOW + 900, NAMESPACE: claims or hasura(user_id="42"), **registered}
    return {name: value for name, value in whole.items() if value is not None}


def token(claims=None, **registered):
    return sign(content(claims, **registered))


def compose(*lines, service="engine"):
    """A compose file whose engine has an admin secret, and these further lines under `environment`."""
    variables = "".join(f"      {line}\n" for line in ("HASURA_GRAPHQL_ADMIN_SECRET: throw-away-admin", *lines))
    return f"services:\n  {service}:\n    image: {IMAGE}\n    environment:\n{variables}"
