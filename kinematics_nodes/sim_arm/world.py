"""What MuJoCo adds to the node: a wrist sensor, a push, solid objects, and a floor in the planning scene."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3Stamped, WrenchStamped

from kinematics_core import KinematicsError
from kinematics_core.collision.bodies import Body
from kinematics_core.validation import check_known
from kinematics_nodes.base import ArmNode, MessageError
from kinematics_nodes.base.conversions import vector_to_msg, wrench_from_msg, wrench_to_msg
from kinematics_nodes.scene.feed import SceneFeed
from kinematics_nodes.scene.matrix import Matrix
from kinematics_nodes.scene.snapshot import Snapshot
from kinematics_nodes.sim_arm import FLOOR
from kinematics_nodes.sim_arm.loop import ControlLoop

_LARGEST_PUSH = 1e5  # N or N m
_FLOOR_SIZE, _FLOOR_THICKNESS = 20.0, 0.1  # m
_FLOOR_PERIOD = 0.5  # s between attempts to add the floor


class World:
    """`names` are the joints of the loop's `PhysicalJoints`. Call `close` at the end."""

    def __init__(self, node: ArmNode, loop: ControlLoop, names: list[str]) -> None:
        self._node, self._loop, self._names = node, loop, names
        self._random = np.random.default_rng(1)
        self._wrenches = node.create_publisher(WrenchStamped, "~/wrench", 10)
        self._floor_forces = node.create_publisher(Vector3Stamped, "~/floor_force", 10)
        node.listen(WrenchStamped, "~/push", self._on_push, 1)

        self._solid: Mapping[str, Body] = {}
        self._floor_time = -math.inf
        self._scene_diffs: Any = None
        self._feed = SceneFeed(node, Snapshot.empty(node.robot), self._positions, self._follow_scene)
        self._feed.start()

    def close(self) -> None:
        self._feed.close()

    def publish(self, stamp: Any) -> None:
        node, joints = self._node, self._loop.joints
        if self._wrenches.get_subscription_count():
            noise = self._random.normal(
                node.settings["wrench_bias"], np.repeat(node.settings["wrench_noise"], 3)
            )
            reading = WrenchStamped(wrench=wrench_to_msg(joints.wrench() + noise))
            reading.header.stamp, reading.header.frame_id = stamp, node.frame_of(node.chain.tip)
            self._wrenches.publish(reading)
        if self._floor_forces.get_subscription_count():
            force = Vector3Stamped(vector=vector_to_msg(joints.contacts.floor_force))
            force.header.stamp, force.header.frame_id = stamp, node.frame_of(node.robot.root)
            self._floor_forces.publish(force)

    def _positions(self) -> dict[str, float]:
        driven = dict(zip(self._names, self._loop.joints.positions.tolist(), strict=True))
        return dict(self._node.robot.joint_positions(driven))

    def _on_push(self, message: WrenchStamped) -> None:
        node, wrench = self._node, wrench_from_msg(message.wrench)
        link = node.link_of(message.header.frame_id) or node.chain.base
        check_known(link, node.robot.links, "frame")
        if np.abs(wrench).max() > _LARGEST_PUSH:
            raise MessageError(f"push dropped: it is beyond {_LARGEST_PUSH:g}; send N and N m")
        self._loop.advance(node.seconds())
        R = node.robot.link_poses(self._positions(), [link])[link][:3, :3]
        self._loop.joints.push(wrench.reshape(2, 3) @ R.T, self._loop.time + node.settings["push_timeout"])

    def _follow_scene(self) -> None:
        """Runs on the feed's thread."""
        snapshot, joints = self._feed.snapshot, self._loop.joints
        # What a camera sees is only a picture of the solids, and changes with every frame.
        seen = [
            name for name, body in snapshot.bodies.items() if body.shapes[0][0].kind in ("cloud", "octomap")
        ]
        if seen:
            self._node.inform("the arm passes through point clouds and octomaps", period=math.inf)
        bodies = {name: body for name, body in snapshot.bodies.items() if name != FLOOR and name not in seen}
        if bodies != self._solid:
            self._solid = bodies
            try:
                joints.contacts.surroundings, faults = joints.solids.among(bodies)
            except KinematicsError as error:
                faults = [str(error)]
            for fault in faults:
                self._node.warn(fault, period=math.inf)
        if self._feed.has_whole_scene and time.monotonic() > self._floor_time + _FLOOR_PERIOD:
            self._keep_floor(snapshot)

    def _keep_floor(self, snapshot: Snapshot) -> None:
        """The floor is solid whatever the scene says, so it is put back whenever the scene lacks it."""
        from moveit_msgs.msg import CollisionObject, PlanningScene
        from shape_msgs.msg import SolidPrimitive

        node, solids, matrix = self._node, self._loop.joints.solids, snapshot.contents.matrix
        if solids.floor is None:
            return
        middle, standing = solids.floor - _FLOOR_THICKNESS / 2, solids.grounded & matrix.names
        there = snapshot.bodies.get(FLOOR)
        if there and abs(there.pose[2, 3] - middle) < 1e-6 and all(matrix.allows(FLOOR, x) for x in standing):
            return
        box = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[_FLOOR_SIZE, _FLOOR_SIZE, _FLOOR_THICKNESS])
        floor = CollisionObject(id=FLOOR, operation=CollisionObject.ADD, primitives=[box])
        floor.header.frame_id, floor.pose.position.z = node.frame_of(node.robot.root), middle
        floor.primitive_poses = [type(floor.pose)()]
        diff = PlanningScene(is_diff=True)
        diff.robot_state.is_diff, diff.world.collision_objects = True, [floor]
        allowed = matrix.allowed | {frozenset((FLOOR, link)) for link in standing}
        allowed |= {frozenset((FLOOR, name)) for name in matrix.names if matrix.defaults.get(name)}
        Matrix(matrix.names | {FLOOR}, allowed, matrix.defaults).write(diff.allowed_collision_matrix)
        if self._scene_diffs is None:
            self._scene_diffs = node.create_publisher(PlanningScene, "planning_scene", 1)
        if self._scene_diffs.get_subscription_count():
            self._scene_diffs.publish(diff)
            self._floor_time = time.monotonic()
