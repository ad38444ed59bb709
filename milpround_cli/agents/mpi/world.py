"""The life of an MPI job. Rank 0 runs the command, and serves its own share of the agents on a second thread."""

import ctypes
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

from mpi4py import MPI
from mpi4py.util import pkl5

from milpround_cli.agents.mpi import launched_rank
from milpround_cli.agents.mpi.channels import Request, Tag
from milpround_cli.agents.mpi.coordinator import Ranks
from milpround_cli.agents.mpi.guard import guarded
from milpround_cli.agents.mpi.mail import Inbox, ToRank, ToRankZero
from milpround_cli.agents.mpi.orders import Deliver, End, Exit, Order, Ping, Search
from milpround_cli.agents.mpi.server import serve
from milpround_cli.agents.mpi.silence import named, to_blame
from milpround_cli.agents.mpi.waiting import Backoff
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.errors import InputError
from milpround_cli.core.sparse import Floats
from milpround_cli.transport.exchange import Job, Mail, Peer

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_EXIT_SECONDS = 2
# A launcher that aborts drops the output that it has not passed on yet.
_FORWARDING_SECONDS = 0.25
# A launcher ends the job well within this time after a rank has died.
_LAUNCHER_SECONDS = 3
# Ranks that are launched together have started within this time.
_STARTING_SECONDS = 0.4
_WIND_DOWN_SECONDS = 0.2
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
        _fail_with(error)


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
        self.inboxes = [Inbox(partial(_next_mail, rank)) for rank in range(self.count)]

    @_heeding_the_launcher()
    def send(self, rank: int, order: Order) -> None:
        if isinstance(order, End):
            self._ends[rank] = self.send_with_receipt(rank, order)
        else:
            self._forget_completed()
            self._under_way += _orders.isend(order, rank, Tag.ORDER)

    def ping(self, rank: int) -> Request:
        return self.send_with_receipt(rank, Ping())

    @_heeding_the_launcher()
    def expect(self, rank: int, tag: Tag, message: Floats) -> Request:
        request = _network.Irecv(message, rank, tag)
        self._under_way.append(request)
        return _Receipt([request])

    def start_search(self, job: Job, latency: float) -> list[Peer]:
        with self.lock:
            return [ToRank(self, rank, job, latency) for rank in range(1, self.count) if self.is_open]

    @_heeding_the_launcher()
    def collect(self, rank: int) -> list[Mail]:
        with self.lock:
            return self.inboxes[rank].take() if self.is_open else []

    @_heeding_the_launcher()
    def dismiss(self, code: int) -> list[int]:
        """Tell all ranks to exit. Returns those that have not taken the order in time."""
        with self.lock:
            self.close_active()
            self.is_open = False
        exits = [self.send_with_receipt(rank, Exit(code)) for rank in range(self.count)]
        deadline, backoff = Deadline.after(_EXIT_SECONDS + 3 * self.latency), Backoff(_LATENESS)
        while (self._under_way or any(inbox.searches for inbox in self.inboxes)) and not deadline.expired():
            backoff.wait()
            for inbox in self.inboxes:
                inbox.take()
            self._forget_completed()
        late = [rank for rank, order in enumerate(exits) if not order.Test() or self.inboxes[rank].searches]
        # The neighbours of a silent rank are late too, since they wait for its last message. They did take the End.
        return to_blame([rank for rank in late if rank not in self._ends or not self._ends[rank].Test()] or late)

    @_heeding_the_launcher()
    def send_with_receipt(self, rank: int, order: Order) -> Request:
        self._forget_completed()
        requests = _orders.issend(order, rank, Tag.ORDER)
        self._under_way += requests
        return _Receipt(requests)

    def _forget_completed(self) -> None:
        MPI.Request.Testsome(self._under_way)
        self._under_way = [request for request in self._under_way if request]


