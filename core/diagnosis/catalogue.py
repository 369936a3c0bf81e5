"""Every finding code, with its cause and its fix in a line each. The manual's table is made from this."""

GROUPS = {
    "Transport": {
        "token-missing": ("Nothing is where the config reads the token", "Have the client send it there"),
        "bearer-scheme": (
            "The Authorization header is not exactly `Bearer <token>`",
            "Correct the case, or a missing or doubled word",
        ),
        "wrong-token-location": (
            "The token is in another header or cookie, or outside a frame's `payload.headers`",
            "Move it, or have the config read it there",
        ),
        "bearer-in-custom-header": (
            "A custom header or cookie starts with `Bearer`, which the engine keeps",
            "Send the token alone",
        ),
        "cookie-not-first": (
            "Another cookie comes first, and the engine's source reads only that",
            "Send it first, or use a header",
        ),
        "header-not-ascii": ("A header's value is not printable ASCII", "Leave it out, or percent-encode it"),
        "header-invalid": ("v2's header for backend-only permissions is not a boolean", "Send true or false"),
        "token-wrapped": (
            "The client sends quotes, `b'…'`, base64, a session object or a second token around the token",
            "Send the token alone",
        ),
        "token-split": ("It is cut over the cookies `.0`, `.1`", "Send it in a header, or make it smaller"),
        "token-not-shown": ("The pasted command takes it from a variable such as `$TOKEN`", "Paste its value too"),
        "token-ambiguous": (
            "v2 finds several tokens, or several secrets for one",
            "Send one token, and give each secret its own issuer",
        ),
        "admin-secret-wrong": (
            "The request has an admin secret that is not v2's, which fails it even beside a good token",
            "Leave the header out",
        ),
    },
    "Shape": {
        "not-a-jwt": (
            "An opaque token, `undefined`, or an unfilled placeholder is sent",
            "Ask the provider for a JWT, and wait for sign-in",
        ),
        "encrypted-token": ("It is a JWE, which the engine cannot read", "Send a signed token"),
        "padded-token": ("It has `=`, `+` or `/`", "Have the issuer write unpadded base64url"),
        "signature-truncated": ("The signature is missing or cut short", "Copy it again, and look for a length limit"),
        "unsigned-token": ("`alg` is `none`", "Get a signed token; emulators issue these"),
        "unsupported-algorithm": ("The engine does not know the `alg`", "Have the issuer use one that it knows"),
        "malformed-token": (
            (
                "The header or payload is not JSON that the engine parses: "
                "damaged, compressed, nested, detached or not UTF-8"
            ),
            "Have the issuer correct it",
        ),
        "wrong-token-kind": (
            (
                "The provider meant it for something else, as with a Firebase custom token. "
                "This is a hint from unverified claims"
            ),
            "Send the kind that the finding names",
        ),
    },
    "Key": {
        "algorithm-mismatch": ("The key does not take this `alg`", "Make the two agree"),
        "signature-mismatch": ("Another key signed it, or it was changed", "Check which environment issued it"),
        "secret-is-base64": ("One side takes the secret as base64, and the other as text", "Give both the same text"),
        "secret-is-hex": ("It verifies once the secret is hex-decoded", "Have the issuer sign with the text"),
        "secret-stray-characters": ("One side's secret has a line break, a space or quotes", "Remove them"),
        "weak-secret": ("The secret is shorter than its hash, or is a PEM key", "Use a random one of full length"),
        "pem-escaped-newlines": ("The PEM has a backslash and `n` for its line breaks", "Write real ones"),
        "private-key-configured": ("The config has the private key", "Use the public half, and rotate the key"),
        "rsa-key-too-small": ("The key is under 2,048 bits", "Sign with a larger one"),
        "key-unusable": ("The PEM is damaged, or of another family or curve", "Give the issuer's public key"),
        "key-missing": ("There is no config and no key", "Give one"),
        "kid-missing": ("The token has no `kid`, which a JWKS needs", "Have the issuer add it"),
        "kid-unknown": ("The JWKS has no such `kid`", "Check the JWKS URL, or get a new token"),
        "jwks-unusable": (
            "The URL answers with an error, or with something that the engine cannot use",
            "Correct the URL or the set",
        ),
        "jwks-unreachable": ("The JWKS could not be fetched from here", "Give a copy of it"),
        "encoding-guessed": (
            "A value is not UTF-8. If it is the secret and does not verify, the verdict is unverified",
            "Save the file as UTF-8",
        ),
        "jwks-never-refreshed": (
            "The key set's cache headers give no expiry, so v2 never learns of a new key",
            "Restart the engine, and have the provider send `max-age`",
        ),
    },
    "Time": {
        "expired": ("`exp` is past, by more than the skew", "Have the client refresh the token"),
        "within-skew": ("It has expired, and only the skew lets it through", "Refresh it"),
        "exp-missing": ("There is no `exp`", "Have the issuer add it"),
        "exp-not-a-number": ("`exp` is a string, negative or out of range", "Write a number of seconds"),
        "exp-in-milliseconds": ("`exp` is so large that it never expires", "Write seconds"),
        "not-yet-valid": ("`nbf` or `iat` is ahead", "Check the clocks"),
    },
    "Tenant": {
        "issuer-mismatch": ("`iss` differs from `issuer`", "Use the right token, or correct `issuer`"),
        "issuer-unchecked": ("One side names no issuer, so the engine compares nothing", "Set both"),
        "audience-mismatch": ("No `aud` is in `audience`", "Ask for your API's audience, or add this one"),
        "audience-not-configured": ("The token has `aud` and the config has no `audience`", "Add it"),
        "audience-unchecked": (
            "The token has no `aud`, or the compatibility date is before 2025-03-11",
            "Add `aud`; raise the date",
        ),
    },
    "Claims": {
        "claims-elsewhere": ("The Hasura claims are not where the config looks", "Point the config at them"),
        "claims-missing": (
            "The token lacks the Hasura claims, or a required one",
            "Have the issuer add them, or map the claims that it has",
        ),
        "claims-format": (
            "They are an object where a string is configured, the reverse, or neither",
            "Correct the format in the config",
        ),
        "claim-key-case": (
            "A name is not in lower case, and the engine's source matches exactly",
            "Write it in lower case",
        ),
        "claim-wrong-type": (
            "A claim has a type that the engine refuses; v2 takes only strings",
            "Have the issuer write the type that the finding names",
        ),
        "claim-unprefixed": (
            "A name lacks `x-hasura-`, so the rule sets differ on whether it is visible",
            "Add the prefix if it is needed",
        ),
        "default-used": (
            "A claim's path finds nothing, so the config's default applies",
            "Correct the path, or add the claim",
        ),
    },
    "Role and mode": {
        "default-role-not-allowed": ("The default role is not among the allowed ones", "Add it"),
        "duplicate-role": ("An allowed role is listed twice", "List it once"),
        "role-not-allowed": (
            "The `x-hasura-role` header asks for a role that is not allowed",
            "Ask for another, or grant it",
        ),
        "role-claim-ignored": ("An `x-hasura-role` claim does not choose the role", "Send the header"),
        "role-emulation": ("Under AuthConfig v1 this token may take any role", "Keep such tokens to administrators"),
        "session-header-ignored": ("The engine drops `x-hasura-*` headers", "Put the values in the token"),
        "token-ignored": (
            "The engine does not look at tokens: the mode is noAuth, or v2 has no JWT setting",
            "Make `jwt` the default mode or select it by header; for v2, set it",
        ),
        "unknown-auth-mode": (
            "The auth mode header names no mode, so the default applies",
            "Send the exact identifier",
        ),
        "other-mode-accepts": (
            "Another of the config's modes would accept the token",
            "Send the header that selects it",
        ),
    },
    "Access": {
        "role-unknown": (
            "No permission gives the role this, or mentions the role at all",
            "Send another role, or grant it",
        ),
        "session-variable-missing": (
            "A filter, preset or condition needs a variable that the token lacks",
            "Add it, spelled the same",
        ),
        "session-variable-type": (
            "A variable's value is not of the type that the permission needs",
            "Have the issuer write that type",
        ),
        "metadata-invalid": ("An object cannot be read, or names something that does not exist", "Correct it"),
        "variable-looks-empty": (
            'A variable that a permission uses is `"null"`, `"undefined"` or empty',
            "Have the issuer fill it in",
        ),
        "query-fails": (
            "Authentication passes, and the query does not",
            "Leave the field out, or send a role that sees it",
        ),
    },
    "Deployment": {
        "reply-disagrees": ("The pasted error is not what this config gives", "Check which config the deployment runs"),
        "build-stale": ("The local build answers differently from the files", "Build again"),
        "other-engine": ("The project also starts the other engine, which answers differently", "Name one: `--engine`"),
        "migration-differs": ("Something that works in v2 behaves otherwise in DDN", "Make the change before the move"),
        "engine-will-not-start": ("v2 refuses this setting at start-up", "Correct what the message names"),
    },
    "Config": {
        "config-invalid": ("The engine would refuse the config", "Correct the line that is named"),
        "config-missing": ("The deployment has no config for tokens", "Add one where the engine reads it"),
        "config-duplicated": ("Several AuthConfigs or CompatibilityConfigs are", "Keep one"),
        "config-not-included": ("This file is outside every `includePaths`", "Edit the one in force"),
        "compat-date-invalid": (
            "The compatibility date is missing, too old or in the future",
            "Use one from 2023-10-09 to today",
        ),
        "breaks-on-upgrade": ("Something will fail once the compatibility date is raised", "Make the change first"),
        "pointer-unescaped": (
            "A claim's name is not written as a JSON pointer",
            "Start with `/`, and write `/` as `~1`",
        ),
        "noauth-default": ("The default mode ignores tokens", "Make it `jwt`, unless the API is open"),
        "noauth-alternative": ("Any caller can select a noAuth mode", "Give its role only public data"),
        "audience-unset": ("There is no `audience`", "List your API there"),
        "inline-secret": ("The secret is in the file", "Take it from a variable, and rotate it"),
        "env-unset": ("The variable has no value", "Set it, or pass `--env-file`"),
        "example-used": ("The setting is read from an example file", "Name the real file"),
        "env-ambiguous": ("Readers of env files disagree about the value", "Put it in single quotes"),
        "env-unmapped": ("The subgraph's `envMapping` lacks the variable", "Add it"),
        "jwks-over-http": ("The JWKS URL is plain http", "Use https"),
        "skew-too-large": ("The allowed skew is over ten minutes", "Lower it"),
        "webhook-header-invalid": ("A webhook header has an invalid name or value", "Correct it"),
        "yaml-ambiguous": (
            "A value such as `no` or `0123` is read here as text, and other tools may change it",
            "Quote it",
        ),
        "v2-setting": ("A Hasura v2 setting", "Use the DDN spelling that the finding gives"),
        "unknown-key": ("A key is misspelt, misplaced, or newer than this tool", "Check it"),
        "deprecated-version": ("AuthConfig v1 or v2", "Use v4"),
    },
}
CODES = {code: entry for group in GROUPS.values() for code, entry in group.items()}
