"""Every failure becomes one message."""

import os

from milpround_cli.core.errors import InputError


def explained(error: BaseException, path: str | None = None) -> InputError:
    """What to tell the user about `error`, which arose in the work on `path`."""
    if isinstance(error, InputError):
        return InputError(error.cause, error.path or path, error.line)
    if isinstance(error, MemoryError):
        return InputError("ran out of memory", path)
    if isinstance(error, OSError) and error.strerror:
        return InputError(error.strerror, str(error.filename) if error.filename else path)
    if os.environ.get("MILPROUND_TRACEBACK"):
        import traceback

        traceback.print_exception(error)
    return InputError(f"internal error ({type(error).__name__}: {error}); set MILPROUND_TRACEBACK=1 to see where", path)
