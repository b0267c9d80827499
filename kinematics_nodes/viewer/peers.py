"""What the viewer knows of the arm and of the other nodes."""

from __future__ import annotations

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, JointStateError, JointStateTracker
from kinematics_nodes.viewer import markup

_JOINT_STATE_TIMEOUT = 1.0
_STATUS_TIMEOUT = 2.5  # the statics node reports once a second
_STILL, _STILL_TIME = 0.002, 0.2  # rad or m, which is above an encoder's noise, and s
_NAMELESS = "_NODE_NAME_UNKNOWN_"
_LEVELS = {DiagnosticStatus.OK: markup.OK, DiagnosticStatus.WARN: markup.WARN}


class Arm:
    """`q` is the chain's position at the last `update`, or None, and then `fault` says why."""

    def __init__(self, node: ArmNode) -> None:
        self._node = node
        self.joints = JointStateTracker(node, _JOINT_STATE_TIMEOUT)
        self.q: Array | None = None
        self.fault = ""
        self.last_seen: dict[str, float] = {}  # a silent arm is drawn where it was
        self._rest, self._moved = np.full(node.chain.dof, np.inf), 0.0

    def update(self) -> None:
        links = self._node.robot.joints
        known = {name: value for name, value in self.joints.known_positions().items() if name in links}
        self.last_seen = {**self.last_seen, **known}
        try:
            self.q, self.fault = self.joints.positions(self._node.chain.joint_names), ""
        except JointStateError as error:
            self.q, self.fault = None, str(error)
        if self.q is not None and not np.abs(self.q - self._rest).max() < _STILL:
            self._rest, self._moved = self.q, time.monotonic()

    def is_still(self) -> bool:
        """Whether no joint has moved of late. It goes by positions, since a driver may give no velocities."""
        return self.q is not None and time.monotonic() - self._moved > _STILL_TIME

    def is_simulated(self) -> bool:
        """Whether the joint states come from `sim_arm` and from nothing else."""
        return self._sources() == {"sim_arm"}

    def describe(self) -> str:
        """Say what kind of arm it is. A publisher that is coming or going has no name, and tells nothing."""
        sources = self._sources() - {_NAMELESS}
        if self.q is None or not sources:
            return "No arm is heard" if self.q is None else "An arm"
        return "A simulated arm" if sources == {"sim_arm"} else "A live arm"

    def _sources(self) -> set[str]:
        return {each.node_name for each in self._node.get_publishers_info_by_topic(self.joints.topic)}


class PeerStatus:
    """The last status of another node."""

    def __init__(self, node: ArmNode, peer: str) -> None:
        self._node = node
        self._status, self.arrival = DiagnosticStatus(), -math.inf
        self._topic = node.create_subscription(DiagnosticStatus, f"{peer}/status", self._take, 1).topic_name

    def is_running(self) -> bool:
        return bool(self._node.count_publishers(self._topic))

    def is_driving(self) -> bool:
        return self.is_running() and self.value("state") not in ("idle", "paused", "fault")

    def value(self, key: str) -> str:
        return next((pair.value for pair in self._status.values if pair.key == key), "")

    def summary(self) -> tuple[str, str]:
        """Return the level and the text to show."""
        if time.monotonic() - self.arrival > _STATUS_TIMEOUT:
            return markup.ABSENT, f"nothing on {self._topic}"
        return _LEVELS.get(self._status.level, markup.ERROR), self._status.message

    def _take(self, status: DiagnosticStatus) -> None:
        self._status, self.arrival = status, time.monotonic()
