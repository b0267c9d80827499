"""Pilz's PTP, LIN and CIRC, as moves for the library to blend and time. They avoid nothing."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.model.elements import fixed_joint
from kinematics_core.planning.sequences import Leg
from kinematics_core.validation import Array
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import rotation_from_msg, vector_from_msg
from kinematics_nodes.ik_server.arms import Arm
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.constraints import acceptance
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.messages import MAX_POINTS
from kinematics_nodes.ik_server.parameters import CARTESIAN_LIMITS
from kinematics_nodes.ik_server.planning.problems import Problem

PIPELINE = "pilz_industrial_motion_planner"
PLANNERS = ("CIRC", "LIN", "PTP")

_LEAST_SCALING = 1e-4
_AT_REST = 1e-8  # rad/s or m/s
_RADIUS_TOLERANCE = 0.01  # m
_COLLINEAR = 1e-5  # the sine of the angle between two chords
_STEP = 0.005  # m between the points of a line or an arc
_SAME_POSTURE = 0.01  # rad or m
_IK_TIME = 0.2  # s
_HELD = "<held frame>"


def plan_leg(context: Context, problem: Problem, executing: bool) -> Leg:
    """Return the request's move, or raise a RequestError with Pilz's code."""
    request = problem.request
    if request.planner_id not in PLANNERS:
        raise RequestError(
            Code.INVALID_MOTION_PLAN, f"planner_id is {request.planner_id!r:.100}; choose PTP, LIN or CIRC"
        )
    velocity, acceleration = (_scaling(problem, name) for name in ("velocity", "acceleration"))
    stated = request.start_state.joint_state
    speeds = [v for name, v in zip(stated.name, stated.velocity, strict=False) if name in problem.group.names]
    if not executing and not all(abs(speed) < _AT_REST for speed in speeds):
        raise RequestError(Code.INVALID_ROBOT_STATE, "the start is moving; leave its velocities out")
    _refuse_colliding_start(problem)
    goal, settings = _only_goal(request), context.node.settings
    keep = (
        []
        if request.planner_id == "CIRC"
        else context.constraints.read(request.path_constraints, problem.scene)
    )
    accept = acceptance(keep, problem.group.names, problem.state)
    if accept is not None and not accept(problem.start):
        raise RequestError(Code.START_STATE_INVALID, "the start breaks a path constraint")
    cap = problem.number("max_cartesian_speed")
    if request.planner_id == "PTP":
        end = _posture(context, problem, goal) if goal.joint_constraints else _solve(context, problem, goal)
        joints = problem.group.joint_set
        # As in Pilz, every joint takes the group's strictest limits.
        limits = (
            np.full(joints.dof, scale * np.where(np.isfinite(known), known, settings[default]).min())
            for scale, known, default in (
                (velocity, joints.max_velocity, "default_velocity"),
                (acceleration, joints.max_acceleration, "default_acceleration"),
            )
        )
        leg = Leg.in_joints(np.array([problem.start, end]), *limits)
        if cap > 0:
            problem.remarks.append("max_cartesian_speed does not bear on PTP")
        rows = (
            np.linspace(problem.start, end, 2 + math.ceil(np.abs(end - problem.start).max() / _STEP))
            if accept
            else leg.q
        )
    else:
        chain, moved, rows = _follow(context, problem, goal)
        speed, turn_rate, ramp = (
            settings[CARTESIAN_LIMITS + key] for key in ("max_trans_vel", "max_rot_vel", "max_trans_acc")
        )
        speed = min(velocity * speed, cap if cap > 0 else math.inf)
        leg = Leg.of_the_tip(chain, rows[:, moved], speed, velocity * turn_rate, acceleration * ramp)
        q = np.tile(problem.start, (len(leg.q), 1))
        q[:, moved] = leg.q
        leg = Leg(q, leg.pace, leg.ramp)
    if accept is not None and not all(map(accept, rows)):
        raise RequestError(Code.INVALID_MOTION_PLAN, "the move breaks a path constraint")
    return leg


def _scaling(problem: Problem, name: str) -> float:
    field = f"max_{name}_scaling_factor"
    if not _LEAST_SCALING < (value := problem.number(field)) <= 1:
        raise RequestError(
            Code.INVALID_MOTION_PLAN, f"{field} is {value:g}; Pilz needs it above {_LEAST_SCALING:g}, up to 1"
        )
    return value


def _refuse_colliding_start(problem: Problem) -> None:
    checker, start = problem.checker, problem.start
    if checker is not None and (
        pairs := checker.pairs(start) if checker.way_out(start) is None else checker.enclosed(start)
    ):
        a, b = map(problem.scene.id_of, pairs[0])
        raise RequestError(Code.START_STATE_IN_COLLISION, f"at the start, {a} collides with {b}")


def _only_goal(request: Any) -> Any:
    goal = request.goal_constraints[0]
    links = [each.link_name for each in (*goal.position_constraints, *goal.orientation_constraints)]
    is_pose = len(goal.position_constraints) == len(goal.orientation_constraints) == len(set(links)) == 1
    is_pose = is_pose and bool(goal.position_constraints[0].constraint_region.primitive_poses)
    usable = not links if goal.joint_constraints else is_pose
    if len(request.goal_constraints) > 1 or goal.visibility_constraints or not usable:
        raise RequestError(
            Code.INVALID_GOAL_CONSTRAINTS,
            "Pilz needs exactly one goal: joints, or one position and one orientation of the same link",
        )
    return goal


def _posture(context: Context, problem: Problem, goal: Any) -> Array:
    """Joints that the goal leaves out stay where they are."""
    names, joints, q = problem.group.names, problem.group.joint_set, problem.start.copy()
    context.constraints.read(goal, problem.scene)  # refuses unknown joints and NaN
    for each in goal.joint_constraints:
        name = each.joint_name
        if name not in names:
            if context.states.drives[name].leader in names:  # the C++ client names mimics too
                continue
            raise RequestError(
                Code.INVALID_GOAL_CONSTRAINTS, f"{name} is not in the group {problem.group.name!r}"
            )
        j = names.index(name)
        if not joints.lower[j] - 1e-6 <= each.position <= joints.upper[j] + 1e-6:
            raise RequestError(
                Code.INVALID_GOAL_CONSTRAINTS,
                f"the goal of {name} is {each.position:g}; "
                f"keep it within its limits, {joints.lower[j]:.4g} to {joints.upper[j]:.4g}",
            )
        q[j] = each.position
    return np.clip(q, joints.lower, joints.upper)


def _arm(context: Context, problem: Problem, name: str) -> Arm:
    """Return the arm that ends at a link, an attached object or its subframe."""
    link, T = context.frames.held(name, problem.scene.contents)
    arm = problem.group.arm(link, Code.INVALID_LINK_NAME)
    return arm if T is None else _holding(arm, T.tobytes())


@lru_cache(8)
def _holding(arm: Arm, pose: bytes) -> Arm:
    chain, T = arm.chain, np.frombuffer(pose).reshape(4, 4)
    robot = chain.robot.edited(links=[kc.Link(_HELD)], joints=[fixed_joint(_HELD, chain.tip, _HELD, T)])
    return Arm(kc.Chain(robot, chain.base, _HELD), arm.options)


def _in_base(context: Context, problem: Problem, arm: Arm, frame: str) -> Array:
    """Return a frame's pose in the arm's base, at the start."""
    anchor = context.frames.anchor(frame, problem.scene.contents)
    return context.frames.pose(anchor, arm.chain.base, problem.state)


def _point(context: Context, problem: Problem, arm: Arm, constraint: Any, R: Array) -> Array:
    """Return the centre of a position constraint's first region, less its offset as `R` turns that."""
    T = _in_base(context, problem, arm, constraint.header.frame_id)
    centre = T[:3] @ np.append(vector_from_msg(constraint.constraint_region.primitive_poses[0].position), 1.0)
    return np.asarray(centre - R @ vector_from_msg(constraint.target_point_offset))


