"""Keeps the process from giving memory back to the system that it will ask for again at once."""

import sys
from collections.abc import Callable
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


def reuse_freed_arrays() -> None:
    """By default glibc unmaps NumPy's temporary arrays, and their page faults take a tenth of a middling run."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in _MALLOC_OPTIONS.items():
                mallopt(option, value)
