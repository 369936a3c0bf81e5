"""Test tokens that a config accepts."""