def _target(context: Context, problem: Problem, goal: Any) -> tuple[Arm, list[int], Array]:
    """Return the arm that is to reach the goal, its joints' places in the group, and its tip's pose there."""
    arm = _arm(context, problem, "" if goal.joint_constraints else goal.position_constraints[0].link_name)
    if not set(arm.chain.joint_names) <= set(problem.group.names):
        raise RequestError(
            Code.INVALID_LINK_NAME, f"a passive joint moves {arm.chain.tip}; name another link"
        )
    moved = [problem.group.names.index(name) for name in arm.chain.joint_names]
    if goal.joint_constraints:
        return arm, moved, arm.chain.fk(_posture(context, problem, goal)[moved])
    T, orientation = np.eye(4), goal.orientation_constraints[0]
    try:
        R = _in_base(context, problem, arm, orientation.header.frame_id)[:3, :3]
        T[:3, :3] = R @ rotation_from_msg(orientation.orientation)
        T[:3, 3] = _point(context, problem, arm, goal.position_constraints[0], T[:3, :3])
    except MessageError as error:
        raise RequestError(Code.INVALID_GOAL_CONSTRAINTS, f"the goal is unusable: {error}") from None
    return arm, moved, T


def _solve(context: Context, problem: Problem, goal: Any) -> Array:
    arm, moved, T = _target(context, problem, goal)
    result = arm.solve(T, problem.start[moved], None, timeout=_IK_TIME)
    if not result.success:
        raise RequestError(Code.NO_IK_SOLUTION, f"no solution for the goal: {result.message}")
    q = problem.start.copy()
    q[moved] = result.q
    return q


