"""Where a message's frame is: from the model if it is a link, and otherwise from TF."""

from __future__ import annotations

from typing import Any

from rclpy.time import Time

import kinematics_core as kc
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.base.conversions import transform_from_msg


class Frames:
    """TF is listened to only once a frame needs it, since a driver's /tf costs as much as the cycle."""

    def __init__(self, node: ArmNode, joints: JointStateTracker) -> None:
        self._node, self._joints, self._chain = node, joints, node.chain
        self._chains_to: dict[str, kc.Chain] = {}
        self._tf: Any = None

    def link(self, frame_id: str) -> str | None:
        """Return the link that a frame names, or None. An empty name is the base."""
        link = self._node.link_of(frame_id) if frame_id else self._chain.base
        return link if link in self._chain.robot.links else None

    def is_on_the_chain(self, link: str) -> bool:
        """Whether only the chain's joints move a link. Others may too, such as a head's."""
        return set(self._chain_to(link).joint_names) <= set(self._chain.joint_names)

    def locate(self, frame_id: str) -> Array:
        """Return the frame's pose in the base."""
        if (link := self.link(frame_id)) is None:
            return self.look_up(frame_id, self._chain.base)
        chain = self._chain_to(link)
        return chain.fk(self._joints.positions(chain.joint_names))

    def look_up(self, frame_id: str, link: str) -> Array:
        """Return the latest pose in `link` that TF has for a frame that is no link."""
        target, source = self._node.frame_of(link).lstrip("/"), frame_id.lstrip("/")
        if not (source and self._listens() and self._tf.can_transform(target, source, Time())):
            try:
                check_known(frame_id, self._chain.robot.links, "link")
            except kc.KinematicsError as error:
                why = "TF does not know that frame" if self._tf else "TF is not read without tf2_ros"
                raise kc.InputError(f"{error}; {why}") from None
        return transform_from_msg(self._tf.lookup_transform(target, source, Time()).transform)

    def _listens(self) -> bool:
        if self._tf is None:
            try:
                import tf2_ros
            except ImportError:
                self._tf = False
            else:
                self._tf = tf2_ros.Buffer()
                self._listener = tf2_ros.TransformListener(self._tf, self._node)
        return bool(self._tf)

    def _chain_to(self, link: str) -> kc.Chain:
        if link not in self._chains_to:
            self._chains_to[link] = self._chain.robot.chain(self._chain.base, link)
        return self._chains_to[link]
