"""Spread a batch over threads."""

import os
from collections.abc import Callable
from numbers import Integral

from kinematics_core.errors import InputError


def run_in_slices(job: Callable[[int, int], object], count: int, workers: int, grain: int = 1) -> None:
    """Call job(start, stop) over range(count), on up to `workers` threads; -1 means one a core.

    The job must release the GIL. No thread gets fewer than `grain` rows, since starting one takes time.
    """
    if not isinstance(workers, (int, Integral)) or (workers < 1 and workers != -1):
        raise InputError(f"workers must be a whole number from 1, or -1 for every core, but is {workers!r}")
    threads = count // grain if workers == -1 else min(workers, count // grain)
    if threads <= 1 or (threads := min(threads, _usable_cores())) == 1:
        job(0, count)
        return
    from concurrent.futures import ThreadPoolExecutor

    edges = [count * part // threads for part in range(threads + 1)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(job, edges[1:-1], edges[2:])
        job(0, edges[1])
        list(others)


def _usable_cores() -> int:
    """Count the cores that this process may run on, which `taskset` or a container can narrow."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
