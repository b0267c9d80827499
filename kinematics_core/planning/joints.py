"""The joints that a planner moves, and the links as functions of them."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinematics_core.errors import InputError, KinematicsError
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.model.robot import Robot
from kinematics_core.model.stages import fold
from kinematics_core.planning._regions import STAGE
from kinematics_core.validation import Array, check_known, frozen

_REMEMBERED = 64  # a server makes a planner for each scene, and these outlast them


class JointSpace:
    """Some of a robot's joints, with the others held. `chain` is None unless they were given as one."""

    def __init__(
        self, robot: Robot, names: tuple[str, ...], held: Mapping[str, float], chain: Chain | None
    ) -> None:
        self.robot, self.joint_names, self.held, self.chain = robot, names, held, chain
        self.dof, self.base = len(names), chain.base if chain else robot.root
        self.tip = chain.tip if chain else None
        joints, self.periods, self.slides = _describe(robot, names)
        self.joints = chain or joints
        self.lower, self.upper = self.joints.lower, self.joints.upper

    def stages(self, frame: str, link: str) -> NDArray[Any]:
        """Return STAGE records for the pose of `link` in `frame`."""
        for name in (frame, link):
            check_known(name, self.robot.links, "link")
        others = _others_between(self.robot, self.joint_names, frame, link)
        values = tuple(self.held.get(name, self.robot.joints[name].rest) for name in others)
        return _stages(self.robot, self.joint_names, frame, link, values)

    def solutions(self, frame: str, link: str, T: Array, start: Array) -> Array:
        """Return postures that put `link` at T, nearest first; or none if there is no closed form for it."""
        if (found := _solver(self.robot, self.joint_names, frame, link)) is None:
            return np.empty((0, self.dof))
        solver, columns = found
        every = solver.solve_all(T, start[columns])
        solved = every.q
        # A family of solutions is only sampled, and its nearest member may lie between the samples.
        if len(solved) and not every.complete and (nearest := solver.solve(T, start[columns])):
            solved = np.vstack([nearest.q, solved])
        postures = np.tile(start, (len(solved), 1))
        postures[:, columns] = solved
        return postures


@lru_cache(_REMEMBERED)
def _describe(robot: Robot, names: tuple[str, ...]) -> tuple[JointSet, Array, NDArray[np.bool_]]:
    """The joints, the turn of each that changes nothing or else 0, and which of them slide."""
    joints, periods = JointSet(robot, names), [math.tau] * len(names)
    for joint in robot.joints.values():
        drive = robot.drive(joint.name)
        if drive.leader in names and (joint.kind == "prismatic" or drive.multiplier % 1):
            periods[names.index(drive.leader)] = 0
    return joints, frozen(periods), np.array([joint.kind == "prismatic" for joint in joints.joints])


@lru_cache(_REMEMBERED)
def _others_between(robot: Robot, names: tuple[str, ...], frame: str, link: str) -> tuple[str, ...]:
    leaders = (robot.drive(joint.name).leader for joint, _ in robot.path(frame, link) if joint.moves)
    return tuple(name for name in dict.fromkeys(leaders) if name not in names)


@lru_cache(_REMEMBERED)
def _stages(
    robot: Robot, names: tuple[str, ...], frame: str, link: str, others: tuple[float, ...]
) -> NDArray[Any]:
    folded = fold(robot, frame, link, names + _others_between(robot, names, frame, link))
    if len(folded.index) >= MAX_CHAIN_JOINTS:
        raise InputError(f"too many joints lie between {frame!r} and {link!r}; choose links that are nearer")
    stages = np.zeros(len(folded.fixed), dtype=STAGE)
    stages["T"] = folded.fixed[:, :3]
    for stage, index, multiplier, offset, slides in zip(
        stages, folded.index, folded.multiplier, folded.offset, folded.prismatic, strict=False
    ):
        stage["offset"], stage["prismatic"] = offset, slides
        if index < len(names):
            stage["index"], stage["multiplier"] = index, multiplier
        else:
            stage["offset"] += multiplier * others[index - len(names)]
    return stages


@lru_cache(_REMEMBERED)
def _solver(robot: Robot, names: tuple[str, ...], frame: str, link: str) -> tuple[IKSolver, list[int]] | None:
    if _others_between(robot, names, frame, link):
        return None
    try:
        solver = IKSolver(Chain(robot, frame, link))
    except KinematicsError:
        return None
    if solver.method == "numerical":
        return None
    return solver, [names.index(name) for name in solver.chain.joint_names]
