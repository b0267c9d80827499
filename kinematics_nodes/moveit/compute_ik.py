"""The service compute_ik."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import pose_from_msg, seconds_from_msg
from kinematics_nodes.moveit.codes import Code, RequestError, conclude
from kinematics_nodes.moveit.constraints import Condition, acceptance, has_constraints, joint_bounds
from kinematics_nodes.moveit.groups import Arm
from kinematics_nodes.moveit.scene import Scene
from kinematics_nodes.moveit.states import Positions

# Nearly every request is settled within this time (s). The others start again, on a thread of their own.
_FIRST_TRY = 0.002


@dataclass(slots=True)
class _Problem:
    goals: list[tuple[Arm, Array]]  # each target is in its arm's base link
    state: Positions
    conditions: list[Condition]
    note: str


def compute_ik(scene: Scene, request: Any, response: Any) -> Any:
    """Answer a GetPositionIK request, or return the function that will."""
    problem = _read(scene, request.ik_request)
    settings, timeout = scene.node.settings, seconds_from_msg(request.ik_request.timeout)
    timeout = min(timeout if timeout > 0 else settings["default_timeout"], settings["max_timeout"])
    started = time.monotonic()
    try:
        return _solve(scene, problem, min(timeout, _FIRST_TRY), response)
    except RequestError:
        spent = time.monotonic() - started
        if timeout <= _FIRST_TRY or spent < _FIRST_TRY / len(problem.goals):
            raise
    return partial(_solve, scene, problem, timeout, response)


def _read(scene: Scene, request: Any) -> _Problem:
    group = scene.groups.named(request.group_name)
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
    # MoveIt's code for a link that it can't solve for, even an unknown one.
    arms = [group.arm(link, Code.NO_IK_SOLUTION) for link in links[: len(group.joints) + 1]]
    if len(arms) > 1:
        _check_independent(scene, arms)
    note = scene.collision_note(request.avoid_collisions)

    current = scene.states.current()
    state = {**current, **scene.states.given(request.robot_state)}
    goals = []
    for arm, pose in zip(arms, poses, strict=True):
        T = pose_from_msg(pose.pose)
        goals.append((arm, scene.frames.place_goal(T, pose.header.frame_id, arm.chain.base, current, state)))
    conditions = scene.constraints.read(request.constraints) if has_constraints(request.constraints) else []
    return _Problem(goals, state, conditions, note)


def _check_independent(scene: Scene, arms: list[Arm]) -> None:
    root = scene.node.robot.root
    for arm in arms:
        for other in arms[: arms.index(arm)] + arms[arms.index(arm) + 1 :]:
            carriers = {*other.chain.joint_names, *scene.frames.between(root, other.chain.base).joint_names}
            if shared := [name for name in arm.chain.joint_names if name in carriers]:
                raise RequestError(
                    Code.NO_IK_SOLUTION,
                    f"{arm.chain.tip} and {other.chain.tip} share the joint {shared[0]}; several poses are "
                    "goals for tips that share no joint, not a batch, so send one request for each",
                )


def _solve(scene: Scene, problem: _Problem, timeout: float, response: Any) -> Any:
    state, waiting = dict(problem.state), problem.conditions
    for index, (arm, target) in enumerate(problem.goals):
        chain = arm.chain
        seed = np.array(scene.states.values({**arm.default_seed, **state}, chain.joint_names))
        options: dict[str, Any] = {}
        if waiting:
            # A constraint is judged with the last arm that bears on it.
            unsolved = {name for later, _ in problem.goals[index + 1 :] for name in later.chain.joint_names}
            due = [condition for condition in waiting if unsolved.isdisjoint(condition.joints)]
            waiting = [condition for condition in waiting if condition not in due]
            options["lower"], options["upper"] = joint_bounds(due, chain, seed)
            options["accept"] = acceptance(due, chain, state)
        result = arm.solver.solve(target, seed, timeout=timeout / len(problem.goals), **options)
        if not result.success:
            raise RequestError(Code.NO_IK_SOLUTION, _explain(arm, result, bool(options)))
        state.update(zip(chain.joint_names, result.q.tolist(), strict=True))
    scene.states.write(state, response.solution)
    return conclude(response, Code.SUCCESS, problem.note)


def _explain(arm: Arm, result: Any, constrained: bool) -> str:
    text = (
        f"no solution for {arm.chain.tip}{' within the constraints' if constrained else ''}: {result.message}"
    )
    if arm.chain.dof < 6 and arm.solver.task == "pose" and result.reason != "rejected":
        text += (
            f"; {arm.chain.dof} joints can't take every pose, so send an exact one, or change the "
            "parameter task, position_tolerance or rotation_tolerance"
        )
    return text
