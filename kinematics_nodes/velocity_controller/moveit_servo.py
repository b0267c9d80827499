"""MoveIt Servo's topics, services and status codes, Humble's or the later ones as moveit_msgs has them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from std_msgs.msg import Int8
from std_srvs.srv import SetBool, Trigger

import kinematics_core as kc
from kinematics_nodes.base import ArmNode
from kinematics_nodes.velocity_controller.commands import Commands
from kinematics_nodes.velocity_controller.report import Report

_STATUS_PERIOD = 0.02  # s
_HALTED = 0.05  # of the command
_KINDS = ("jog", "twist", "pose")  # by ServoCommandType's numbers
# Each condition's code on Humble, and since.
_CODES = {
    "invalid": (-1, -1),
    "fine": (0, 0),
    "nearing a singularity": (1, 1),
    "halted at a singularity": (2, 2),
    "leaving a singularity": (6, 3),
    "nearing a collision": (3, 4),
    "halted before a collision": (4, 5),
    "at a joint's limit": (5, 6),
}


class ServoInterface:
    def __init__(
        self,
        node: ArmNode,
        supervisor: kc.Supervisor,
        commands: Commands,
        report: Report,
        pause: Callable[[bool], str],
    ) -> None:
        name = node.settings["servo_name"].rstrip("/")
        self._supervisor, self._commands, self._report, self._pause = supervisor, commands, report, pause
        self._singularity_distance = 0.0
        commands.subscribe(f"{name}/delta_twist_cmds", f"{name}/pose_target_cmds", f"{name}/delta_joint_cmds")
        triggers = {"start_servo": False, "stop_servo": True, "unpause_servo": False}
        try:
            from moveit_msgs.msg import ServoStatus
            from moveit_msgs.srv import ServoCommandType
        except ImportError:
            self._status_type, triggers["pause_servo"] = Int8, True
        else:
            self._status_type = ServoStatus
            node.create_service(SetBool, f"{name}/pause_servo", partial(self._on_pause, None))
            node.create_service(ServoCommandType, f"{name}/switch_command_type", self._on_switch)
        for service, paused in triggers.items():
            node.create_service(Trigger, f"{name}/{service}", partial(self._on_pause, paused))
        self._publisher = node.create_publisher(self._status_type, f"{name}/status", 10)
        node.create_timer(_STATUS_PERIOD, self._publish)

    def _on_pause(self, paused: bool | None, request: Any, response: Any) -> Any:
        response.success, response.message = True, self._pause(request.data if paused is None else paused)
        return response

    def _on_switch(self, request: Any, response: Any) -> Any:
        response.success = 0 <= request.command_type < len(_KINDS)
        if response.success and self._commands.only != _KINDS[request.command_type]:
            self._commands.only = _KINDS[request.command_type]
            self._supervisor.stop()
        return response

    def _publish(self) -> None:
        condition = self._condition()
        humble, later = _CODES[condition]
        if self._status_type is Int8:
            self._publisher.publish(Int8(data=humble))
        else:
            self._publisher.publish(self._status_type(code=later, message=self._report.problem or condition))

    def _condition(self) -> str:
        if self._report.problem:
            return "invalid"
        if self._supervisor.step is None:
            return "fine"
        status = self._supervisor.step.status
        halted, before = status.fraction < _HALTED, self._singularity_distance
        self._singularity_distance = status.singularity_distance
        if {"collision", "workspace"} & set(status.limited_by):
            return "halted before a collision" if halted else "nearing a collision"
        if "position limit" in status.limited_by:
            return "at a joint's limit"
        if "singularity" not in status.limited_by:
            return "fine"
        if halted:
            return "halted at a singularity"
        return "leaving a singularity" if status.singularity_distance > before else "nearing a singularity"
