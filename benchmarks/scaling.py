"""Our batches alone: time a pose as they grow, the gain from a second thread, and peak memory."""

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from timeit import repeat
from typing import Any

import kinematics_core as kc
from benchmarks.markdown import figure, table
from benchmarks.reference import BASE, TIP, Arm

SIZES = (10_000, 100_000, 1_000_000)
IK_POSES = 10_000


def megabytes(field: str, process: int | str = "self") -> float:
    """VmRSS, the resident memory, or VmHWM, its peak."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) * 1024 / 1e6


def _best(call: Callable[..., Any], rows: Any) -> tuple[float, float]:
    """Nanoseconds a row with one worker and with two, taken in turns."""
    count = 1 if len(rows) >= SIZES[-1] or rows.ndim == 3 else 5
    turns = [
        [min(repeat(partial(call, rows, workers=workers), number=1, repeat=count)) for workers in (1, 2)]
        for _ in range(5)
    ]
    one, two = (1e9 * min(times) / len(rows) for times in zip(*turns, strict=True))
    return one, two


def _measure(arm: Arm, job: str) -> list[str]:
    chain = kc.load_urdf(arm.path).chain(BASE, TIP)
    if job == "IK":
        one, two = _best(kc.IKSolver(chain).solve, chain.fk(arm.sample(IK_POSES)))
        return [arm.name, "IK, one solution", figure(one), "", "", "", f"{one / two:.2f}x", ""]
    call, q = chain.fk if job == "FK" else chain.jacobian, arm.sample(SIZES[-1])
    before = megabytes("VmRSS")
    output = call(q)
    peak = megabytes("VmHWM") - before
    times = [_best(call, q[:size]) for size in SIZES]
    one, two = times[-1]
    times.append(_best(partial(call, out=output), q))
    ratios = one / two, peak * 1e6 / output.nbytes
    return [arm.name, job, *(figure(one) for one, _ in times), *(f"{ratio:.2f}x" for ratio in ratios)]


def section(arms: list[Arm]) -> str:
    rows = []
    for arm in arms:
        for job in ("FK", "Jacobian", "IK"):
            # Each in a new process, whose peak memory is then this job's.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                rows.append(pool.submit(_measure, arm, job).result())
    sizes = [f"ns a pose at {SIZES[0]:,}", *(f"at {size:,}" for size in SIZES[1:])]
    return table(["Arm", "Job", *sizes, "with `out=`", "Gain from `workers=2`", "Peak memory / output"], rows)
