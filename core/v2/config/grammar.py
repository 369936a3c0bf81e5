"""The fields and values of the setting."""

from ...model import ANY_NAME, Term
from ...token import ALLOWED_ROLES, DEFAULT_ROLE
from ..formats.jsonpath import from_names

NAMESPACE = "https://hasura.io/jwt/claims"
TYPES = (*(f"{family}{bits}" for family in ("HS", "RS", "ES") for bits in (256, 384, 512)), "Ed25519")
HEADER_TYPES = {"BearerAuthorization": "Authorization", "Cookie": "Cookie", "Header": "CustomHeader"}
FORMATS = ("json", "stringified_json")

CLAIM = Term(
    "A session variable: its value, or where that comes from",
    {
        "path": Term("A JSON path into the payload, such as $.sub", place=from_names),
        "default": Term("Used where the path finds nothing"),
    },
)
HEADER = Term(
    "Where the client puts the token; the Authorization header unless set",
    {
        "type": Term("The Authorization header, a cookie, or another header", values=tuple(HEADER_TYPES.values())),
        "name": Term("The cookie's or the header's name"),
    },
)
SETTING = Term(
    "HASURA_GRAPHQL_JWT_SECRET",
    {
        "type": Term("How `key` is read; a token may use any algorithm that suits the key", values=TYPES),
        "key": Term("The secret, or a public key or certificate as PEM with \\n for its line breaks"),
        "jwk_url": Term("The URL of the issuer's key set, in place of `key`"),
        "claims_namespace": Term(
            f"The top-level claim that holds the Hasura claims; {NAMESPACE} unless set", place=lambda steps: steps[0]
        ),
        "claims_namespace_path": Term("A JSON path to the Hasura claims, such as $.hasura.claims", place=from_names),
        "claims_format": Term("Whether they are an object, or a string of JSON", values=FORMATS),
        "claims_map": Term(
            "Each session variable has its own place; this overrides the namespace",
            {
                ALLOWED_ROLES: CLAIM._replace(meaning="The roles that a request may ask for; required"),
                DEFAULT_ROLE: CLAIM._replace(meaning="The role of a request with no x-hasura-role header; required"),
                ANY_NAME: CLAIM,
            },
        ),
        "audience": Term("A string or a list. A token's aud must name one of these, if it has an aud"),
        "issuer": Term("A token's iss must be exactly this, if it has an iss"),
        "allowed_skew": Term("Seconds of leeway for exp, nbf and iat; 0 unless set"),
        "header": HEADER,
    },
)
