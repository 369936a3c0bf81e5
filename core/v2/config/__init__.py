"""Reading HASURA_GRAPHQL_JWT_SECRET, and the variables beside it."""
