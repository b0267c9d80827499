"""EAIK. It knows no tool frame, so each pose is moved to its end frame outside the timing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from eaik.IK_URDF import UrdfRobot

from benchmarks.reference import Arm, Array, Unavailable
from benchmarks.worker import Way


def branches(arm: Arm) -> Iterator[Way]:
    arm.refuse(mimic=True, slide=True)
    robot, home = UrdfRobot(str(arm.path)), np.zeros(arm.dof)
    if not robot.hasKnownDecomposition():
        raise Unavailable("it has no closed form for this geometry")
    T_tip_end = np.linalg.inv(arm.fk(home)) @ robot.fwdKin(home)

    def exact(found: Any) -> Array:
        """Drop the rows that it flags as least-squares guesses, unless there is no other."""
        rows, guessed = np.reshape(found.Q, (-1, 6)), np.array(found.is_LS, bool)
        return rows if guessed.all() else rows[~guessed]

    yield Way(robot.IK, lambda T: (T @ T_tip_end,), exact)
