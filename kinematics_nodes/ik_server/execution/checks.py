"""What is made sure of before a trajectory reaches the arm, and again when its surroundings change."""

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

import kinematics_core as kc
from kinematics_core.model.joint_set import JointSet
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.messages import Points
from kinematics_nodes.ik_server.parameters import EXECUTION, START_TOLERANCES
from kinematics_nodes.scene.snapshot import Snapshot

_POSITION_SLACK = 1e-4  # rad or m; a spline overshoots a little, between points that lie on a limit
_RATE_SLACK = 0.05  # for the same reason, and since planners round
_LONGEST_LEAP = 0.1  # s in which a speed at the first or the last point counts as gained or lost
_LONGEST_STEP = 0.01  # rad or m that a controller may be asked to cross in no time: MoveIt's start tolerance
_QUINTIC_PEAKS = (15 / 8, 10 / math.sqrt(3), 60.0)  # speed, acceleration and jerk of a unit move in 1 s


def unwound(robot: kc.Robot, names: tuple[str, ...], gaps: Array) -> Array:
    """Return differences of position, less the whole turns of continuous joints."""
    wraps = [robot.joints[name].kind == "continuous" for name in names]
    return np.where(wraps, (gaps + np.pi) % math.tau - np.pi, gaps)


def check_start(node: ArmNode, points: Points, measured: Array) -> None:
    """Refuse points that start away from the arm."""
    gaps = np.abs(unwound(node.robot, points.names, measured - points.knots[0, 0]))
    for name, gap in zip(points.names, gaps.tolist(), strict=True):
        key = START_TOLERANCES + name
        key = key if key in node.settings else EXECUTION + "allowed_start_tolerance"
        if 0 < node.settings[key] < gap:
            raise RequestError(
                Code.CONTROL_FAILED,
                f"the trajectory starts {gap:.4g} from where {name} is, and {key} is "
                f"{node.settings[key]:g}; plan again from there",
            )


def from_the_arm(node: ArmNode, points: Points, measured: Array) -> Points:
    """Return the points with the way from the arm to the first one written out, and in the arm's turns.

    A controller would otherwise make up that way, and Humble's would unwind the turns.
    """
    gaps = unwound(node.robot, points.names, measured - points.knots[0, 0])
    times, knots, efforts = points.times, points.knots.copy(), points.efforts
    knots[:, 0] += math.tau * np.round((measured - gaps - knots[0, 0]) / math.tau)
    if not times[0]:
        if np.abs(gaps).max() <= _LONGEST_STEP:
            return Points.through(points.names, times, knots, efforts)
        times = times + _time_to_cross(node, points.names, np.abs(gaps))
    at_rest = np.zeros_like(knots[:1])
    at_rest[0, 0] = measured
    efforts = None if efforts is None else np.vstack([efforts[:1], efforts])
    return Points.through(points.names, np.append(0.0, times), np.concatenate([at_rest, knots]), efforts)


def check_limits(robot: kc.Robot, points: Points) -> None:
    """Refuse a curve that passes a limit anywhere. A joint that starts beyond one may come back."""
    joints = JointSet(robot, points.names)
    # Lines and cubics have steps in their rates, which count as spread between the points on either side.
    if fault := points.curve.limit_violation(
        joints, position_slack=_POSITION_SLACK, rate_slack=_RATE_SLACK, spread_steps=True
    ):
        raise RequestError(Code.INVALID_MOTION_PLAN, str(fault))
    # The arm is at rest before the first point, and after the last.
    for end, step in zip(
        (0, -1), np.diff(points.times)[[0, -1]] if points.times[1:].size else (0.0, 0.0), strict=True
    ):
        speeds = np.abs(points.curve.velocities[end]) if points.knots.shape[1] > 1 else np.zeros(joints.dof)
        for j in np.flatnonzero(speeds / joints.max_acceleration > min(step, _LONGEST_LEAP)):
            raise RequestError(
                Code.INVALID_MOTION_PLAN,
                f"{points.names[j]} would leap between rest and a speed of {speeds[j]:.4g}, beyond its "
                "acceleration limit; start and end the trajectory at rest",
            )
    for joint, efforts in zip(
        joints.joints, () if points.efforts is None else points.efforts.T, strict=False
    ):
        if (peak := np.abs(efforts).max()) > joint.max_effort:
            raise RequestError(
                Code.INVALID_MOTION_PLAN,
                f"the effort of {joint.name} reaches {peak:.4g}, and its limit is {joint.max_effort:g}",
            )


