"""The agents on the ranks of an MPI job. To import mpi4py starts MPI, so only `launch` and `world` do."""

import warnings
from collections.abc import Callable

from milpround_cli.core.errors import InputError

_NO_MPI4PY = (
    "--engine mpi needs mpi4py, of the extra 'mpi': pip install mpi4py. "
    "If this machine has no MPI, 'pip install mpich' adds one, with its mpiexec"
)
_NO_LIBRARY = (
    "--engine mpi found mpi4py, but no MPI library that it can load: "
    "load your cluster's MPI module, or 'pip install mpich', which also brings mpiexec"
)


def launch(run: Callable[[], int], output: str | None = None) -> int:
    """Call `run` on rank 0, while all ranks serve the agents that it starts. All return its exit code.

    `output` is where `run` saves its points, for the last message of a job that is killed.
    """
    try:
        import mpi4py  # noqa: F401
    except ImportError:
        raise InputError(_NO_MPI4PY) from None
    try:
        with warnings.catch_warnings():
            # It warns on every rank of a launcher that does not fit. `world` makes one error of that.
            warnings.simplefilter("ignore", RuntimeWarning)
            from mpi4py import MPI  # noqa: F401
    except (ImportError, RuntimeError):
        raise InputError(_NO_LIBRARY) from None
    from milpround_cli.agents.mpi.world import run_job

    return run_job(run, output)
