"""The agents on the ranks of an MPI job. Only `launch` and `world` import mpi4py, which is optional."""

import os
import warnings
from collections.abc import Callable

from milpround_cli.core.errors import InputError

_RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID")
_NO_MPI4PY = (
    "--engine mpi needs mpi4py, of the extra 'mpi': pip install mpi4py. "
    "If this machine has no MPI, 'pip install mpich' adds one, with its mpiexec"
)
_NO_LIBRARY = (
    "--engine mpi found mpi4py, but no MPI library that it can load: "
    "load your cluster's MPI module, or 'pip install mpich', which also brings mpiexec"
)


def launched_rank() -> str | None:
    """What the launcher says, before MPI has started."""
    return next((os.environ[name] for name in _RANK_VARIABLES if name in os.environ), None)


def launch(run: Callable[[], int], output: str | None = None) -> int:
    """Call `run` on rank 0, while all ranks serve the agents and searches that it starts. All return its exit code.

    `output` is where `run` saves its points, for the last message of a job that is killed.
    """
    try:
        import mpi4py
    except ImportError:
        raise InputError(_NO_MPI4PY) from None
    mpi4py.rc.initialize = False
    try:
        with warnings.catch_warnings():
            # It warns on every rank of a launcher that does not fit. `world` makes one error of that.
            warnings.simplefilter("ignore", RuntimeWarning)
            from mpi4py import MPI  # noqa: F401
    except (ImportError, RuntimeError):
        raise InputError(_NO_LIBRARY) from None
    from milpround_cli.agents.mpi.world import run_job

    return run_job(run, output)
