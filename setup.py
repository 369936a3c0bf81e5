"""Installs core/ and tui/ under one name, which pyproject.toml could say only by listing every package."""

from setuptools import find_packages, setup

setup(
    package_dir={"jwt_inspector.core": "core", "jwt_inspector.tui": "tui"},
    packages=[f"jwt_inspector.{name}" for name in find_packages(include=["core*", "tui*"])],
)
