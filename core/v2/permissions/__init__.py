"""What a role may do in a v2 project, and the GraphQL schema that follows from it."""