def run_job(run: Callable[[], int], output: str | None) -> int:
    """MPI starts only once all ranks are there. So it lives on a second thread, and rank 0 can begin without them."""
    started: Future[World | None] = Future()
    codes: Future[int] = Future()
    is_dismissed = threading.Event()

    def live() -> None:
        try:
            world = Ranks.current = _start()
            started.set_result(world)
        except Exception as error:
            started.set_exception(error)
            return
        finally:
            Ranks.starting.release()
        code = _serve()
        if world is not None:
            is_dismissed.wait()
        MPI.Finalize()
        codes.set_result(code)

    Ranks.starting.acquire()
    threading.Thread(target=live, daemon=True).start()
    wait([started], _STARTING_SECONDS if launched_rank() == "0" else None)
    if started.done() and started.result() is None:
        return codes.result()
    code = _ERROR
    try:
        with guarded(output):
            code = run()
    finally:
        if (world := started.result()) is not None and (late := world.dismiss(code)):
            _abort("warning", f"no answer from {named(late)}, so the job is ended by force; the result stands", code)
        is_dismissed.set()
    return codes.result()


def _start() -> World | None:
    """None on all ranks but the first."""
    # mpi4py would hold the interpreter's lock while it waits.
    if initialize := getattr(ctypes.CDLL(MPI.__file__), "MPI_Init_thread", None):
        initialize(None, None, MPI.THREAD_MULTIPLE, ctypes.byref(ctypes.c_int()))
        for communicator in (_network, MPI.COMM_SELF):
            communicator.Set_errhandler(MPI.ERRORS_RETURN)
    else:
        MPI.Init_thread()
    try:
        _require_working_mpi()
    except InputError:
        MPI.Finalize()
        raise
    # Otherwise a rank that is slow to start could be taken for a silent one at the end of a short run.
    _network.Barrier()
    return World() if _network.rank == 0 else None


def _require_working_mpi() -> None:
    launched = next((os.environ[name] for name in _LAUNCHER_SIZES if name in os.environ), "1")
    if _network.size == 1 and launched != "1":
        raise InputError(
            f"{launched} processes were launched, but MPI sees each of them alone: use the mpiexec of the library "
            f"that mpi4py loads ({MPI.get_vendor()[0]}), or srun with the --mpi option that fits it"
        )
    if MPI.Query_thread() < MPI.THREAD_MULTIPLE:
        raise InputError("--engine mpi needs an MPI library with MPI_THREAD_MULTIPLE, such as 'pip install mpich'")


class _Orders:
    """A rank's orders. It carries out those for the search, and gives the others to the server."""

    def __init__(self) -> None:
        self._search: ToRankZero | None = None
        self._leaving: list[Request] = []

    def next(self) -> Order | None:
        while _network.Iprobe(0, Tag.ORDER):
            order = _orders.recv(None, 0, Tag.ORDER)
            if isinstance(order, Search):
                self._end_search()
                self._search = ToRankZero(order, _network, _fail_with)
            elif not isinstance(order, Deliver):
                return order
            elif order.mail is None:
                self._end_search()
            elif self._search is not None:
                self._search.put(order.mail)
        self._leaving = [request for request in self._leaving if not request.Test()]
        return None

    def _end_search(self) -> None:
        if self._search is not None and self._search.is_open:
            self._leaving += self._search.end()

    def close(self) -> None:
        self._end_search()
        backoff = Backoff(_LATENESS)
        while not all(request.Test() for request in self._leaving):
            backoff.wait()
        if self._search is not None:
            self._search.thread.join(_WIND_DOWN_SECONDS)


def _serve() -> int:
    try:
        orders = _Orders()
        code = serve(orders.next, _network)
        orders.close()
        return code
    except Exception as error:
        _fail_with(error)


def _next_mail(rank: int) -> tuple[Request, bytearray] | None:
    status = MPI.Status()
    if (message := _network.Improbe(rank, Tag.MAIL, status)) is None:
        return None
    return message.Irecv(buffer := bytearray(status.Get_count())), buffer


def _fail_with(error: Exception) -> NoReturn:
    if isinstance(error, MPI.Exception):
        time.sleep(_LAUNCHER_SECONDS)
        _fail(f"lost its connection (MPI: {MPI.Get_error_string(error.Get_error_class()).strip()})")
    _fail("ran out of memory" if isinstance(error, MemoryError) else f"failed ({type(error).__name__}: {error})")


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
