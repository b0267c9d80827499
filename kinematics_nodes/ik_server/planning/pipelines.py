"""From one request, or a sequence of them, to trajectories that are proved free."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.planning.sequences import Leg, join, time_legs
from kinematics_nodes.ik_server.actions import Job
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.constraints import has_constraints
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.messages import Points
from kinematics_nodes.ik_server.planning import pilz
from kinematics_nodes.ik_server.planning.free_space import plan_free_space, scaling
from kinematics_nodes.ik_server.planning.problems import (
    Problem,
    View,
    read_problem,
    read_start,
    timing_defaults,
)
from kinematics_nodes.ik_server.states import Positions
from kinematics_nodes.scene.snapshot import Snapshot

MAX_ITEMS = 1000
PIPELINES = ("ompl", pilz.PIPELINE, "chomp", "stomp")
_START_COLLIDES = Code.START_STATE_IN_COLLISION

Item = tuple[Any, float]  # a MotionPlanRequest, and its blend radius


@dataclass(eq=False)
class Outcome:
    """What is planned: one trajectory for each run of requests for the same group."""

    view: View
    scene: Snapshot
    start: Positions
    trajectories: list[Points] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def is_pilz(context: Context, request: Any) -> bool:
    """Return whether a request is for Pilz's pipeline. Raise if its pipeline is unknown."""
    if not request.pipeline_id and request.planner_id in pilz.PLANNERS:  # LIN must never mean "any way"
        return True
    name = request.pipeline_id or context.node.settings["default_planning_pipeline"]
    if name not in PIPELINES and name not in (context.node.overrides.get("planning_pipelines") or ()):
        raise RequestError(
            Code.PLANNING_FAILED, f"no pipeline named {name!r:.100}; choose from {', '.join(PIPELINES)}"
        )
    return "pilz" in name


def plan(
    context: Context, items: Sequence[Item], diff: Any, executing: bool, job: Job, attempt: int = 0
) -> Outcome:
    """Plan the items in turn, each from where the last one ends. `diff` is a PlanningScene, or None."""
    if len(items) > MAX_ITEMS:
        raise RequestError(Code.FAILURE, f"there are over {MAX_ITEMS:,} items; send fewer at a time")
    view, state = read_start(context, items[0][0].start_state, diff, executing)
    outcome = Outcome(view, view(context.snapshot), state)
    seen: set[str] = set()
    for _, run in groupby(enumerate(items, start=1), key=lambda each: each[1][0].group_name):
        moves: list[tuple[Problem, Leg | kc.Trajectory, float]] = []
        for number, (request, radius) in run:
            job.check()
            try:
                if number > 1:
                    state = _later_start(context, request, state, seen, executing)
                seen.add(request.group_name)
                problem = read_problem(context, request, outcome.scene, state)
                move: Leg | kc.Trajectory
                if is_pilz(context, request):
                    move = pilz.plan_leg(context, problem, executing)
                else:
                    move = plan_free_space(context, problem, job, attempt)
            except RequestError as error:
                # Where the item before has gone, the fault is with that move and not with the robot's state.
                code = Code.INVALID_MOTION_PLAN if moves and error.code == _START_COLLIDES else error.code
                raise RequestError(code, f"item {number}: {error}" if items[1:] else str(error)) from None
            end = move.q[-1] if isinstance(move, Leg) else move.positions[-1]
            state = {**state, **dict(zip(problem.group.names, end.tolist(), strict=True))}
            moves.append((problem, move, radius))
            outcome.remarks += [each for each in problem.remarks if each not in outcome.remarks]
        outcome.trajectories.append(Points(problem.group.names, _joined(context, moves, job)))
    return outcome


def _later_start(
    context: Context, request: Any, state: Positions, seen: set[str], executing: bool
) -> Positions:
    """Only a group's first item may say where that group starts."""
    given = {} if executing else context.states.given(request.start_state)
    if given and request.group_name in seen:
        raise RequestError(Code.INVALID_ROBOT_STATE, "only a group's first item may have a start state")
    names = context.groups.named(request.group_name).names
    return {**state, **{name: given[name] for name in names if name in given}}


def _joined(
    context: Context, moves: Sequence[tuple[Problem, Leg | kc.Trajectory, float]], job: Job
) -> kc.Trajectory:
    """Time the moves of one group. What the search has timed and proved stands, unless it is blended."""
    problem = moves[0][0]
    if not any(radius or isinstance(move, Leg) for _, move, radius in moves):
        return join([move for _, move, _ in moves if not isinstance(move, Leg)])
    group, timing = problem.group, timing_defaults(context)
    legs = [replace(_as_leg(each, move, timing), blend=radius) for each, move, radius in moves]
    try:
        trajectory = time_legs(group.joint_set, legs, group.driven_chain, **timing)
    except kc.InputError as error:
        raise RequestError(Code.INVALID_MOTION_PLAN, str(error)) from None
    if fault := trajectory.limit_violation(group.joint_set, position_slack=1e-6, rate_slack=1e-3):
        raise RequestError(Code.INVALID_MOTION_PLAN, str(fault))
    problem.refuse_collision(trajectory, job, "Pilz's moves and blends avoid nothing, so change them")
    for each, _, radius in moves:
        if radius and each.request.planner_id != "CIRC" and has_constraints(each.request.path_constraints):
            raise RequestError(Code.INVALID_MOTION_PLAN, "a blend can't keep path constraints; set it to 0")
    if problem.checker is not None and (inside := problem.checker.enclosed(trajectory.positions[-1])):
        link, name = map(problem.scene.id_of, inside[0])
        raise RequestError(Code.INVALID_MOTION_PLAN, f"at the goal, {name} would be inside {link}")
    return trajectory


def _as_leg(problem: Problem, move: Leg | kc.Trajectory, timing: dict[str, Any]) -> Leg:
    if isinstance(move, Leg):
        return move
    joints = problem.group.joint_set
    velocity, acceleration = (
        scaling(problem, name) * np.where(np.isfinite(known), known, timing[f"default_{name}"])
        for name, known in (("velocity", joints.max_velocity), ("acceleration", joints.max_acceleration))
    )
    return Leg.in_joints(move.at(np.linspace(0.0, move.duration, 200))[0], velocity, acceleration)
