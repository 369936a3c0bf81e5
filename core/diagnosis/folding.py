"""Putting the root cause first, with what only follows from it folded underneath."""

from ..model import Finding

_OF_ANOTHER_SIGNER = ("issuer-mismatch", "audience-mismatch", "audience-not-configured")
_OF_THE_TOKEN = (
    *_OF_ANOTHER_SIGNER, "kid-", "algorithm-", "signature-mismatch", "unsupported-", "claim", "default-", "exp-missing",
    "issuer-unchecked", "audience-unchecked", "role-not-allowed",
)  # fmt: skip
# Each cause, deepest first, with the starts of the codes that follow from it.
_CONSEQUENCES = {
    "other-mode-accepts": (*_OF_THE_TOKEN, "token-ignored", "wrong-token-", "unknown-auth-", "expired", "bearer-"),
    "wrong-token-kind": (*_OF_THE_TOKEN, "encrypted-token", "not-a-jwt"),
    "unsigned-token": ("kid-", "algorithm-"),
    "unsupported-algorithm": ("kid-", "algorithm-"),
    "padded-token": ("signature-",),
    "algorithm-mismatch": _OF_ANOTHER_SIGNER,
    "kid-missing": _OF_ANOTHER_SIGNER,
    "kid-unknown": _OF_ANOTHER_SIGNER,
    "signature-mismatch": _OF_ANOTHER_SIGNER,
}


def folded(findings: list[Finding]) -> list[Finding]:
    codes = {finding.code for finding in findings}
    for cause in filter(codes.__contains__, _CONSEQUENCES):
        root = next(finding for finding in findings if finding.code == cause)
        following = [found for found in findings if found.code.startswith(_CONSEQUENCES[cause]) and not found.follows]
        if root.follows or not following:
            continue
        severity = "error" if any(found.severity == "error" for found in following) else root.severity
        others = [
            found._replace(fix="", proposal=None, follows=cause) if found in following else found
            for found in findings
            if found is not root
        ]
        place = 0 if cause in ("other-mode-accepts", "wrong-token-kind") else findings.index(root)
        findings = [*others[:place], root._replace(severity=severity), *others[place:]]
    return findings
