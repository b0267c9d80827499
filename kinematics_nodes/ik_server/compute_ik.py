"""The service compute_ik."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import pose_from_msg, seconds_from_msg
from kinematics_nodes.ik_server.arms import Arm, joint_solver
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.constraints import Condition, acceptance, has_constraints, joint_bounds
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.states import Positions
from kinematics_nodes.scene.snapshot import Snapshot

# Nearly every request is settled within this time (s). The others start again, on a thread of their own.
_FIRST_TRY = 0.002


@dataclass(slots=True)
class _Problem:
    arms: tuple[Arm, ...]
    targets: list[Array]  # each in its arm's base link
    state: Positions
    conditions: list[Condition]
    scene: Snapshot | None  # None if collisions don't matter
    note: str


def compute_ik(context: Context, request: Any, response: Any) -> Any:
    """Answer a GetPositionIK request, or return the function that will."""
    problem = _read(context, request.ik_request)
    settings, timeout = context.node.settings, seconds_from_msg(request.ik_request.timeout)
    timeout = min(timeout if timeout > 0 else settings["default_timeout"], settings["max_timeout"])
    if len(problem.arms) > 1:
        return partial(_solve_together, context, problem, timeout, response)
    started = time.monotonic()
    try:
        return _solve(context, problem, min(timeout, _FIRST_TRY), response)
    except RequestError:
        if timeout <= _FIRST_TRY or time.monotonic() - started < _FIRST_TRY:
            raise
    return partial(_solve, context, problem, timeout, response)


def _read(context: Context, request: Any) -> _Problem:
    group = context.groups.named(request.group_name)
    poses, links = request.pose_stamped_vector, request.ik_link_names
    if not poses:
        poses, links = [request.pose_stamped], [request.ik_link_name]
    elif len(poses) == 1:
        links = links[:1] or [""]
    elif len(poses) != len(links):
        raise RequestError(
            Code.INVALID_LINK_NAME,
            f"there are {len(poses)} poses but {len(links)} ik_link_names; send one for each",
        )
    current = context.states.current()
    state = {**current, **context.states.given(request.robot_state)}
    names = (*links, *(pose.header.frame_id for pose in poses))
    constrained = has_constraints(request.constraints)
    plain = not (request.avoid_collisions or constrained) and all(
        not name or name in context.node.robot.links for name in names
    )
    scene = context.snapshot if plain else context.scene_for(request.robot_state, state)
    arms: list[Arm] = []
    targets = []
    for link, pose in zip(links, poses, strict=True):
        link, T_held_link = _holder(context, scene, link)
        # MoveIt's code for a link that it can't solve for, even an unknown one.
        arm = group.arm(link, Code.NO_IK_SOLUTION)
        if any(other.chain.joint_names[-1] == arm.chain.joint_names[-1] for other in arms):
            raise RequestError(
                Code.NO_IK_SOLUTION,
                f"two of the poses are for links that move with {arm.chain.tip}; several poses are goals for "
                "several tips, not a batch, so send one request for each",
            )
        anchor, T = context.frames.anchor(pose.header.frame_id, scene.contents), pose_from_msg(pose.pose)
        arms.append(arm := arm.towards(anchor[0], Code.NO_IK_SOLUTION))
        T = T if T_held_link is None else T @ T_held_link
        targets.append(context.frames.place_goal(T, anchor, arm, current, state))
    conditions = context.constraints.read(request.constraints, scene) if constrained else []
    if not request.avoid_collisions:
        return _Problem(tuple(arms), targets, state, conditions, None, "")
    return _Problem(tuple(arms), targets, state, conditions, scene, context.collision_note(scene))


def _holder(context: Context, scene: Snapshot, name: str) -> tuple[str, Array | None]:
    """For an attached object or its subframe, return the link that holds it, and that link's pose in it."""
    link, T = context.frames.held(name, scene.contents)
    return link, None if T is None else inverse(T)


def _solve(context: Context, problem: _Problem, timeout: float, response: Any) -> Any:
    state = {**problem.state, **_place(context, problem, 0, problem.state, problem.conditions, timeout)}
    context.states.write(state, response.solution)
    return conclude(response, Code.SUCCESS, problem.note)


