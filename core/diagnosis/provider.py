"""The classic wrong kinds of token."""

from collections.abc import Iterator

from ..model import Finding
from ..token import Token, providers

# Each kind, the finding codes with which it is to blame (none: always), why, and what to do.
_WRONG_KINDS: dict[providers.Origin, tuple[tuple[str, ...], str, str]] = {
    providers.COGNITO_ACCESS: (
        ("claims-missing", "audience-unchecked"),
        "Cognito's first-generation pre-token hook adds claims only to the ID token, which also has the aud.",
        "Have the client send the ID token.",
    ),
    providers.FIREBASE_CUSTOM: (
        (),
        "It is for signing in to Firebase, not for calling an API.",
        "Have the client exchange it with signInWithCustomToken, and send the ID token that it gets.",
    ),
    providers.FIREBASE_SESSION: (
        ("kid-unknown", "issuer-mismatch", "signature-mismatch"),
        "It has another issuer and other keys than Firebase ID tokens.",
        "Have the client send the ID token.",
    ),
    providers.MICROSOFT_GRAPH: (
        (),
        "It is meant for Graph alone, and others cannot verify it.",
        "Have the client ask for a scope of your own API, such as api://<id>/…",
    ),
    providers.AUTH_JS_SESSION: (
        (),
        "Auth.js (NextAuth) encrypts it for the web app alone.",
        "Have the app sign a separate token for Hasura, or override Auth.js's encode and decode.",
    ),
    providers.AUTH0_OPAQUE: (
        (),
        "Auth0 issues these when the client names no audience.",
        "Have the client pass your API's identifier as `audience`.",
    ),
    providers.SUPABASE_SERVICE: (
        (),
        "It bypasses row-level security and must never leave a server.",
        "Send the user's access token instead, and rotate this key if a client or a log has had it.",
    ),
    providers.SUPABASE_ANON: (
        ("claims-missing", "kid-missing", "issuer-mismatch"),
        "It names the project and no user.",
        "Have the client send the signed-in user's access token.",
    ),
    providers.KEYCLOAK_REFRESH: ((), "It is meant for Keycloak alone.", "Have the client send the access token."),
    providers.CLERK_SESSION: (
        ("claims-missing",),
        "It has no Hasura claims unless it is customised.",
        "Have the client ask for your JWT template by name, or customise the session token.",
    ),
    providers.OKTA_ORG: (
        ("claims-missing", "kid-unknown", "signature-mismatch"),
        "It is meant for Okta alone and takes no custom claims.",
        "Have the client use a custom authorization server.",
    ),
}


def provider_findings(token: Token, other_codes: set[str]) -> Iterator[Finding]:
    origin = providers.recognise(token)
    if origin in _WRONG_KINDS:
        symptoms, reason, fix = _WRONG_KINDS[origin]
        if not symptoms or other_codes.intersection(symptoms):
            article = "an" if origin.provider[0] in "AO" else "a"
            yield Finding("wrong-token-kind", "warning", f"This looks like {article} {origin}. {reason}", fix)
