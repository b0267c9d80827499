"""placo: one frame task, with position and velocity limits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import placo

from benchmarks.jobs import DT
from benchmarks.reference import TIP, Arm
from benchmarks.worker import Way


def step(arm: Arm) -> Iterator[Way]:
    arm.refuse(mimic=True)
    robot = placo.RobotWrapper(str(arm.path), placo.Flags.ignore_collisions)
    solver = placo.KinematicsSolver(robot)
    solver.dt = DT
    solver.mask_fbase(True)
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    solver.add_regularization_task(1e-6)
    task = solver.add_frame_task(TIP, np.eye(4))
    task.configure("tip", "soft", 1.0, 1.0)
    update, solve = robot.update_kinematics, solver.solve

    def arguments(case: Any) -> tuple[()]:
        count, start, goal = case
        if count == 0:
            task.T_world_frame = goal
            for name, position in zip(arm.joint_names, start, strict=True):
                robot.set_joint(name, position)
        return ()

    def advance() -> Any:
        update()
        return solve(True)

    yield Way(
        advance, arguments, lambda _: np.array(list(map(robot.get_joint, arm.joint_names))), stateful=True
    )
