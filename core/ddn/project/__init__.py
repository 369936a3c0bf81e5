"""Finding the AuthConfig, date and environment that a DDN build would use."""