def _place(
    context: Context,
    problem: _Problem,
    index: int,
    state: Positions,
    conditions: list[Condition],
    timeout: float,
) -> Positions:
    """Return the positions of one arm's joints, with the rest of the robot in `state`."""
    arm, target = problem.arms[index], problem.targets[index]
    names = arm.chain.joint_names
    seed = np.array(context.states.values({**arm.default_seed, **state}, names))
    options = _options(context, conditions, names, arm.solver.chain, seed, state)
    checker = context.checker(problem.scene, names, state) if problem.scene else None
    result = _outside_links(partial(arm.solve, target, seed, checker, timeout=timeout), checker, options)
    if not result.success:
        raise RequestError(Code.NO_IK_SOLUTION, _explain([arm], result, bool(options)))
    return dict(zip(names, result.q.tolist(), strict=True))


def _solve_together(context: Context, problem: _Problem, timeout: float, response: Any) -> Any:
    """Arms that share no joint are tried one by one first, which keeps each nearest its seed."""
    arms, state = problem.arms, dict(problem.state)
    solver = joint_solver(arms, None)
    independent = len(solver.joint_names) == sum(arm.chain.dof for arm in arms)
    try:
        for index in range(len(arms) if independent else 0):
            # A constraint is judged with the last arm that bears on it.
            unsolved = {name for later in arms[index + 1 :] for name in later.chain.joint_names}
            due = [each for each in problem.conditions if unsolved.isdisjoint(each.joints)]
            state.update(_place(context, problem, index, state, due, timeout / len(arms)))
    except RequestError:
        if not (problem.scene or problem.conditions):  # nothing ties one arm to another
            raise
        independent = False
    if not independent:
        names, defaults = solver.joint_names, {k: v for arm in arms for k, v in arm.default_seed.items()}
        seed = np.array(context.states.values({**defaults, **problem.state}, names))
        options = _options(context, problem.conditions, names, solver, seed, problem.state)
        checker = context.checker(problem.scene, names, problem.state) if problem.scene else None
        solve = partial(joint_solver(arms, checker).solve, problem.targets, seed, timeout=timeout)
        result = _outside_links(solve, checker, options)
        if not result.success:
            raise RequestError(Code.NO_IK_SOLUTION, _explain(list(arms), result, bool(options)))
        state.update(zip(names, result.q.tolist(), strict=True))
    context.states.write(state, response.solution)
    return conclude(response, Code.SUCCESS, problem.note)


def _outside_links(solve: Callable[..., Any], checker: kc.Checker | None, options: dict[str, Any]) -> Any:
    """Solve, and pass over solutions in which an object lies wholly inside a link, touching no surface."""
    result = solve(**options)
    if checker is None or not result.success or not checker.enclosed(result.q):
        return result
    accept = options.get("accept") or (lambda q: True)
    return solve(**{**options, "accept": lambda q: accept(q) and not checker.enclosed(q)})


def _options(
    context: Context,
    conditions: list[Condition],
    names: tuple[str, ...],
    limits: Any,
    seed: Array,
    state: Positions,
) -> dict[str, Any]:
    if not conditions:
        return {}
    joints = [context.node.robot.joints[name] for name in names]
    lower, upper = joint_bounds(conditions, joints, limits.lower, limits.upper, seed)
    return {"lower": lower, "upper": upper, "accept": acceptance(conditions, names, state)}


def _explain(arms: list[Arm], result: Any, constrained: bool) -> str:
    tips, dof = " and ".join(arm.chain.tip for arm in arms), min(arm.chain.dof for arm in arms)
    text = f"no solution for {tips}{' within the constraints' if constrained else ''}: {result.message}"
    if dof < 6 and arms[0].solver.task == "pose" and result.reason not in ("rejected", "in collision"):
        text += (
            f"; {dof} joints can't take every pose, so send one that they can, or change the "
            "parameter task, position_tolerance or rotation_tolerance"
        )
    return text
