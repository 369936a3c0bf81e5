"""What v2 does with a request, in its own order."""
