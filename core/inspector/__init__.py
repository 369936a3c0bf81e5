"""A deployment, opened: what both front ends and the public API call."""
