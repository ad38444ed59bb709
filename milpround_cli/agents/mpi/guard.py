"""Reports the saved solution if MPI kills the job. When a rank dies, the others may have no time to speak."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_NOTE_SUFFIX = ".killed"
# `read` fails if the pipe closes without a line, which is when rank 0 has died. Across hosts, MPICH's launcher may be
# gone by then, and standard error with it, so the message first goes into a note beside the output.
_SCRIPT = """
read -r line && exit
if [ -f "$1" ]; then
    rest="$1 holds the best verified point so far, and --start $1 goes on from it"
elif [ -d "$1" ]; then
    rest="$1 holds the best verified points so far"
else
    rest="No point was saved, which -o FILE does as soon as there is one"
fi
message="milpround: error: the MPI job was killed, as happens when one of its ranks dies. $rest"
if [ -f "$1" ] || [ -d "$1" ]; then
    printf '%s\\n' "$message" 2> /dev/null > "$2"
fi
printf '%s\\n' "$message" >&2
"""


@contextmanager
def guarded(output: str | None) -> Iterator[None]:
    """A shell in a session of its own outlives this process, and speaks only if it does not leave the block."""
    note = os.path.abspath(output) + _NOTE_SUFFIX if output else ""
    _remove_old_note(note)
    try:
        guard = subprocess.Popen(
            ["/bin/sh", "-c", _SCRIPT, "milpround", output or "", note],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        yield
        return
    try:
        yield
    finally:
        with suppress(OSError):
            guard.communicate(b"\n")


def _remove_old_note(path: str) -> None:
    with suppress(OSError):
        with open(path, "rb") as note:
            is_ours = note.read(10) == b"milpround:"
        if is_ours:
            os.remove(path)
