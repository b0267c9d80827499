"""The tool's wrench as the measured efforts show it, and whether to believe it."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

import kinematics_core as kc
from kinematics_core.differential.posture import seeded_postures
from kinematics_core.dynamics.observer import TorqueObserver
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.base.conversions import seconds_from_msg, wrench_to_msg
from kinematics_nodes.statics.live_arm import LiveArm
from kinematics_nodes.statics.status import StatusReporter

_SURVEYED_POSTURES = 4  # one would do, unless it happened to be singular
_EXACTLY_SINGULAR = 1e-4  # above what a URDF's rounded angles leave of a zero singular value


class Estimates:
    """Publishes `~/estimated_wrench`, and tells the status when the posture makes it untrustworthy."""

    def __init__(
        self, node: ArmNode, joints: JointStateTracker, arm: LiveArm, status: StatusReporter
    ) -> None:
        self._node, self._joints, self._arm, self._status = node, joints, arm, status
        self._publisher = node.create_publisher(WrenchStamped, "~/estimated_wrench", 10)
        self._always_hidden: dict[str, int] = {}
        self._observer = TorqueObserver(node.chain, node.settings["estimate_time_constant"])

    def answer(self, message: JointState) -> None:
        """Estimate from a joint state, if it has efforts and anybody listens."""
        node, arm = self._node, self._arm
        settings, names = node.settings, node.chain.joint_names
        if set(names).isdisjoint(message.name):
            return
        wanted = settings["estimate"] and len(message.effort) and self._publisher.get_subscription_count()
        efforts = self._joints.efforts(names) if wanted else None
        if efforts is None:
            self._status.no_estimate()
            return
        frame = arm.link(settings["estimate_frame"], node.chain.base)
        q, action = self._joints.positions(names), arm.action(settings, frame)
        weight = arm.weight(settings)
        if settings["include_inertia"]:
            efforts, weight = self._without_motion(message, q, efforts, weight), {"gravity": (0.0, 0.0, 0.0)}
            if efforts is None:
                self._status.no_estimate()
                return
        estimate = kc.estimate_wrench(node.chain, q, efforts, **action, **weight)
        self._status.estimate(self._is_trusted(q, action), estimate.unobservable_names)
        wrench = wrench_to_msg(arm.turn(estimate.wrench, frame, into_base=False))
        header = Header(stamp=message.header.stamp, frame_id=node.frame_of(frame))
        self._publisher.publish(WrenchStamped(header=header, wrench=wrench))

    def _without_motion(
        self, message: JointState, q: Array, efforts: Array, weight: dict[str, Any]
    ) -> Array | None:
        node = self._node
        if (velocities := self._joints.velocities(node.chain.joint_names)) is None:
            node.warn("no wrench is estimated: include_inertia needs velocities in joint_states")
            return None
        time = seconds_from_msg(message.header.stamp) or node.seconds()
        return self._observer.update(
            time, q, velocities, efforts, friction=node.settings["include_friction"], **weight
        )

    def _is_trusted(self, q: Array, action: dict[str, Any]) -> bool:
        """An arm with under six joints never shows some wrenches. Only further hidden ones count."""
        chain, link = self._node.chain, action["link"]
        if link not in self._always_hidden:
            self._always_hidden[link] = min(
                len(kc.free_wrenches(chain, posture, threshold=_EXACTLY_SINGULAR, link=link))
                for posture in seeded_postures(chain, _SURVEYED_POSTURES)
            )
        hidden = kc.free_wrenches(chain, q, threshold=self._node.settings["estimate_threshold"], **action)
        return len(hidden) <= self._always_hidden[link]
