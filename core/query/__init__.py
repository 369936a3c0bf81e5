"""Judging a GraphQL query against any engine's Schema. Only `document` loads the parser."""
