"""The node's state as a DiagnosticStatus."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

import kinematics_core as kc


def status_message(
    name: str, robot: str, state: str, fault: str, status: kc.ControlStatus | None
) -> DiagnosticStatus:
    """`fault` is why the node stopped or cannot start; `status` is that of the last commanded step."""
    level, text = DiagnosticStatus.OK, state
    values = {"state": state}
    if fault:
        level, text = DiagnosticStatus.ERROR, f"{state}: {fault}"
    elif state == "paused":
        level = DiagnosticStatus.WARN
    elif status is not None and status.limited_by:
        text = f"{state}, {status}"
        if status.limited_by != ("acceleration limit",):  # every start is ramped
            level = DiagnosticStatus.WARN
    if status is not None:
        values |= {
            "limited_by": ", ".join(status.limited_by),
            "joints": ", ".join(status.joints),
            "fraction": f"{status.fraction:.4f}",
            "singularity_distance": f"{status.singularity_distance:.4f}",
        }
    pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=name, message=text, hardware_id=robot, values=pairs)
