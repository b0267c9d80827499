"""The messages that command the arm, in the supervisor's terms."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, WrenchStamped
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

import kinematics_core as kc
from kinematics_core import spatial
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import pose_from_msg, seconds_from_msg, twist_from_msg, wrench_from_msg
from kinematics_nodes.velocity_controller.frames import Frames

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
        frames: Frames,
        is_open: Callable[[], bool],
        on_command: Callable[[], None],
    ) -> None:
        self._node, self._supervisor, self._frames, self._chain = node, supervisor, frames, node.chain
        self._is_open, self._on_command = is_open, on_command
        self.clutch = kc.Clutch(supervisor)
        self._clutch_topic = node.listen(Bool, "~/clutch", self._on_clutch, 10).topic_name
        self.only: str | None = None
        self.subscribe("~/twist", "~/pose", "~/joint_jog")
        for topic in filter(None, ("~/cmd_vel", node.settings["cmd_vel_topic"])):
            self._listen(Twist, topic, "twist", self._take_plain_twist)
        self._listen(JointState, "~/joint_target", "posture", self._take_posture)
        self._listen(WrenchStamped, "~/target_wrench", "press", self._take_press)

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
        frame = settings["command_frame"] if unnamed else frame_id
        link, about_frame = self._frames.link(frame), settings["twist_about"] == "frame"
        if link is None or not self._frames.is_on_the_chain(link):  # the controller cannot locate it
            T_base_link = self._frames.locate(frame)
            if not about_frame:
                T_base_link[:3, 3] = 0.0
            twist, link = spatial.transform_twist(T_base_link, twist), self._chain.base
        self._supervisor.twist(now, twist, link, about=link if about_frame else None, stamp=stamp)

    def _take_pose(self, message: PoseStamped) -> None:
        if not self._node.settings["use_clutch"] and self._node.count_publishers(self._clutch_topic):
            self._use_clutch()
        if self._node.settings["use_clutch"]:
            return self._take_hand(message)
        pose = self._frames.locate(message.header.frame_id) @ pose_from_msg(message.pose)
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

    def _take_posture(self, message: JointState) -> None:
        """A leader's other joints, such as its gripper's, are passed over."""
        given, names = dict(zip(message.name, message.position, strict=False)), self._chain.joint_names
        if len(message.name) != len(message.position) or not given.keys() >= set(names):
            raise kc.InputError(f"a joint target needs a name and a position for each of {', '.join(names)}")
        q = [given[name] for name in names]
        self._supervisor.posture(self._node.seconds(), q, stamp=self._stamp(message.header))

    def _take_press(self, message: WrenchStamped) -> None:
        R = self._frames.locate(message.header.frame_id)[:3, :3]
        wrench = (wrench_from_msg(message.wrench).reshape(2, 3) @ R.T).ravel()
        self._supervisor.press(self._node.seconds(), wrench, stamp=self._stamp(message.header))

    def _on_clutch(self, message: Bool) -> None:
        self._use_clutch()
        self.clutch.hold(message.data)

    def _use_clutch(self) -> None:
        """This outlasts the clutch's publisher, or a hand's poses would then become the tool's."""
        if not self._node.settings["use_clutch"]:
            self._node.set_parameters([Parameter("use_clutch", value=True)])

    def _take_hand(self, message: PoseStamped) -> None:
        hand = pose_from_msg(message.pose)
        with suppress(kc.InputError):  # only its axes matter, and a tracker's own frame has the base's
            hand[:3] = self._frames.locate(message.header.frame_id)[:3, :3] @ hand[:3]
        self.clutch.move(self._node.seconds(), hand, stamp=self._stamp(message.header))
        if self.clutch.problem:
            self._node.warn(self.clutch.problem)
