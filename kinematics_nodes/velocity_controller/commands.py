"""Twist, pose and jog messages, in the supervisor's terms."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

import kinematics_core as kc
from kinematics_core import spatial
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.base.conversions import pose_from_msg, seconds_from_msg, twist_from_msg

try:
    from control_msgs.msg import JointJog
except ImportError:
    JointJog = None  # type: ignore[assignment,misc,unused-ignore]


class Commands:
    """Hands commands to the supervisor while `is_open()` holds, and then calls `on_command`.

    `only` is None, or the one kind of command that is taken: "twist", "pose" or "jog".
    """

    def __init__(
        self,
        node: ArmNode,
        supervisor: kc.Supervisor,
        joints: JointStateTracker,
        is_open: Callable[[], bool],
        on_command: Callable[[], None],
    ) -> None:
        self._node, self._supervisor, self._joints, self._chain = node, supervisor, joints, node.chain
        self._is_open, self._on_command = is_open, on_command
        self._chains_to: dict[str, kc.Chain] = {}
        self.only: str | None = None
        self.subscribe("~/twist", "~/pose", "~/joint_jog")
        for topic in filter(None, ("~/cmd_vel", node.settings["cmd_vel_topic"])):
            self._listen(Twist, topic, "twist", self._take_plain_twist)

    def subscribe(self, twists: str, poses: str, jogs: str) -> None:
        self._listen(TwistStamped, twists, "twist", self._take_twist)
        self._listen(PoseStamped, poses, "pose", self._take_pose)
        if JointJog is None:
            self._node.inform("control_msgs is not installed, so joints cannot be jogged")
        else:
            self._listen(JointJog, jogs, "jog", self._take_jog)

    def _listen(self, message_type: Any, topic: str, kind: str, take: Callable[[Any], None]) -> None:
        callback = partial(self._receive, kind, take)
        self._node.listen(message_type, topic, callback, 1, self._node.settings["best_effort"])

    def _receive(self, kind: str, take: Callable[[Any], None], message: Any) -> None:
        if self.only in (None, kind) and self._is_open():
            take(message)
            self._on_command()

    def _stamp(self, header: Any = None) -> float | None:
        """The message's own stamp, or else the middleware's, which is of no use on simulated time."""
        if header is not None and (stamp := seconds_from_msg(header.stamp)):
            return stamp
        simulated = self._node.get_parameter("use_sim_time").value
        return None if simulated else getattr(self._node.executor, "sent_at", None)

    def _take_plain_twist(self, message: Twist) -> None:
        self._command_twist(twist_from_msg(message), "", self._stamp())

    def _take_twist(self, message: TwistStamped) -> None:
        self._command_twist(
            twist_from_msg(message.twist), message.header.frame_id, self._stamp(message.header)
        )

    def _command_twist(self, twist: Array, frame_id: str, stamp: float | None) -> None:
        settings, now = self._node.settings, self._node.seconds()
        twist[:3] *= settings["linear_scale"]
        twist[3:] *= settings["angular_scale"]
        unnamed = not frame_id or frame_id in settings["frame_aliases"]
        link = self._link(settings["command_frame"] if unnamed else frame_id)
        about_frame = settings["twist_about"] == "frame"
        # Other joints may move this link, such as a head's, and the controller does not know them.
        if not set(self._chain_to(link).joint_names) <= set(self._chain.joint_names):
            T_base_link = self._locate(link)
            if not about_frame:
                T_base_link[:3, 3] = 0.0
            twist, link = spatial.transform_twist(T_base_link, twist), self._chain.base
        self._supervisor.twist(now, twist, link, about=link if about_frame else None, stamp=stamp)

    def _take_pose(self, message: PoseStamped) -> None:
        pose = self._locate(self._link(message.header.frame_id)) @ pose_from_msg(message.pose)
        self._supervisor.pose(self._node.seconds(), pose, stamp=self._stamp(message.header))

    def _take_jog(self, message: Any) -> None:
        names, rates = self._chain.joint_names, np.zeros(self._chain.dof)
        if len(message.joint_names) != len(message.velocities):
            raise kc.InputError(
                f"a JointJog has {len(message.joint_names)} names but {len(message.velocities)} velocities; "
                "give one for each, as its displacements are not read"
            )
        for name, rate in zip(message.joint_names, message.velocities, strict=True):
            check_known(name, names, "joint of the chain")
            rates[names.index(name)] = rate
        self._supervisor.jog(self._node.seconds(), rates, stamp=self._stamp(message.header))

    def _link(self, frame_id: str) -> str:
        link = self._node.link_of(frame_id) if frame_id else self._chain.base
        check_known(link, self._chain.robot.links, "link")
        return link

    def _chain_to(self, link: str) -> kc.Chain:
        if link not in self._chains_to:
            self._chains_to[link] = self._chain.robot.chain(self._chain.base, link)
        return self._chains_to[link]

    def _locate(self, link: str) -> Array:
        chain = self._chain_to(link)
        return chain.fk(self._joints.positions(chain.joint_names))
