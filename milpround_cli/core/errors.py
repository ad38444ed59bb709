"""The two ways in which work ends early without a fault of ours."""


class InputError(ValueError):
    """Bad input or usage: one message with the file, the line and the cause."""

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause = cause
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = [part for part in (self.path, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class OutOfTimeError(Exception):
    """The deadline passed in a step that has no partial result to give."""
