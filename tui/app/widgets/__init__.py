"""Widgets that show outside text safely."""
