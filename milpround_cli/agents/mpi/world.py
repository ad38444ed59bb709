"""The life of an MPI job. Rank 0 runs the command, and serves its own share of the agents on a second thread."""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from mpi4py import MPI
from mpi4py.util import pkl5

from milpround_cli.agents.mpi.channels import Request, Tag
from milpround_cli.agents.mpi.coordinator import Ranks
from milpround_cli.agents.mpi.guard import guarded
from milpround_cli.agents.mpi.orders import End, Exit, Order, Ping
from milpround_cli.agents.mpi.server import serve
from milpround_cli.agents.mpi.silence import named, to_blame
from milpround_cli.agents.mpi.waiting import Backoff
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.sparse import Floats

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_EXIT_SECONDS = 2
# A launcher that aborts drops the output that it has not passed on yet.
_FORWARDING_SECONDS = 0.25
# A launcher ends the job well within this time after a rank has died.
_LAUNCHER_SECONDS = 3
_LATENESS = 1 / 8
_ERROR = 2

_network = MPI.COMM_WORLD
# Pickles whose arrays travel as they lie in memory, and may pass 2 GB.
_orders = pkl5.Intracomm(_network)


@contextmanager
def _heeding_the_launcher() -> Iterator[None]:
    """A transfer fails if the other rank dies in the middle of it. Then the launcher and the guard have the word."""
    try:
        yield
    except MPI.Exception as error:
        time.sleep(_LAUNCHER_SECONDS)
        _fail(f"lost its connection (MPI: {MPI.Get_error_string(error.Get_error_class()).strip()})")


class _Receipt:
    """Completes when a rank has taken an order, or its answer has come."""

    def __init__(self, requests: Iterable[Any]) -> None:
        self._requests = list(requests)

    @_heeding_the_launcher()
    def Test(self) -> bool:
        return MPI.Request.Testall(self._requests)


class World(Ranks):
    def __init__(self) -> None:
        super().__init__(_network.size)
        self._under_way: list[Any] = []  # a request keeps its buffer alive
        self._ends: dict[int, Request] = {}  # the last such order to each rank

    @_heeding_the_launcher()
    def send(self, rank: int, order: Order) -> None:
        self._forget_completed()
        if isinstance(order, End):
            self._ends[rank] = self._send_with_receipt(rank, order)
        else:
            self._under_way += _orders.isend(order, rank, Tag.ORDER)

    @_heeding_the_launcher()
    def ping(self, rank: int) -> Request:
        return self._send_with_receipt(rank, Ping())

    @_heeding_the_launcher()
    def expect(self, rank: int, tag: Tag, message: Floats) -> Request:
        request = _network.Irecv(message, rank, tag)
        self._under_way.append(request)
        return _Receipt([request])

    @_heeding_the_launcher()
    def dismiss(self, code: int) -> list[int]:
        """Tell all ranks to exit. Returns those that have not taken the order in time."""
        with self.lock:
            self.close_active()
            self.is_open = False
        exits = [self._send_with_receipt(rank, Exit(code)) for rank in range(self.count)]
        deadline, backoff = Deadline.after(_EXIT_SECONDS + 3 * self.latency), Backoff(_LATENESS)
        while self._under_way and not deadline.expired():
            backoff.wait()
            self._forget_completed()
        late = [rank for rank, order in enumerate(exits) if not order.Test()]
        # The neighbours of a silent rank are late too, since they wait for its last message. They did take the End.
        return to_blame([rank for rank in late if rank not in self._ends or not self._ends[rank].Test()] or late)

    def _send_with_receipt(self, rank: int, order: Order) -> Request:
        requests = _orders.issend(order, rank, Tag.ORDER)
        self._under_way += requests
        return _Receipt(requests)

    def _forget_completed(self) -> None:
        MPI.Request.Testsome(self._under_way)
        self._under_way = [request for request in self._under_way if request]


def run_job(run: Callable[[], int], output: str | None) -> int:
    try:
        _require_working_mpi()
    except InputError:
        MPI.Finalize()
        raise
    # Otherwise a rank that is slow to start could be taken for a silent one at the end of a short run.
    _network.Barrier()
    code = _lead(run, output) if _network.rank == 0 else _serve()
    MPI.Finalize()
    return code


def _require_working_mpi() -> None:
    launched = next((os.environ[name] for name in _LAUNCHER_SIZES if name in os.environ), "1")
    if _network.size == 1 and launched != "1":
        raise InputError(
            f"{launched} processes were launched, but MPI sees each of them alone: use the mpiexec of the library "
            f"that mpi4py loads ({MPI.get_vendor()[0]}), or srun with the --mpi option that fits it"
        )
    if MPI.Query_thread() < MPI.THREAD_MULTIPLE:
        raise InputError("--engine mpi needs an MPI library with MPI_THREAD_MULTIPLE, such as 'pip install mpich'")


def _lead(run: Callable[[], int], output: str | None) -> int:
    Ranks.current = world = World()
    server = threading.Thread(target=_serve, daemon=True)
    server.start()
    code = _ERROR
    try:
        with guarded(output):
            code = run()
    finally:
        if late := world.dismiss(code):
            _abort("warning", f"no answer from {named(late)}, so the job is ended by force; the result stands", code)
        server.join()
    return code


def _serve() -> int:
    try:
        with _heeding_the_launcher():
            return serve(_next_order, _network)
    except Exception as error:
        _fail("ran out of memory" if isinstance(error, MemoryError) else f"failed ({type(error).__name__}: {error})")


def _next_order() -> Order | None:
    return _orders.recv(None, 0, Tag.ORDER) if _network.Iprobe(0, Tag.ORDER) else None


def _fail(cause: str) -> NoReturn:
    if os.environ.get("MILPROUND_TRACEBACK"):
        traceback.print_exc()
    # This rank's neighbours would wait for it for ever.
    _abort("error", f"rank {_network.rank} {cause}", _ERROR)


def _abort(kind: str, message: str, code: int) -> NoReturn:
    with suppress(OSError):
        print(f"milpround: {kind}: {message}", file=sys.stderr, flush=True)
    time.sleep(_FORWARDING_SECONDS)
    _network.Abort(code)
    # Some libraries return while the launcher is still at work, and it would take an exit now for a crash.
    time.sleep(_EXIT_SECONDS)
    os._exit(code)