def _follow(context: Context, problem: Problem, goal: Any) -> tuple[kc.Chain, list[int], Array]:
    """Return the chain that makes the move, its joints' places in the group, and the group's points."""
    arm, moved, T = _target(context, problem, goal)
    start, timeout = problem.start[moved], context.node.settings["max_timeout"]
    move: Any = kc.Line(T)
    if problem.request.planner_id == "CIRC":
        move = kc.Arc(_via(context, problem, arm, arm.chain.fk(start)[:3, 3], T), T)
    path = kc.follow_path(arm.solver, [move], start, max_step=_STEP, timeout=timeout, max_points=MAX_POINTS)
    if not path:
        unreachable = path.reason in ("out of reach", "outside limits")
        raise RequestError(Code.NO_IK_SOLUTION if unreachable else Code.PLANNING_FAILED, path.message)
    rows = np.tile(problem.start, (len(path.q), 1))
    rows[:, moved] = path.q
    if goal.joint_constraints and np.abs(rows[-1] - _posture(context, problem, goal)).max() > _SAME_POSTURE:
        problem.remarks.append("the move ends at the goal's pose, but in another posture than the goal's")
    return arm.chain, moved, rows


def _via(context: Context, problem: Problem, arm: Arm, start: Array, T: Array) -> Array:
    """Return a point of the arc that the path constraints describe."""
    constraints, end = problem.request.path_constraints, T[:3, 3]
    given = constraints.position_constraints
    if (
        constraints.name not in ("center", "interim")
        or len(given) != 1
        or len(given[0].constraint_region.primitive_poses) != 1
    ):
        raise RequestError(
            Code.INVALID_MOTION_PLAN,
            "CIRC needs path_constraints named center or interim, with one position constraint of one pose",
        )
    point = _point(context, problem, arm, given[0], T[:3, :3])
    a, b = start - point, end - point
    radii = np.linalg.norm([a, b], axis=1)
    if not np.linalg.norm(np.cross(a, b)) > _COLLINEAR * radii.prod():
        raise RequestError(
            Code.INVALID_MOTION_PLAN,
            f"the start, the goal and the {constraints.name} point are in one line, and so fix no circle",
        )
    if constraints.name == "interim":
        return point
    if abs(radii[0] - radii[1]) > _RADIUS_TOLERANCE:
        raise RequestError(
            Code.INVALID_MOTION_PLAN,
            f"the start is {radii[0]:.4g} m from the centre, and the goal {radii[1]:.4g} m; make them equal",
        )
    middle = a / radii[0] + b / radii[1]
    return np.asarray(point + radii.mean() * middle / np.linalg.norm(middle))
