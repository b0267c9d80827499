"""Where a frame is: from the model if it is a link, else from tf2_ros."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
from rclpy.time import Time

from kinematics_core import Chain, KinematicsError, Robot
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import transform_from_msg
from kinematics_nodes.ik_server.arms import Arm
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.states import States
from kinematics_nodes.scene.contents import Contents, SceneObject

# A frame as a link of the robot and the frame's pose in that link, or None if it is the link itself.
Anchor = tuple[str, Array | None]

_SAME_PLACE = 1e-4  # m or rad


class Frames:
    """The parent frame of an SRDF's virtual joint is at the robot's root, unless tf says otherwise.

    As in MoveIt, that frame is the model's only if the joint is floating or planar.
    """

    def __init__(self, node: ArmNode, states: States) -> None:
        self._robot: Robot = node.robot
        self._states, self.link_of, self._root_frame = states, node.link_of, node.frame_of(node.robot.root)
        self._world = next((joint.parent_frame for joint in self._robot.virtual_joints), "").removeprefix("/")
        mobile = any(joint.kind != "fixed" for joint in self._robot.virtual_joints[:1])
        self.model_frame = self._world if mobile and self._world else self._root_frame
        self._frame_of = node.frame_of
        self.between = lru_cache(maxsize=1024)(partial(Chain, self._robot))
        states.is_where_the_base_is = self._places_the_root
        self._tf: Any = None
        self._without_tf = "the parameter use_tf is false"
        if node.settings["use_tf"]:
            try:
                import tf2_ros
            except ImportError:
                self._without_tf = "tf2_ros is not installed"
            else:
                self._tf = tf2_ros.Buffer()
                self._listener = tf2_ros.TransformListener(self._tf, node)

    def anchor(self, frame: str, contents: Contents | None = None, *, stamp: Time | None = None) -> Anchor:
        """Tie a frame to the robot: a link, an object of `contents` or its subframe, or a frame of TF's.

        TF is asked at `stamp`, or else for its latest transform. An empty name is the model's frame.
        """
        if frame in self._robot.links:
            return frame, None
        frame = self.link_of(frame or self.model_frame)
        if frame in self._robot.links:
            return frame, None
        frame = frame.removeprefix("/")
        for objects in (contents.attached, contents.world) if contents else ():
            if found := self._on_object(frame, objects):
                return found
        if self._tf is not None and frame[:1] not in ("", "/"):  # tf refuses such names
            # Any link will do: without robot_state_publisher, a camera's link is not joined to the root.
            for link in (self._robot.root, *self._robot.links):
                if self._tf.can_transform(name := self._frame_of(link).lstrip("/"), frame, stamp or Time()):
                    found = self._tf.lookup_transform(name, frame, stamp or Time())
                    return link, transform_from_msg(found.transform)
        if frame and frame == self._world:
            return self._robot.root, None
        if contents and frame in contents.frames:  # last, since it may have moved in tf
            return self._robot.root, np.reshape(contents.frames[frame], (4, 4))
        why = self._without_tf if self._tf is None else "tf does not join it to one"
        raise RequestError(
            Code.FRAME_TRANSFORM_FAILURE,
            f"the frame {frame!r:.100} is no link of the robot, and {why}; "
            f"use a link, such as {self._robot.root!r}",
        )

    def held(self, name: str, contents: Contents) -> Anchor:
        """Tie a link, an attached object or its subframe to the robot. Another name is returned as it is."""
        if (link := self.link_of(name)) in self._robot.links or not name:
            return link, None
        return self._on_object(name, contents.attached) or (name, None)

    def pose(self, anchor: Anchor, base: str, positions: Mapping[str, float]) -> Array:
        """Return the pose of an anchored frame in the link `base`."""
        link, T_link_frame = anchor
        chain = self.between(base, link)
        T_base_link = chain.fk(np.array(self._states.values(positions, chain.joint_names)))
        return T_base_link if T_link_frame is None else T_base_link @ T_link_frame

    def locate(self, frame: str, link: str, positions: Mapping[str, float]) -> Array:
        """Return the pose of any frame in a link."""
        return self.pose(self.anchor(frame), link, positions)

    def name_of_root(self) -> str:
        """Return the frame for poses in the root: the model's, unless tf has moved the robot away from it."""
        link, T = self.anchor("")
        at_root = link == self._robot.root and (T is None or np.array_equal(T, np.eye(4)))
        return self.model_frame if at_root else self._root_frame

    def place_goal(
        self, T: Array, anchor: Anchor, arm: Arm, current: Mapping[str, float], state: Mapping[str, float]
    ) -> Array:
        """Return goals given in an anchored frame as poses in the arm's base, for the robot in `state`.

        As in MoveIt, the frame is where the robot holds it at `current`: a seed does not move a camera.
        But a goal on a table that the arm's own joints turn goes with that table.
        """
        base, root = arm.chain.base, self._robot.root
        if anchor[0] == base and anchor[1] is None and not self.carriers(base):
            return T
        if arm.climbs:
            return self.pose(anchor, base, state) @ T
        if not current or all(state.get(name) == current.get(name) for name in self.carriers(base)):
            return self.pose(anchor, base, {**state, **current}) @ T
        return self.pose((root, None), base, state) @ self.pose(anchor, root, {**state, **current}) @ T

    def carriers(self, link: str) -> tuple[str, ...]:
        """Return the joints that move a link."""
        return self.between(self._robot.root, link).joint_names

    def _on_object(self, name: str, objects: Mapping[str, SceneObject]) -> Anchor | None:
        owner, _, subframe = (name, "", "") if name in objects else name.rpartition("/")
        if (found := objects.get(owner)) is None or (subframe and subframe not in found.subframes):
            return None
        return found.link or self._robot.root, found.pose @ found.subframes.get(subframe, np.eye(4))

    def _places_the_root(self, transform: Any) -> bool:
        """A C++ client's copy of the current state holds the virtual joint, as tf gives it."""
        try:
            (link, T_root_model), T_model_root = self.anchor(""), transform_from_msg(transform)
        except KinematicsError:
            return False
        if link != self._robot.root or T_root_model is None:
            return False
        return bool(np.abs(T_root_model @ T_model_root - np.eye(4)).max() < _SAME_PLACE)
