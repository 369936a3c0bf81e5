"""What the app does, one subject per module."""
