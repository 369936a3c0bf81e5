import pyperclip
import pytest

from support.configs import config


@pytest.fixture(autouse=True)
def clipboard(monkeypatch):
    """Stands in for the system's, whose last entry is its content."""
    entries = [""]
    monkeypatch.setattr(pyperclip, "copy", entries.append)
    monkeypatch.setattr(pyperclip, "paste", lambda: entries[-1])
    return entries


@pytest.fixture
def auth(write):
    return write("auth.hml", "# ours\n" + config())
