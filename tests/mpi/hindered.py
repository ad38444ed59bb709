"""`python hindered.py slow|pause|fail WORD...` is `milpround WORD...` with something amiss on rank 1."""

import os
import sys
import time

from milpround_cli.__main__ import main
from milpround_cli.agents.mpi.rank import PrimalSide

PAUSE_SECONDS = 2
hindrance, step = sys.argv.pop(1), PrimalSide.step


def hindered_step(side, clock):
    start = time.thread_time()
    step(side, clock)
    if hindrance == "slow":
        time.sleep(9 * (time.thread_time() - start))
    elif side.ticks == 20 and hindrance == "pause":
        time.sleep(PAUSE_SECONDS)
    elif side.ticks == 20:
        raise MemoryError


if os.environ["PMI_RANK"] == "1":
    PrimalSide.step = hindered_step
main()
