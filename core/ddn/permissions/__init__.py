"""What a session may read, from a project's metadata."""
