"""OptIK, on one thread."""

from collections.abc import Iterator

import numpy as np
import optik

from benchmarks.jobs import IK_BUDGET, IK_TOLERANCE
from benchmarks.reference import BASE, TIP, Arm
from benchmarks.worker import Way


def solution(arm: Arm) -> Iterator[Way]:
    arm.refuse(mimic=True, slide=True)
    robot, seed = optik.Robot.from_urdf_file(str(arm.path), BASE, TIP), arm.mid_range.tolist()
    robot.set_parallelism(1)
    # Its tolerance is on the squared error.
    settings = optik.SolverConfig(solution_mode="speed", max_time=IK_BUDGET, tol_f=IK_TOLERANCE**2)
    yield Way(robot.ik, lambda T: (settings, T.tolist(), seed), lambda reply: np.array(reply[0]))
