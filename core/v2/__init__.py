"""Hasura GraphQL Engine v2: where its setting lives, its checks, messages and permissions."""
