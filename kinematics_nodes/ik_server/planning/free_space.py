"""Requests for OMPL, and for any other pipeline that searches: the library's planner serves them all."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_nodes.ik_server.actions import Job
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.constraints import Condition, has_constraints
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.planning.problems import Problem, timing_defaults

MAX_GOALS = 1000
_DEFAULT_TIME = 1.0  # s, as in MoveIt
_PERIODS = 50  # of a trajectory, each at most 0.1 s as in MoveIt; rclpy takes longer over a point than we do
_NARROW = 0.01  # rad or m; a narrower window means its position, and the arm is sent exactly there
_NEAR_LIMIT = 0.1  # rad or m beyond a limit; a goal that is further out is a mistake, such as degrees

_AXES = "; for tolerances about the target's axes, as Humble read them, set rotation_vector_axes to target"

# As move_group has them, where it tells the causes apart.
_CODES = {
    "start outside limits": Code.START_STATE_INVALID,
    "start in collision": Code.START_STATE_IN_COLLISION,
    "start breaks constraint": Code.START_STATE_INVALID,
    "goal outside limits": Code.GOAL_STATE_INVALID,
    "goal in collision": Code.GOAL_STATE_INVALID,
    "goal breaks constraint": Code.GOAL_STATE_INVALID,
    "out of reach": Code.GOAL_STATE_INVALID,
    "out of time": Code.TIMED_OUT,
}


def plan_free_space(context: Context, problem: Problem, job: Job, attempt: int) -> kc.Trajectory:
    """Return a trajectory that is proved free, or raise a RequestError."""
    request, settings = problem.request, context.node.settings
    if len(request.goal_constraints) > MAX_GOALS:
        raise RequestError(Code.INVALID_GOAL_CONSTRAINTS, f"there are over {MAX_GOALS:,} goals; send fewer")
    stated = filter(has_constraints, request.goal_constraints)  # as in MoveIt, an empty one is no goal
    goals = [context.constraints.read(each, problem.scene) for each in stated]
    keep = [each.constraint() for each in context.constraints.read(request.path_constraints, problem.scene)]
    context.states.values(problem.state, {name: 0 for goal in goals for each in goal for name in each.joints})
    goal: Any = problem.start
    if not any(all(each.holds(problem.state) for each in conditions) for conditions in goals):
        goal = [_goal(problem, conditions) for conditions in goals]
    seconds, timing = problem.number("allowed_planning_time"), _timing(context, problem)
    seconds = min(seconds if seconds > 0 else _DEFAULT_TIME, settings["max_timeout"])
    plan = _planner(context, problem).plan(
        problem.start, goal, keep or None, seconds, stop=job.stop, seed=attempt
    )
    job.check()
    if not plan:
        by_vector = any(each.parameterization for each in request.path_constraints.orientation_constraints)
        doubtful = by_vector and "constraint" in plan.reason and settings["rotation_vector_axes"] == "header"
        raise RequestError(_CODES.get(plan.reason, Code.PLANNING_FAILED), plan.message + _AXES * doubtful)
    try:
        return plan.trajectory(**timing, stop=job.stop)
    except kc.KinematicsError as error:
        job.check()
        raise RequestError(Code.INVALID_MOTION_PLAN, f"the path could not be timed: {error}") from None


def scaling(problem: Problem, name: str) -> float:
    """Return a scaling factor. As in MoveIt, one outside (0, 1] means 1."""
    value = problem.number(f"max_{name}_scaling_factor")
    return value if 0 < value <= 1 else 1.0


def _goal(problem: Problem, conditions: list[Condition]) -> Any:
    """Return one alternative: a posture if that is what it comes to, since that is the quickest to plan."""
    aims = [_aim(problem, each) for each in conditions]
    exact = {each.joints[0]: aim for each, aim in zip(conditions, aims, strict=True) if aim is not None}
    joints = problem.group.joint_set
    # A posture is taken literally, but a continuous joint may meet its goal on any turn.
    if len(exact) == len(conditions) == joints.dof and all(j.kind != "continuous" for j in joints.joints):
        return np.array([exact[name] for name in joints.joint_names])
    return kc.Goal(
        *(
            each.constraint() if aim is None else kc.JointRange(each.joints[0], aim, aim)
            for each, aim in zip(conditions, aims, strict=True)
        )
    )


def _aim(problem: Problem, condition: Condition) -> float | None:
    """Return where a joint is to be, if exactly. As in MoveIt, a window just beyond a limit is that limit."""
    name = condition.joints[0] if condition.window else ""
    if condition.window is None or name not in problem.group.names:
        return None
    joint, (low, high) = problem.group.joint_set.joints[problem.group.names.index(name)], condition.window
    nearest = min(max(condition.target, joint.lower), joint.upper)
    beyond = max(low - nearest, nearest - high)
    if beyond > _NEAR_LIMIT or (beyond <= 0 and high - low > _NARROW):
        return None
    if beyond > 0:
        problem.remarks.append(f"the goal of {name}, {condition.target:g}, is cut to its limit, {nearest:g}")
    return nearest


def _timing(context: Context, problem: Problem) -> dict[str, Any]:
    timing = {**timing_defaults(context), "periods": _PERIODS}
    timing.update({f"{name}_scale": scaling(problem, name) for name in ("velocity", "acceleration")})
    if 0 < (speed := problem.number("max_cartesian_speed")) < math.inf:
        request = problem.request
        link = getattr(request, "cartesian_speed_limited_link", "")
        link = link or getattr(request, "cartesian_speed_end_effector_link", "")  # Humble's name
        timing.update(max_speed=speed, link=problem.group.arm(link, Code.INVALID_LINK_NAME).chain.tip)
    return timing


def _planner(context: Context, problem: Problem) -> kc.Planner:
    model, names = problem.group.driven_chain or context.node.robot, problem.group.names
    if problem.checker is not None:
        return _planner_of(model, problem.checker)
    others = {name: q for name, q in problem.state.items() if name in context.groups.driven - set(names)}
    return kc.Planner(model, joints=names, others=others)


@lru_cache(8)  # each holds on to a scene
def _planner_of(model: kc.Chain | kc.Robot, checker: kc.Checker) -> kc.Planner:
    return kc.Planner(model, checker)
