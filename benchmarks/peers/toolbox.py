"""Robotics Toolbox, through the compiled calls of its elementary transform sequences."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import roboticstoolbox
from roboticstoolbox.models.URDF.URDFRobot import URDF_file

from benchmarks.jobs import IK_TOLERANCE
from benchmarks.reference import BASE, TIP, Arm
from benchmarks.worker import Way


def load(arm: Arm) -> Any:
    arm.refuse(mimic=True)
    return roboticstoolbox.Robot(URDF_file(str(arm.path))[0]).ets(start=BASE, end=TIP)


def fk(arm: Arm) -> Iterator[Way]:
    yield Way(load(arm).eval, label="eval")


fk_batch = fk


def jacobian(arm: Arm) -> Iterator[Way]:
    yield Way(load(arm).jacob0, label="jacob0")


def solution(arm: Arm) -> Iterator[Way]:
    """Its tolerance is on half the squared error. The best damping depends on the arm, so three compete."""
    solve = partial(load(arm).ik_LM, q0=arm.mid_range, tol=IK_TOLERANCE**2 / 2, joint_limits=True)
    for k in (1.0, 0.1, 0.01):
        yield Way(
            partial(solve, k=k), answer=lambda r: r.q.copy() if r.success else None, label=f"ik_LM k={k}"
        )
