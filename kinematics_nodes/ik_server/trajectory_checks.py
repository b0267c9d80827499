"""What execute_trajectory makes sure of, before a trajectory reaches the arm."""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.motions import Motion, first_contact, sample_motion
from kinematics_nodes.ik_server.states import Positions
from kinematics_nodes.scene.snapshot import Snapshot, held_joints

MAX_POINTS = 50_000
_FIELDS = ("positions", "velocities", "accelerations")
_SAMPLES = 4  # of each segment, at the least: a cubic from rest to rest is fastest in its middle
_POSITION_SLACK = 1e-4  # rad or m; a spline overshoots a little, between points that lie on a limit
_RATE_SLACK = 1.05  # for the same reason, and since planners round


@dataclass(frozen=True, eq=False)
class Plan:
    """A readable trajectory: `knots` is (points, rows, joints), as `sample_motion` takes it."""

    names: tuple[str, ...]
    times: Array
    knots: Array


def read_plan(robot: kc.Robot, trajectory: Any) -> Plan:
    """Read a RobotTrajectory, or raise a KinematicsError."""
    if trajectory.multi_dof_joint_trajectory.points:
        raise MessageError("multi_dof_joint_trajectory is not supported; leave it empty")
    names, points = tuple(trajectory.joint_trajectory.joint_names), trajectory.joint_trajectory.points
    for name in names:
        check_known(name, held_joints(robot, ()), "independent joint")
    if not names or len(set(names)) < len(names):
        raise MessageError("the trajectory must name each of its joints once")
    if len(points) > MAX_POINTS:
        raise MessageError(
            f"the trajectory has {len(points):,} points; send at most {MAX_POINTS:,} at a time"
        )
    sizes = [{len(getattr(point, field)) for point in points} for field in _FIELDS]
    if sizes[0] != {len(names)} or not all(each in ({0}, {len(names)}) for each in sizes):
        raise MessageError(
            f"every point needs {len(names)} positions; give velocities and accelerations for all or for none"
        )
    rows = next((row for row, size in enumerate(sizes) if size == {0}), len(_FIELDS))
    knots = np.array([[getattr(point, field) for field in _FIELDS[:rows]] for point in points])
    times = np.array([seconds_from_msg(point.time_from_start) for point in points])
    if not np.isfinite(knots).all():
        raise MessageError("the trajectory holds NaN or infinity; send finite numbers")
    if times[0] < 0 or (np.diff(times) <= 0).any():
        raise MessageError("the trajectory's times must start at 0 or later, and strictly rise")
    return Plan(names, times, knots)


def check_start(robot: kc.Robot, plan: Plan, measured: Array, tolerance: float) -> Array:
    """Refuse a plan that starts away from the arm. Return `measured`, in the plan's own whole turns."""
    gaps = measured - plan.knots[0, 0]
    wraps = [robot.joints[name].kind == "continuous" for name in plan.names]
    gaps = np.where(wraps, (gaps + np.pi) % (2 * np.pi) - np.pi, gaps)
    worst = int(np.abs(gaps).argmax())
    if tolerance and abs(gaps[worst]) > tolerance:
        raise RequestError(
            Code.CONTROL_FAILED,
            f"the trajectory starts {abs(gaps[worst]):.4g} from where {plan.names[worst]} is, and "
            f"trajectory_execution.allowed_start_tolerance is {tolerance:g}; plan again from there",
        )
    return np.asarray(plan.knots[0, 0] + gaps)


def check_limits(robot: kc.Robot, plan: Plan, start: Array) -> Motion:
    """Return the motion that leads in from `start`, or refuse it. A joint beyond a limit may come back."""
    times, knots = plan.times, plan.knots
    if times[0] > 0:
        at_rest = np.zeros_like(knots[:1])
        at_rest[0, 0] = start
        times, knots = np.append(0.0, times), np.concatenate([at_rest, knots])
    motion = sample_motion(times, knots, _SAMPLES)
    for column, joint in enumerate(robot.joints[name] for name in plan.names):
        path, first = motion.positions[:, column], (start[column], plan.knots[0, 0, column])
        lower, upper = min(joint.lower, *first), max(joint.upper, *first)
        if plan.times[0] > 0:  # the first point is then a goal, not the arm's place
            lower, upper = min(joint.lower, start[column]), max(joint.upper, start[column])
        if path.min() < lower - _POSITION_SLACK or path.max() > upper + _POSITION_SLACK:
            raise RequestError(
                Code.INVALID_MOTION_PLAN,
                f"the trajectory takes {joint.name} from {path.min():.4g} to {path.max():.4g}; "
                f"keep it within its limits, {joint.lower:g} to {joint.upper:g}",
            )
        for rate, values, limit in (
            ("velocity", motion.velocities[:, column], joint.max_velocity),
            ("acceleration", knots[:, 2:, column], joint.max_acceleration),
        ):
            if (peak := np.abs(values).max(initial=0.0)) > _RATE_SLACK * limit:
                raise RequestError(
                    Code.INVALID_MOTION_PLAN,
                    f"the {rate} of {joint.name} reaches {peak:.4g}, and its limit is {limit:g}; "
                    "give the trajectory more time",
                )
    return motion


def check_collisions(
    context: Context, snapshot: Snapshot, names: tuple[str, ...], q: Array, others: Positions, code: Code
) -> None:
    """Refuse, with `code`, straight lines through the postures `q` that collide."""
    context.collision_note(snapshot)
    checker = context.checker(snapshot, names, others)
    if checker is not None and checker.fixed_pairs:
        checker = context.checker(_gripping(snapshot, checker.fixed_pairs), names, others)
    if checker is not None and (contact := first_contact(checker, q)):
        a, b = map(snapshot.id_of, contact[1])
        raise RequestError(code, f"{a} would collide with {b}; plan again, with avoid_collisions set")


def _gripping(snapshot: Snapshot, fixed_pairs: tuple[tuple[str, str], ...]) -> Snapshot:
    """Let carried objects touch the links that they move with, since no trajectory could change that."""
    attached = dict(snapshot.contents.attached)
    for pair in fixed_pairs:
        for name, link in permutations(map(snapshot.id_of, pair)):
            if name in attached and link in snapshot.robot.links:
                attached[name] = replace(attached[name], touch_links=(*attached[name].touch_links, link))
    return snapshot.holding(replace(snapshot.contents, attached=attached), snapshot.problem)


def in_the_arms_turns(trajectory: Any, turns: Array) -> Any:
    """Return a JointTrajectory, shifted by whole turns: Humble's controller would otherwise unwind them."""
    if np.abs(turns).max() > np.pi:
        for point in trajectory.points:
            point.positions = (np.array(point.positions) + turns).tolist()
    return trajectory
