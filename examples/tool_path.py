"""Draw a square with the simulated arm: IK along the path, timing, and a trajectory over ROS.

First, in another terminal: python -m kinematics_nodes.sim_arm --ros-args -p urdf:=ur10
"""

import sys

import numpy as np
import rclpy
from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("ur10").chain()
measured = []


def record(state):
    measured.append([state.position[state.name.index(name)] for name in arm.joint_names])


def spin_until(condition, seconds, what):
    deadline = node.get_clock().now() + Duration(seconds=seconds)
    while not condition():
        if node.get_clock().now() > deadline:
            sys.exit(f"gave up waiting for {what}")
        rclpy.spin_once(node, timeout_sec=0.1)


rclpy.init()
node = rclpy.create_node("tool_path")
node.create_subscription(JointState, "joint_states", record, 100)
publisher = node.create_publisher(JointTrajectory, "joint_trajectory_controller/joint_trajectory", 1)
spin_until(lambda: measured and publisher.get_subscription_count(), 30, "sim_arm")
if {info.node_name for info in node.get_publishers_info_by_topic("joint_states")} - {
    "sim_arm",
    "_NODE_NAME_UNKNOWN_",
}:
    sys.exit("this path is not checked for collisions, so it is for the simulated arm only")

start = measured[-1]
corners = [(0, 0.2, 0), (0, 0.2, 0.2), (0, 0, 0.2), (0, 0, 0)]
path = kc.follow_path(kc.IKSolver(arm), [kc.spatial.pose(xyz) @ arm.fk(start) for xyz in corners], start)
if not path.complete:
    sys.exit(path.message)
motion = kc.time_path(arm, path.q, max_speed=0.25)

message = JointTrajectory(joint_names=list(arm.joint_names))
for seconds, q, rates in zip(motion.times, motion.positions, motion.velocities, strict=True):
    point = JointTrajectoryPoint(positions=q.tolist(), velocities=rates.tolist())
    point.time_from_start = Duration(seconds=float(seconds)).to_msg()
    message.points.append(point)
publisher.publish(message)
spin_until(lambda: not np.allclose(measured[-1], start, atol=0.05), 30, "the arm to start")
spin_until(
    lambda: np.allclose(measured[-1], path.q[-1], atol=1e-5), motion.duration + 30, "the arm to finish"
)
rclpy.shutdown()

depth, width, height = np.ptp(arm.fk(measured)[:, :3, 3], axis=0)
print(f"in {motion.duration:.1f} s the tool drew {width:.2f} by {height:.2f} m, flat to {1e3 * depth:.2f} mm")
plots.draw_tool_path(arm, path.q, np.array(measured)).savefig("tool_path.png")
