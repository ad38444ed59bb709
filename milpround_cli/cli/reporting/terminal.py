"""All that is printed. A model's names are its author's text, so nothing here lets them act on a terminal."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from milpround_cli.core.errors import InputError
from milpround_cli.core.output import reserve_standard_output

_ERASE_LINE = "\r\x1b[K"
_COLOURS = {"error": 31, "warning": 33}

_has_line = False


def printable(text: str) -> str:
    """`text` with control characters, line breaks and direction marks written as escapes."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def prepare_streams() -> None:
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # The descriptor was closed, and must not go to the next file that is opened.
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            setattr(sys, name, open(descriptor, "r+", closefd=False))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]


def shield_results() -> None:
    """From here on, only this program's own output reaches standard output."""
    encoding = sys.stdout.encoding
    sys.stdout = open(reserve_standard_output(), "w", encoding=encoding, errors="backslashreplace")  # noqa: SIM115


def is_interactive() -> bool:
    """Whether standard error is a terminal that can redraw a line, with this process in its foreground."""
    if not os.isatty(2) or os.environ.get("TERM") == "dumb":
        return False
    if sys.platform == "win32":
        return True
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:  # it is not this process's controlling terminal, so it has no foreground
        return True


def show(text: str, stream: TextIO | None = None) -> None:
    """Print a result. Failing to is an error of the run."""
    stream = stream or sys.stdout
    try:
        erase_line()
        stream.write(text + "\n")
        stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", "standard output") from None


def tell(kind: str, message: str) -> None:
    """Print an error, a warning or a note."""
    label = f"{kind}:"
    if kind in _COLOURS and is_interactive() and not os.environ.get("NO_COLOR"):
        label = f"\x1b[{_COLOURS[kind]}m{label}\x1b[0m"
    erase_line()
    _write_aside(f"milpround: {label} {printable(message)}\n")


def log(line: str) -> None:
    erase_line()
    _write_aside(printable(line) + "\n")


def draw_line(text: str) -> None:
    """Replace the line of progress, if there is a terminal to show it."""
    global _has_line
    if is_interactive():
        _has_line = True
        width = os.get_terminal_size(2).columns or 80
        _write_aside(_ERASE_LINE + printable(text)[: width - 1])


def erase_line() -> None:
    global _has_line
    if _has_line:
        _has_line = False
        _write_aside(_ERASE_LINE)


def bar(fraction: float, width: int = 20) -> str:
    filled = round(width * min(1.0, fraction))
    return f"[{'#' * filled}{'-' * (width - filled)}] {min(1.0, fraction):4.0%}"


def _write_aside(text: str) -> None:
    # A run is worth finishing even when nobody can see its messages.
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
