"""The system clipboard. Both calls may block, so they run off the interface's thread."""


def read_clipboard() -> str | None:
    """None where there is no clipboard, as over SSH."""
    import pyperclip

    try:
        return str(pyperclip.paste())
    except (pyperclip.PyperclipException, OSError, UnicodeError):
        return None


def write_clipboard(text: str) -> bool:
    import pyperclip

    try:
        pyperclip.copy(text)
    except (pyperclip.PyperclipException, OSError, UnicodeError):
        return False
    return True


NO_CLIPBOARD = "There is no system clipboard here. Use your terminal's own paste, such as ctrl+shift+v."
