"""TRAC-IK, through pytracik's compiled call rather than its slower wrapper."""

from collections.abc import Iterator
from typing import Any

import pytracik
from trac_ik import TracIK
from trac_ik.trac_ik import quaternion_from_matrix

from benchmarks.jobs import IK_BUDGET, IK_TOLERANCE
from benchmarks.reference import BASE, TIP, Arm, Array
from benchmarks.worker import Way


def solution(arm: Arm) -> Iterator[Way]:
    arm.refuse(mimic=True)
    # Its tolerance is on each component in the target's axes, and the judge's in the base's.
    wrapper = TracIK(
        BASE, TIP, str(arm.path), timeout=IK_BUDGET, epsilon=IK_TOLERANCE / 3**0.5, solver_type="Speed"
    )

    def arguments(T: Array) -> tuple[Any, ...]:
        w, x, y, z = quaternion_from_matrix(T)
        return wrapper._ik_solver, arm.mid_range, *T[:3, 3].tolist(), x, y, z, w

    yield Way(pytracik.ik, arguments, lambda reply: reply[1:].copy() if reply[0] >= 0 else None)
