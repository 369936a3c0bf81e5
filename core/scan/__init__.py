"""Verdicts for every token in a log."""
