"""Wrenches to joint torques, and measured torques back to a wrench."""

from __future__ import annotations

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

import kinematics_core as kc
from kinematics_core.remedies import respelt
from kinematics_core.statics.capacity import effort_limits
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, JointStateTracker, run
from kinematics_nodes.base.conversions import wrench_from_msg
from kinematics_nodes.statics.effort_output import EffortOutput
from kinematics_nodes.statics.estimates import Estimates
from kinematics_nodes.statics.live_arm import LiveArm
from kinematics_nodes.statics.markers import ellipsoid_markers
from kinematics_nodes.statics.parameters import declare_parameters
from kinematics_nodes.statics.status import StatusReporter

_REPORT_PERIOD = 0.1  # s between ellipsoids, and between checks of the limits


class Request(NamedTuple):
    wrench: Array
    frame_id: str
    arrival: float


class Statics(ArmNode):
    def __init__(self) -> None:
        super().__init__("statics")
        declare_parameters(self)
        self._request: Request | None = None
        self._output: EffortOutput | None = None

    def on_robot(self) -> None:
        settings, commanding = self.settings, self.settings["command_effort"]
        self._limits = self.chain.max_effort
        if settings["max_effort"] or commanding:
            self._limits = effort_limits(self.chain, settings["max_effort"] or None)
        self.joints = JointStateTracker(self, settings["joint_state_timeout"], self._on_joint_state)
        self._arm = LiveArm(self.chain, self.joints, settings["frame_prefix"])
        self.on_parameters(settings)

        self._torques = self.create_publisher(JointState, "~/joint_torques", 10)
        self._markers = self.create_publisher(MarkerArray, "~/ellipsoids", 1)
        self._status = StatusReporter(self)
        self._estimates = Estimates(self, self.joints, self._arm, self._status)
        # A commanded arm must act on the newest wrench, not work through a queue.
        self.listen(
            WrenchStamped, "~/wrench", self._on_wrench, 1 if commanding else 100, settings["best_effort"]
        )
        self.create_timer(_REPORT_PERIOD, self._report)
        if commanding:
            self._output = EffortOutput(self, self._limits)
            self.create_timer(1.0 / settings["rate"], self._command)

    def on_parameters(self, settings: dict[str, Any]) -> None:
        for name in ("link", "point_frame", "estimate_frame"):
            if (name, settings[name]) != ("point_frame", "header"):
                self.chain.kernel_for(self._arm.link(settings[name], self.chain.tip))
        self._gravity_known = self._check_masses(settings)

    def on_error(self, error: Exception) -> None:
        self._request = None
        self._status.fault(respelt(error, "node"))

    def on_shutdown(self) -> None:
        if self._output is not None:
            self._output.release()

    def _check_masses(self, settings: dict[str, Any]) -> bool:
        """Return whether gravity's torques can be computed; raise if they can't, and must be."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", kc.MissingInertialWarning)
                q, weightless = self.chain.mid_range, settings["weightless"]
                kc.gravity_torques(self.chain, q, gravity=settings["gravity"], weightless=weightless)
                if settings["include_inertia"]:
                    kc.mass_matrix(self.chain, q, weightless=weightless)
        except kc.ModelError as error:
            if settings["include_gravity"] or settings["include_inertia"] or settings["command_effort"]:
                raise
            self.warn(f"no wrench is estimated, and limits are judged unloaded: {error}", period=math.inf)
            return False
        for warning in caught:
            self.warn(str(warning.message), period=math.inf)
        return True

    def _on_wrench(self, message: WrenchStamped) -> None:
        self._request = Request(wrench_from_msg(message.wrench), message.header.frame_id, self.seconds())
        wanted, held = self._loads()
        torques = wanted + held if held is not None and self.settings["include_gravity"] else wanted
        answer = JointState(name=list(self.chain.joint_names), effort=torques.tolist())
        answer.header.stamp = message.header.stamp
        self._torques.publish(answer)
        self._status.torques(self.chain.joint_names, wanted, self._limits, held)

    def _loads(self) -> tuple[Array, Array | None]:
        """Return the torques of the last wrench, and those of gravity where they are known."""
        q = self.joints.positions(self.chain.joint_names)
        wanted, held = np.zeros(self.chain.dof), None
        if self._request is not None:
            wrench, frame_id, _ = self._request
            in_base = self._arm.turn(wrench, frame_id, into_base=True)
            wanted = kc.joint_torques(self.chain, q, in_base, **self._arm.action(self.settings, frame_id))
        if self._gravity_known:
            held = kc.gravity_torques(self.chain, q, **self._arm.weight(self.settings))
        return wanted, held

    def _command(self) -> None:
        assert self._output is not None
        if (
            self._request
            and not 0 <= self.seconds() - self._request.arrival <= self.settings["wrench_timeout"]
        ):
            self._request = None
            self.inform("the wrench is stale; commanding gravity alone")
        try:
            wanted, held = self._loads()
            assert held is not None
            fraction = self._output.send(held, wanted)
        except Exception:
            self._output.release()
            raise
        self._status.notes["wrench_fraction"] = f"{fraction if self._request else 0.0:.4g}"

    def _on_joint_state(self, message: JointState) -> None:
        if self._gravity_known:
            self._estimates.answer(message)

    def _report(self) -> None:
        wanted, held = self._loads()
        self._status.torques(self.chain.joint_names, wanted, self._limits, held)
        if self._markers.get_subscription_count():
            q = self.joints.positions(self.chain.joint_names)
            header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self.frame_of(self.chain.base))
            names, size = self.settings["ellipsoids"], self.settings["ellipsoid_size"]
            self._markers.publish(ellipsoid_markers(self.chain, q, names, header, size, 10 * _REPORT_PERIOD))


def main() -> None:
    run(Statics)
