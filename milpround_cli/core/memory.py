"""What memory there is, and how the process keeps from giving back what it will ask for again at once."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

# Just over a power of two, so that half of the frame's chunk is left for the calls under it.
_SLOTS = 33_000
# The numbers of glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, each with its value in bytes.
_MALLOC_OPTIONS = {-1: 48 << 20, -3: 6 << 20}


def with_room_for_calls(function: Function) -> Function:
    """For the outermost function of a thread.

    CPython 3.11 and later keep frames in chunks of 16 kB, and free a chunk as soon as it is empty. Nested imports call
    to and fro across such a border hundreds of times, which came to 7% of a short run.
    """
    function.__code__ = function.__code__.replace(co_stacksize=_SLOTS)
    return function


def available_bytes() -> float:
    """Of the machine or of the container, whichever is less. Only Linux says."""
    available = math.inf
    with suppress(OSError, StopIteration), open("/proc/meminfo", "rb") as file:
        available = 1024 * int(next(line for line in file if line.startswith(b"MemAvailable")).split()[1])
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max", "rb") as file:
        with open("/sys/fs/cgroup/memory.stat", "rb") as usage:
            used = sum(int(line.split()[1]) for line in usage if line.startswith(b"anon "))
        available = min(available, int(file.read()) - used)
    return available


def reuse_freed_arrays() -> None:
    """By default glibc unmaps NumPy's temporary arrays, and their page faults take a tenth of a middling run."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in _MALLOC_OPTIONS.items():
                mallopt(option, value)
