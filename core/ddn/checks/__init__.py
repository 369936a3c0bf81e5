"""The engine's checks, from a request to a verdict."""
