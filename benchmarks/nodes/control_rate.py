"""The velocity controller at 1 kHz, driving sim_arm: its rate, jitter and share of a core."""

import os
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from std_msgs.msg import Float64MultiArray

from benchmarks.markdown import figure, micro, table
from benchmarks.nodes.rig import ros, servers, wait_until_ready
from benchmarks.reference import Arm, Unavailable

RATE, WARM_UP, SECONDS = 1000.0, 3.0, 5.0
STATE_RATES = (250.0, 1000.0)  # of joint_states; reading them is much of the controller's work


def _processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _row(arm: Arm, state_rate: float) -> list[str]:
    with servers(arm.path) as start, ros():
        controller = start("velocity_controller", "", rate=RATE)
        for process in (start("sim_arm", "", rate=state_rate), controller):
            wait_until_ready(process)
        node = rclpy.create_node("driver", start_parameter_services=False)
        twists = node.create_publisher(Twist, "velocity_controller/cmd_vel", 1)
        topic = "forward_velocity_controller/commands"
        commands = node.create_subscription(Float64MultiArray, topic, lambda _: None, 1000)

        def drive(seconds: float) -> list[float]:
            """Sway the tool. Return when each command was sent, so that this process need not be prompt."""
            sent, twist, end = [], Twist(), time.monotonic() + seconds
            while (now := time.monotonic()) < end:
                twist.linear.x, twist.linear.z = 0.05 * np.cos(3 * now), 0.05 * np.sin(3 * now)
                twists.publish(twist)
                time.sleep(0.02)
                with commands.handle:
                    while taken := commands.handle.take_message(Float64MultiArray, True):
                        sent.append(1e-9 * taken[1]["source_timestamp"])
            return sent

        drive(WARM_UP)
        before = _processor_seconds(controller.popen.pid)
        periods = np.diff(drive(SECONDS))
        share = (_processor_seconds(controller.popen.pid) - before) / SECONDS
        node.destroy_node()
    if not len(periods):
        raise Unavailable("the controller sent no command")
    jitter = " / ".join(map(micro, np.percentile(np.abs(periods - 1 / RATE), [50, 99, 100])))
    return [arm.name, figure(state_rate), f"{1 / periods.mean():.1f}", jitter, f"{100 * share:.0f}"]


def section(arms: list[Arm]) -> str:
    header = ["Arm", "`joint_states` (Hz)", "Commands (Hz)", "Jitter: median / 99th / worst (µs)", "CPU (%)"]
    return table(header, [_row(arms[-1], state_rate) for state_rate in STATE_RATES])
