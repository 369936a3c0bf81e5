"""Tokens, configs, servers and terminals that the tests share."""
