"""Hasura DDN and PromptQL: its projects, AuthConfig, checks, messages and permissions."""
