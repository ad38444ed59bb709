"""How many threads a model gets."""

import math
import os


def share_of_cores(jobs: int = 1) -> int:
    """One job's share of the cores that the process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _core_quota() or cores) // jobs)


def _core_quota() -> int | None:
    """A container may see all of its host's cores and be allowed the time of only a few."""
    try:
        with open("/sys/fs/cgroup/cpu.max", "rb") as file:
            quota, period = file.read().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return None
