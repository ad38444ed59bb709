"""The process's first and last steps."""

import gc
import os
import sys
import time

from milpround_cli.core.memory import reuse_freed_arrays, with_room_for_calls

# A shell that execs this process hands on its own CPU time.
_LONGEST_START_SECONDS = 0.1


@with_room_for_calls
def main() -> None:
    # Time limits count from the start of the process, which has been busy ever since.
    start = time.monotonic() - min(time.process_time(), _LONGEST_START_SECONDS)
    # Imports make many objects and no garbage. `cli.main` turns the collector on again.
    gc.disable()
    # Nothing here gains from threads in BLAS, and starting them delays NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from milpround_cli.cli.running import signals

    signals.listen()
    reuse_freed_arrays()

    from milpround_cli.cli.main import run

    code = run(sys.argv[1:], start)
    if "mpi4py.MPI" in sys.modules and os.name == "posix":
        import ctypes

        # MPICH signs off with its launcher in one of C's exit handlers. Without that, the other ranks get killed.
        ctypes.PyDLL(None).exit(code)
    # Teardown would cost time, and would wait for work that was left behind. `run` has flushed all output.
    os._exit(code)


if __name__ == "__main__":
    main()
