"""The findings that only v2 has, and the shared ones in its words."""
