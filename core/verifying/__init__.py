"""Whether any JWT is valid by RFC 7519, with no engine's rules."""

from .verify import Expected, Verification, verify

__all__ = ["Expected", "Verification", "verify"]
