"""The scenario that plans round a wall."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from moveit_msgs.action import MoveGroup
from moveit_msgs.msg import Constraints, JointConstraint, MoveItErrorCodes
from sensor_msgs.msg import JointState

import kinematics_core as kc
from kinematics_core.differential.task import arm_length, slides
from kinematics_core.spatial.transforms import frame_along
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.demo import arm
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import Error, Findings, ScenarioError, row
from kinematics_nodes.sim_arm.posture import cell_scene

_MARGIN = 0.02  # in arm lengths. The plan is to keep it, and the arm, which lags and sags, half of it.
_SWINGS = (1.2, -1.2, 0.8, -0.8, 1.8, -1.8)  # rad, or thirds of the arm's length
_SIDES = (0.25, 0.12)  # of the wall, in arm lengths
_THICKNESS = 0.015  # in arm lengths
_FEWEST_JOINTS = 5  # with fewer, as on a SCARA, there may be no way round
_AT_GOAL = 0.01  # rad or m: servos sag by less


def plan_round_a_wall(client: Client, chain: kc.Chain, cell: kc.Cell | None = None) -> Findings:
    """Put a wall in the way, and ask move_action for a way round it"""
    start, bare = arm.wait_for_rest(client, chain), cell_scene(chain.robot, None)
    if bare is None or bare.unread or chain.dof < _FEWEST_JOINTS:
        yield "skipped: it takes five joints or more, and collision shapes that can all be read"
        return
    margin = _MARGIN * arm_length(chain)
    tasks = (task for task in _tasks(chain, bare, start, margin) if arm.is_valid(client, chain, task[0]))
    if not arm.is_valid(client, chain, start) or (task := next(tasks, None)) is None:
        yield "skipped: there is no room for a wall beside this posture"
        return
    goal, size, T_root_wall = task
    yield f"a wall of {row(size)} m at {row(T_root_wall[:3, 3])} m blocks the straight way to {row(goal)}"
    states = client.record(JointState, "joint_states")
    with arm.box_in_scene(client, chain, "demo_wall", size, T_root_wall):
        grown = arm.box_diff(chain, "demo_margin", size + 2 * margin, T_root_wall)
        points = _move(client, chain, goal, grown).planned_trajectory.joint_trajectory.points
        reached = arm.wait_for_rest(client, chain)
        way = np.array([arm.by_name(state, "position", chain) for state in states.messages])
        _move(client, chain, start, grown)
    yield f"it planned a motion of {seconds_from_msg(points[-1].time_from_start):.2f} s, and the arm ran it"
    checker = arm.box_checker(chain, bare, size, T_root_wall)
    clearance = min(checker.distance(q).distance for q in way)
    yield Error("clearance from the wall", clearance, margin / 2, "m", least=True)
    yield Error("distance from the goal", float(np.abs(reached - goal).max()), _AT_GOAL, "rad")
    arm.drive(client, chain, start)


def _tasks(
    chain: kc.Chain, bare: kc.Scene, start: Array, margin: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield goals that move one joint, each with the size and the pose of a wall across the tool's way."""
    length = arm_length(chain)
    for joint, swing, side in product(range(chain.dof), _SWINGS, _SIDES):
        goal = start.copy()
        goal[joint] += swing * (length / 3 if slides(chain)[joint] else 1.0)
        first, middle, last = (arm.tip_in_root(chain, q)[:3, 3] for q in (start, (start + goal) / 2, goal))
        if (
            not chain.lower[joint] < goal[joint] < chain.upper[joint]
            or np.linalg.norm(last - first) < 4 * margin
        ):
            continue
        T = frame_along((last - first) / np.linalg.norm(last - first)).copy()
        T[:3, 3], size = middle, length * np.array([side, side, _THICKNESS])
        checker = arm.box_checker(chain, bare, size, T)
        roomy = min(checker.distance(start).distance, checker.distance(goal).distance) > 3 * margin
        if roomy and checker.first_collision(start, goal) is not None:
            yield goal, size, T


def _move(client: Client, chain: kc.Chain, q: Array, scene_diff: Any) -> Any:
    goal = MoveGroup.Goal()
    request, slack = goal.request, {"tolerance_above": 1e-6, "tolerance_below": 1e-6, "weight": 1.0}
    request.group_name, request.allowed_planning_time = arm.group_of(chain), 10.0
    request.max_velocity_scaling_factor = request.max_acceleration_scaling_factor = 0.5
    request.start_state.is_diff, goal.planning_options.planning_scene_diff = True, scene_diff
    pairs = zip(chain.joint_names, q.tolist(), strict=True)
    joints = [JointConstraint(joint_name=name, position=x, **slack) for name, x in pairs]
    request.goal_constraints = [Constraints(joint_constraints=joints)]
    result = client.act(MoveGroup, "move_action", goal).result
    if result.error_code.val != MoveItErrorCodes.SUCCESS:
        raise ScenarioError(f"move_action did not take the arm round the wall: {result.error_code}")
    return result
