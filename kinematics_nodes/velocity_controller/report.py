"""The node's state as a DiagnosticStatus, on its own topic and on /diagnostics."""

from __future__ import annotations

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

import kinematics_core as kc
from kinematics_core.remedies import respelt
from kinematics_nodes.base import ArmNode

_PROBLEM_SHOWN = 1.0  # s after it has gone, so that a status at 10 Hz cannot miss it
_DIAGNOSTICS_PERIOD = 1.0  # s, as the aggregator expects
_RAMPS = {"acceleration limit", "jerk limit"}  # every start meets these


class Report:
    def __init__(self, node: ArmNode, supervisor: kc.Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        self._status = node.create_publisher(DiagnosticStatus, "~/status", 10)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._problem, self._problem_time = "", -math.inf
        self._last_level, self._next_diagnostics = DiagnosticStatus.OK, -math.inf

    @property
    def problem(self) -> str:
        """Why the arm was stopped a moment ago, or cannot start."""
        return self._problem if time.monotonic() - self._problem_time < _PROBLEM_SHOWN else ""

    def note(self, problem: str) -> None:
        self._problem, self._problem_time = respelt(problem, "node"), time.monotonic()

    def clear(self) -> None:
        self._problem_time = -math.inf

    def publish(self, warning: str, more: dict[str, str]) -> None:
        status = self._describe(warning, more)
        self._status.publish(status)
        if status.level != self._last_level or time.monotonic() > self._next_diagnostics:
            self._last_level, self._next_diagnostics = status.level, time.monotonic() + _DIAGNOSTICS_PERIOD
            diagnostics = DiagnosticArray(status=[status])
            diagnostics.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(diagnostics)

    def _describe(self, warning: str, more: dict[str, str]) -> DiagnosticStatus:
        supervisor = self._supervisor
        state = "paused" if supervisor.paused and supervisor.state == "idle" else supervisor.state
        status = supervisor.step and supervisor.step.status
        level, text = DiagnosticStatus.WARN if state == "paused" else DiagnosticStatus.OK, state
        values = {"state": state, "delay": f"{supervisor.delay:.3f}", **more}
        if status:
            values |= {
                "limited_by": ", ".join(status.limited_by),
                "joints": ", ".join(status.joints),
                "pair": ", ".join(status.pair or ()),
                "fraction": f"{status.fraction:.4f}",
                "singularity_distance": f"{status.singularity_distance:.4f}",
            }
            if status.limited_by:
                text = f"{state}, {status}"
            if not _RAMPS.issuperset(status.limited_by):
                level = DiagnosticStatus.WARN
        if self.problem:
            level, text = DiagnosticStatus.ERROR, f"{state}: {self.problem}"
        elif warning:
            level, text = DiagnosticStatus.WARN, f"{text}; {warning}"
        return DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=text,
            hardware_id=self._node.robot.name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
