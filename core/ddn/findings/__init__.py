"""The findings that only DDN has."""
