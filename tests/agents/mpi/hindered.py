"""`python hindered.py slow|pause|fail|broken|lost|late WORD...` is `milpround WORD...` with something amiss on rank 1.

With `broken` a transfer fails, and with `lost` the job is killed a moment later, as if a dead rank were the cause.
With `late` it starts only once best.sol is there.
With `idle` rank 0 does not search.
With `impatient` nothing is amiss, but rank 0 gives up on a silent rank sooner.
"""

import os
import signal
import sys
import threading
import time

from milpround_cli.__main__ import main
from milpround_cli.agents.mpi import silence
from milpround_cli.agents.mpi.session import Session

PAUSE_SECONDS = 2
hindrance, work = sys.argv.pop(1), Session.work


def hindered_work(session):
    start, ticks = time.thread_time(), session.rank.ticks
    has_worked = work(session)
    is_due = ticks < 20 <= session.rank.ticks
    if hindrance == "slow" and has_worked:
        time.sleep(9 * (time.thread_time() - start))
    elif hindrance == "pause" and is_due:
        time.sleep(PAUSE_SECONDS)
    elif hindrance == "fail" and is_due:
        raise MemoryError
    elif hindrance in ("broken", "lost") and is_due:
        from mpi4py import MPI

        if hindrance == "lost":
            threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGKILL)).start()
        raise MPI.Exception(MPI.ERR_OTHER)
    return has_worked


if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "1":
    Session.work = hindered_work
    while hindrance == "late" and not os.path.exists("best.sol"):
        time.sleep(0.05)
if hindrance == "idle" and os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "0":
    from milpround_cli.search.worker import Worker

    def idle(worker):
        while not worker.incumbent.is_over():
            time.sleep(0.01)

    Worker.follow, Worker.run = lambda *_: None, idle
if hindrance == "impatient":
    silence.GIVE_UP_SECONDS = 2
main()
