"""Keys, key sets and signatures. `fetch` stays apart, since it loads the HTTP client."""

from .jwks import Jwk, JwksUrl, KeySet, parse_key_set, shown_url
from .supplied import (
    KeyOverride,
    SingleJwk,
    is_url,
    key_from_file,
    key_from_text,
    key_from_value,
    key_set_from,
    read_key_file,
)
