"""The terminal front ends: plain commands and the Textual app."""
