"""The keys and values of an AuthConfig."""

from ...base import pointer
from ...base.algorithms import FAMILY_OF
from ...model import ANY_NAME, Term
from ...token import ALLOWED_ROLES, DEFAULT_ROLE

ALGORITHMS = tuple(name for name in FAMILY_OF if name not in ("ES512", "ES256K"))

_FROM = {
    "value": Term("Written here, where whoever reads the repository sees it"),
    "valueFromEnv": Term("The name of a variable that the subgraph's envMapping lets through"),
}
TOKEN_LOCATION = Term(
    "Where the client puts the token",
    {
        "type": Term(
            "The Authorization header, another header, or a cookie", values=("BearerAuthorization", "Header", "Cookie")
        ),
        "name": Term("The header's or the cookie's name"),
    },
)
FIXED = Term(
    "One key, with the one algorithm that tokens must use",
    {
        "algorithm": Term("The token's alg must be this", values=ALGORITHMS),
        "key": Term("The secret, or a public key as PEM", _FROM),
    },
)
KEY = Term(
    "What verifies the signature",
    {"fixed": FIXED, "jwkFromUrl": Term("The URL of the issuer's key set, fetched for each request")},
)
NAMESPACE = Term(
    "All the Hasura claims stand together in one place",
    {
        "claimsFormat": Term("Whether they are an object, or a string of JSON", values=("Json", "StringifiedJson")),
        "location": Term("A JSON pointer to them; a / in a name is ~1", place=pointer.join),
    },
)
CLAIM = Term(
    "A session variable, and where its value comes from",
    {
        "literal": Term("The same value for every token"),
        "path": Term(
            "A value from the token",
            {
                "path": Term("A JSON pointer into the payload", place=pointer.join),
                "default": Term("Used where the pointer finds nothing"),
            },
        ),
    },
)
CLAIMS = Term(
    "Where the roles and session variables are in the token",
    {
        "namespace": NAMESPACE,
        "locations": Term(
            "Each session variable has its own place",
            {
                DEFAULT_ROLE: CLAIM._replace(meaning="The role of a request with no x-hasura-role header; required"),
                ALLOWED_ROLES: CLAIM._replace(meaning="The roles that a request may ask for; required"),
                ANY_NAME: CLAIM,
            },
        ),
    },
)
JWT = Term(
    "Verify a token, and take the session from its claims",
    {
        "tokenLocation": TOKEN_LOCATION,
        "key": KEY,
        "claimsConfig": CLAIMS,
        "audience": Term("The token's aud must name one of these", is_list=True),
        "issuer": Term("The token's iss must be exactly this"),
        "allowedSkew": Term("Seconds for which a token still passes after it expires; 60 unless set"),
    },
)
WEBHOOK = Term(
    "Ask a service of your own about each request",
    {
        "url": Term("Where the service is", _FROM),
        "method": Term("GET forwards the headers; POST sends them as JSON", values=("GET", "POST")),
        "customHeadersConfig": Term("Which headers to forward, and which to add"),
    },
)
NO_AUTH = Term(
    "Ignore tokens, and give every caller one role",
    {"role": Term("The role of every caller"), "sessionVariables": Term("Their session variables; {} for none")},
)
MODE = Term("How requests are authenticated", {"jwt": JWT, "webhook": WEBHOOK, "noAuth": NO_AUTH})
ALTERNATIVES = Term(
    "Further modes, chosen by the x-hasura-auth-mode header; needs version v4",
    {"identifier": Term("The header's value that selects this mode"), "config": MODE},
    is_list=True,
)
DOCUMENT = Term(
    "An AuthConfig",
    {
        "kind": Term("The kind of this object", values=("AuthConfig",)),
        "version": Term("v4 is current; v1 and v2 are deprecated", values=("v1", "v2", "v3", "v4")),
        "definition": Term("The config itself", {"mode": MODE, "alternativeModes": ALTERNATIVES}),
    },
)
