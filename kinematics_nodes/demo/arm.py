"""What the scenarios do with the arm and the planning scene."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from moveit_msgs.msg import CollisionObject, PlanningScene
from moveit_msgs.srv import ApplyPlanningScene, GetStateValidity
from sensor_msgs.msg import JointState
from shape_msgs.msg import SolidPrimitive
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import duration_to_msg, pose_to_msg
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import ScenarioError

ARRIVED = 1e-6  # rad or m

_ACTION = "joint_trajectory_controller/follow_joint_trajectory"
_DRIVE_ATTEMPTS = 5
_STILL, _RESTING_STATES = 1e-7, 15  # an arm is at rest if this many states span under that (rad or m)


def drive(client: Client, chain: kc.Chain, goal: Array) -> tuple[Array, Array]:
    """Move the arm by a trajectory, and return where it comes to rest, and where its servos aim.

    Servos yield under an arm's weight, so each further trajectory aims beyond the goal by what is left.
    """
    aim = goal
    for attempt in range(_DRIVE_ATTEMPTS):
        point = JointTrajectoryPoint(
            positions=aim.tolist(),
            velocities=[0.0] * chain.dof,
            time_from_start=duration_to_msg(0.2 if attempt else 0.7),
        )
        trajectory = JointTrajectory(joint_names=chain.joint_names, points=[point])
        handle = client.send_goal(
            FollowJointTrajectory, _ACTION, FollowJointTrajectory.Goal(trajectory=trajectory)
        )
        if not handle.accepted or client.outcome(handle).result.error_code:
            raise ScenarioError("the arm did not follow its trajectory")
        reached = wait_for_rest(client, chain)
        if np.abs(goal - reached).max() < ARRIVED:
            break
        aim = aim + goal - reached
    return reached, aim


def wait_for_rest(client: Client, chain: kc.Chain) -> Array:
    """Return the joint positions once they have stopped changing."""
    recent: deque[Array] = deque(maxlen=_RESTING_STATES)

    def at_rest() -> bool:
        recent.append(client.positions(chain.joint_names))
        return len(recent) == recent.maxlen and bool(np.ptp(recent, axis=0).max() < _STILL)

    client.wait_until(at_rest, "the arm to stop")
    return recent[-1]


def by_name(state: Any, field: str, chain: kc.Chain) -> Array:
    return np.array([getattr(state, field)[state.name.index(name)] for name in chain.joint_names])


def group_of(chain: kc.Chain) -> str:
    """Return the name of ik_server's group for the chain."""
    groups = chain.robot.groups
    return next((name for name in groups if set(groups[name].joints) == set(chain.joint_names)), "arm")


def is_valid(client: Client, chain: kc.Chain, q: Array) -> bool:
    """Ask the server whether a posture is free in its scene, with whatever floor or cell that holds."""
    request = GetStateValidity.Request(group_name=group_of(chain))
    request.robot_state.is_diff = True
    request.robot_state.joint_state = JointState(name=chain.joint_names, position=q.tolist())
    return bool(client.call(GetStateValidity, "check_state_validity", request).valid)


def box_diff(chain: kc.Chain, name: str, size: Array | None = None, T_root_box: Array | None = None) -> Any:
    """Return the scene diff that adds a box, or that removes it if there is no size."""
    box = CollisionObject(id=name, operation=CollisionObject.REMOVE)
    box.header.frame_id = chain.robot.root
    if size is not None and T_root_box is not None:
        box.operation, box.primitive_poses = CollisionObject.ADD, [pose_to_msg(T_root_box)]
        box.primitives = [SolidPrimitive(type=SolidPrimitive.BOX, dimensions=size.tolist())]
    diff = PlanningScene(is_diff=True)
    diff.robot_state.is_diff, diff.world.collision_objects = True, [box]
    return diff


@contextmanager
def box_in_scene(
    client: Client, chain: kc.Chain, name: str, size: Array, T_root_box: Array
) -> Iterator[None]:
    def apply(diff: Any) -> None:
        if not client.call(
            ApplyPlanningScene, "apply_planning_scene", ApplyPlanningScene.Request(scene=diff)
        ).success:
            raise ScenarioError(f"the planning scene refused a change of {name}")

    apply(box_diff(chain, name, size, T_root_box))
    try:
        yield
    finally:
        apply(box_diff(chain, name))


def tip_in_root(chain: kc.Chain, q: Array) -> Array:
    positions = dict(zip(chain.joint_names, q.tolist(), strict=True))
    return chain.robot.link_poses(positions, [chain.tip], missing="rest")[chain.tip]


def box_checker(chain: kc.Chain, bare: kc.Scene, size: Array, T_root_box: Array) -> kc.Checker:
    """Return a checker of the arm against this box alone, so that its distances are the box's."""
    scene = bare.copy()
    scene.add_box("the box", size, T_root_box)
    for first in scene.links:
        for second in scene.links:
            scene.allow(first, second)
    return scene.checker(chain)
