"""Verification of tokens against an AuthConfig."""
