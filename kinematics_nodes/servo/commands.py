"""The latest twist and pose, in the controller's terms, and whether they still hold."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Pose, Twist

import kinematics_core as kc
from kinematics_core import spatial
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.base.conversions import link_from_frame, pose_from_msg, twist_from_msg


class Command(NamedTuple):
    pose: Array | None
    twist: Array | None
    frame: str | None
    about: str | None


class Commands:
    """A command's age counts from its arrival: its stamp may be zero, or from another clock."""

    def __init__(self, node: ArmNode, joints: JointStateTracker) -> None:
        self._node, self._joints, self._chain = node, joints, node.chain
        self._chains_to: dict[str, kc.Chain] = {}
        self._twist = Command(None, None, None, None)
        self._pose = np.eye(4)
        self.clear()

    def clear(self) -> None:
        self._twist_time = self._pose_time = -math.inf

    def take_twist(self, message: Twist, frame_id: str) -> None:
        settings = self._node.settings
        twist = twist_from_msg(message)
        twist[:3] *= settings["linear_scale"]
        twist[3:] *= settings["angular_scale"]
        unnamed = not frame_id or frame_id in settings["frame_aliases"]
        link = self._link(settings["command_frame"] if unnamed else frame_id)
        about_frame = settings["twist_about"] == "frame"
        if set(self._chain_to(link).joint_names) <= set(self._chain.joint_names):
            self._twist = Command(None, twist, link, link if about_frame else None)
        else:  # other joints move this link, such as a head's, and the controller does not know them
            T_base_link = self._locate(link)
            if not about_frame:
                T_base_link[:3, 3] = 0.0
            twist = spatial.transform_twist(T_base_link, twist)
            self._twist = Command(None, twist, None, self._chain.base if about_frame else None)
        self._twist_time = self._node.seconds()
        if not settings["feed_forward"]:
            self._pose_time = -math.inf

    def take_pose(self, message: Pose, frame_id: str) -> None:
        self._pose = self._locate(self._link(frame_id)) @ pose_from_msg(message)
        self._pose_time = self._node.seconds()
        if not self._node.settings["feed_forward"]:
            self._twist_time = -math.inf

    def current(self, now: float) -> Command | None:
        """Return what the arm should do, or None once every command has timed out."""
        settings = self._node.settings
        if not 0.0 <= now - self._twist_time < settings["command_timeout"]:
            self._twist_time = -math.inf
        if not 0.0 <= now - self._pose_time < settings["pose_timeout"]:
            self._pose_time = -math.inf
        twisting = self._twist_time > -math.inf
        if self._pose_time > -math.inf:
            return (
                self._twist._replace(pose=self._pose) if twisting else Command(self._pose, None, None, None)
            )
        return self._twist if twisting else None

    def _link(self, frame_id: str) -> str:
        if not frame_id:
            return self._chain.base
        links = self._chain.robot.links
        link = link_from_frame(frame_id, links)
        check_known(link, links, "link")
        return link

    def _chain_to(self, link: str) -> kc.Chain:
        if link not in self._chains_to:
            self._chains_to[link] = self._chain.robot.chain(self._chain.base, link)
        return self._chains_to[link]

    def _locate(self, link: str) -> Array:
        chain = self._chain_to(link)
        return chain.fk(self._joints.positions(chain.joint_names))
