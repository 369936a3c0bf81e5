"""The one error that bad input raises."""


class InspectorError(Exception):
    """Input that cannot be used. `code` is stable; the text names the cause and the place."""

    def __init__(self, cause: str, *, code: str = "bad-input", path: str | None = None, line: int | None = None):
        super().__init__(cause)
        self.cause = cause
        self.code = code
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = place_of(self.path, self.line)
        return f"{place}: {self.cause}" if place else self.cause


def place_of(path: str | None, line: int | None) -> str:
    if line is None:
        return path or ""
    return f"{path}:{line}" if path else f"line {line}"


class ChangedOnDisk(InspectorError):
    """The file holds something other than what was opened."""