def check_ends(robot: kc.Robot, ends: Mapping[str, float]) -> None:
    """Refuse to send a gripper beyond its limits."""
    for name, end in ends.items():
        joint = robot.joints[name]
        if not joint.lower - _POSITION_SLACK <= end <= joint.upper + _POSITION_SLACK:
            raise RequestError(
                Code.INVALID_MOTION_PLAN,
                f"the trajectory takes {name} to {end:.4g}; "
                f"keep it within its limits, {joint.lower:g} to {joint.upper:g}",
            )


class CollisionCheck:
    """Proves motions free in one version of the scene, or raises with `code`."""

    def __init__(self, context: Context, snapshot: Snapshot, code: Code, stop: threading.Event) -> None:
        self.note = context.collision_note(snapshot)
        self._context, self._snapshot, self._code, self._stop = context, snapshot, code, stop

    def curve(self, points: Points, state: Mapping[str, float], after: float = 0.0) -> None:
        """Check the way from `state` to the curve at the time `after`, and the curve from there on."""
        if (checker := self._checker(points.names, state)) is not None:
            self._refuse(points.curve.first_contact(checker, after, stop=self._stop))
            self.way_to(points, state, after)

    def way_to(self, points: Points, state: Mapping[str, float], time: float) -> None:
        """Check the straight way from `state` to the curve at `time`."""
        if (checker := self._checker(points.names, state)) is None:
            return
        there = points.curve.at(time)[0]
        here = np.array(self._context.states.values(state, points.names))
        here = there + unwound(self._context.node.robot, points.names, here - there)
        for pair in checker.enclosed(here):
            self._refuse((0.0, pair))
        if not checker.collides(there):  # else the curve itself has to leave that contact
            self._refuse(checker.first_contact_along(np.array([here, there]), stop=self._stop))

    def stroke(self, ends: Mapping[str, float], state: Mapping[str, float]) -> None:
        """Check a gripper's move from `state` to `ends`, with the rest of the robot still."""
        if ends and (checker := self._checker(tuple(ends), state)) is not None:
            rows = np.array([self._context.states.values(state, tuple(ends)), list(ends.values())])
            self._refuse(checker.first_contact_along(rows, stop=self._stop))

    def _checker(self, names: tuple[str, ...], state: Mapping[str, float]) -> kc.Checker | None:
        checker = self._context.checker(self._snapshot, names, state)
        if checker is not None and checker.fixed_pairs:
            return self._context.checker(_gripping(self._snapshot, checker.fixed_pairs), names, state)
        return checker

    def _refuse(self, contact: tuple[float, tuple[str, str]] | None) -> None:
        if contact is not None:
            a, b = map(self._snapshot.id_of, contact[1])
            raise RequestError(self._code, f"{a} would collide with {b}; plan again, with collisions avoided")


def _gripping(snapshot: Snapshot, fixed_pairs: tuple[tuple[str, str], ...]) -> Snapshot:
    """Let carried objects touch the links that they move with, since no trajectory could change that."""
    attached = dict(snapshot.contents.attached)
    for pair in fixed_pairs:
        for name, link in permutations(map(snapshot.id_of, pair)):
            if name in attached and link in snapshot.robot.links:
                attached[name] = replace(attached[name], touch_links=(*attached[name].touch_links, link))
    return snapshot.holding(replace(snapshot.contents, attached=attached), snapshot.problem)


def _time_to_cross(node: ArmNode, names: tuple[str, ...], distances: Array) -> float:
    """Return the time, in whole milliseconds, in which each joint can go that far from rest to rest."""
    joints, settings = [node.robot.joints[name] for name in names], node.settings
    limits = np.array(
        [(j.max_velocity, min(j.max_acceleration, j.max_deceleration), j.max_jerk) for j in joints]
    )
    defaults = settings["default_velocity"], settings["default_acceleration"], math.inf
    shares = distances[:, None] * _QUINTIC_PEAKS / np.where(np.isfinite(limits), limits, defaults)
    return math.ceil(1e3 * (shares ** (1, 1 / 2, 1 / 3)).max()) / 1e3
