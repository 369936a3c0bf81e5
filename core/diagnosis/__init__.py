"""Causes of failures, and fixes for them."""
