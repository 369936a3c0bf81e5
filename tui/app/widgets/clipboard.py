"""The system clipboard. Both calls may block, so they run off the interface's thread."""

from ....core.base.errors import InspectorError

_INSTEAD = "Use your terminal's own paste, such as ctrl+shift+v."


def read_clipboard() -> str:
    """Raises InspectorError where there is none, as over SSH, or nothing in it."""
    import pyperclip

    try:
        text = str(pyperclip.paste())
    except Exception:  # under WSL, pyperclip raises the bare class
        raise InspectorError(f"There is no system clipboard here. {_INSTEAD}") from None
    if not text:
        raise InspectorError(f"The system clipboard is empty, or out of reach. {_INSTEAD}")
    return text


def write_clipboard(text: str) -> bool:
    """Whether it is there afterwards: pyperclip does not notice a display that is gone."""
    import pyperclip

    try:
        pyperclip.copy(text)
        return read_clipboard().split() == text.split()
    except Exception:
        return False
