"""Reading, linting and editing an AuthConfig."""
