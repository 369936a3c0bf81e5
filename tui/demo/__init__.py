"""Samples and a loopback server for --demo."""
