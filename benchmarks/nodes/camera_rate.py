"""The twist node's rate while a 640 x 480 camera sends 30 frames a second.

`python -m benchmarks.nodes.camera_rate` prints the table.
"""

import time

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float64MultiArray

from benchmarks.markdown import figure, table
from benchmarks.nodes.control_rate import _processor_seconds
from benchmarks.nodes.rig import ros, servers, wait_until_ready

RATES, FRAME_RATE, WARM_UP, SECONDS = (250.0, 1000.0), 30.0, 3.0, 6.0
START = [0.3, -1.3, 1.7, -1.97, -1.57, 0.5]


def frame(seed: int) -> bytes:
    """A bumpy table of 2 by 1.5 m under the arm, with a millimetre of noise."""
    x, y = np.meshgrid(np.linspace(-1, 1, 640), np.linspace(-0.75, 0.75, 480))
    z = 0.1 * np.sin(6 * x) * np.sin(6 * y) - 0.15 + np.random.default_rng(seed).normal(0, 1e-3, x.shape)
    message = PointCloud2(height=480, width=640, point_step=16, row_step=16 * 640)
    message.header.frame_id = "base_link"
    message.fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    message.data.frombytes(np.stack([x, y, z, z], axis=-1).astype("<f4").tobytes())
    return bytes(serialize_message(message))


def rows(rate: float) -> list[list[str]]:
    with servers("ur10", "base_link", "tool0") as start, ros():
        controller = start("velocity_controller", "", rate=rate, wait_for_scene=True)
        server = start("ik_server", "", cloud_topics=["points"])
        for process in (start("sim_arm", "", initial_positions=START), controller, server):
            wait_until_ready(process)
        node, frames = rclpy.create_node("camera", start_parameter_services=False), [frame(0), frame(1)]
        camera = node.create_publisher(PointCloud2, "points", 1)
        twists = node.create_publisher(Twist, "velocity_controller/cmd_vel", 1)
        heard = [
            node.create_subscription(kind, topic, lambda _: None, 1000)
            for kind, topic in (
                (Float64MultiArray, "forward_velocity_controller/commands"),
                (PointCloud2, "monitored_planning_scene/clouds"),
            )
        ]

        def drive(seconds: float, seeing: bool) -> list[list[float]]:
            """Sway the tool. Return when each command, and each thinned cloud, was sent."""
            sent, twist, begun = [[], []], Twist(), time.monotonic()
            for count in range(int(seconds * FRAME_RATE)):
                now = time.monotonic()
                twist.linear.x, twist.linear.z = 0.05 * np.cos(3 * now), 0.05 * np.sin(3 * now)
                twists.publish(twist)
                if seeing:
                    camera.publish(frames[count % 2])
                time.sleep(max(0.0, begun + (count + 1) / FRAME_RATE - time.monotonic()))
                for times, each in zip(sent, heard, strict=True):
                    with each.handle:
                        while taken := each.handle.take_message(each.msg_type, True):
                            times.append(1e-9 * taken[1]["source_timestamp"])
            return sent

        found = []
        for seeing in (False, True):
            drive(WARM_UP, seeing)
            before = [_processor_seconds(each.popen.pid) for each in (controller, server)]
            commands, clouds = drive(SECONDS, seeing)
            used = np.subtract([_processor_seconds(each.popen.pid) for each in (controller, server)], before)
            figures = [
                len(clouds) / SECONDS,
                len(commands) / SECONDS,
                1e3 * np.percentile(np.diff(commands), 99),
            ]
            found.append([figure(float(x)) for x in (rate, *figures, *(100 * used / SECONDS))])
        node.destroy_node()
    return found


if __name__ == "__main__":
    header = ["`rate`", "Frames used (Hz)", "Commands (Hz)", "99th percentile of their gaps (ms)"]
    print(
        table(
            [*header, "Twist node's CPU (%)", "Server's CPU (%)"], [x for rate in RATES for x in rows(rate)]
        )
    )
