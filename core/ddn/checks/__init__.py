"""The pure pipeline from a request to a verdict."""
