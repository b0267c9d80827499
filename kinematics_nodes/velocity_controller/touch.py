"""The force sensor's topic, and the services that zero it and switch hand guiding."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import wrench_from_msg
from kinematics_nodes.velocity_controller.frames import Frames

_LEAST_PERIOD = 0.0015  # s between the readings that are used; all of 1 kHz would crowd the cycle out
_OF_THE_SENSOR = (
    "wrench_frame",
    "wrench_reads",
    "wrench_about",
    "wrench_range",
    "tool_mass",
    "tool_centre",
    "gravity",
)


class Touch:
    """`posture` returns the measured joint positions, or raises. `guiding` is the switch."""

    def __init__(
        self, node: ArmNode, supervisor: kc.Supervisor, frames: Frames, posture: Callable[[], Array]
    ) -> None:
        self._node, self._supervisor, self._frames, self._posture = node, supervisor, frames, posture
        self._sensor: kc.ForceSensor | None = None
        self._made_for: list[Any] = []
        self._wrench, self._read, self.guiding = np.zeros(6), -inf, False
        node.listen(
            WrenchStamped, node.settings["wrench_topic"], self._on_wrench, 1, node.settings["best_effort"]
        )
        node.create_service(SetBool, "~/guide", self._on_guide)
        node.create_service(Trigger, "~/zero_wrench", self._on_zero)

    @property
    def values(self) -> dict[str, str]:
        """For the status."""
        supervisor = self._supervisor
        values = {"guiding": str(self.guiding).lower(), "contact": str(supervisor.in_contact).lower()}
        if not supervisor.wrench_problem(self._node.seconds()):
            values["force"] = f"{np.linalg.norm(self._wrench[:3]):.2f}"
        return values

    @property
    def warning(self) -> str:
        """A sentence if the force limit would refuse every command, for want of a good wrench."""
        return self._supervisor.wrench_problem(self._node.seconds()) if self._supervisor.max_force else ""

    def keep_guiding(self, now: float, allowed: bool) -> None:
        """Call this each cycle. A fault, a pause or a trajectory switches guiding off."""
        if self.guiding and allowed and not self._supervisor.paused and self._supervisor.state != "fault":
            self._supervisor.guide(now)
        elif self.guiding:
            self.guiding = False
            self._supervisor.guide(now, False)

    def _on_wrench(self, message: WrenchStamped) -> None:
        """A bad wrench stops only what needs one."""
        now = self._node.seconds()
        if 0 <= now - self._read < _LEAST_PERIOD:
            return
        self._read = now
        try:
            sensor = self._sensor_in(message.header.frame_id)
            self._wrench = sensor.wrench(now, self._posture(), wrench_from_msg(message.wrench))
        except kc.KinematicsError as error:
            self._supervisor.distrust_wrench(f"the wrench cannot be used: {error}")
        else:
            self._supervisor.feel(now, self._wrench)

    def _sensor_in(self, frame_id: str) -> kc.ForceSensor:
        settings, chain = self._node.settings, self._node.chain
        key = [frame_id, *(settings[name] for name in _OF_THE_SENSOR)]
        if self._sensor is None or key != self._made_for:
            frame = settings["wrench_frame"] or frame_id
            if not frame:
                raise kc.InputError("its frame_id is empty; set the parameter wrench_frame")
            self._sensor = kc.ForceSensor(
                chain,
                self._frames.link(frame) or self._frames.look_up(frame, chain.tip),
                tool_mass=settings["tool_mass"],
                tool_centre=settings["tool_centre"],
                reads=settings["wrench_reads"],
                gravity=settings["gravity"],
                limits=[x or inf for x in settings["wrench_range"]],
                about_tip=settings["wrench_about"] == "tip",
            )
            self._made_for = key
        self._sensor.bias[:] = settings["wrench_bias"]
        return self._sensor

    def _on_guide(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        supervisor, now = self._supervisor, self._node.seconds()
        hindrance = supervisor.wrench_problem(now) or ("the node is paused" if supervisor.paused else "")
        if supervisor.state == "fault":
            hindrance = supervisor.problem
        self.guiding = request.data and not hindrance
        supervisor.guide(now, self.guiding)
        response.success = self.guiding == request.data
        response.message = ("guiding" if self.guiding else "not guiding") if response.success else hindrance
        return response

    def _on_zero(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            if self._sensor is None or self._supervisor.in_contact:
                raise kc.InputError("the tool is pressing" if self._sensor else "no good wrench has come yet")
            bias = self._sensor.zero(self._node.seconds())
        except kc.KinematicsError as error:
            response.success, response.message = False, str(error)
        else:
            self._node.set_parameters([Parameter("wrench_bias", value=bias.tolist())])
            response.success, response.message = True, f"wrench_bias is now {bias.round(3).tolist()}"
        return response
