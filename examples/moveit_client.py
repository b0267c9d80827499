"""Call compute_fk, compute_ik and compute_cartesian_path, as any client of move_group would.

It needs a running ik_server and joint states (ros2 launch arm_kinematics sim.launch.py), and moves nothing.
"""

import sys

import rclpy
from moveit_msgs.msg import MoveItErrorCodes
from moveit_msgs.srv import GetCartesianPath, GetPositionFK, GetPositionIK

GROUP, TIP = "arm", "tool0"


def call(node, service_type, name, request):
    client = node.create_client(service_type, name)
    if not client.wait_for_service(timeout_sec=30.0):
        sys.exit(f"nothing serves {name}; is ik_server running?")
    for _ in range(3):  # DDS may drop the reply to a client that it has only just met
        future = client.call_async(request)
        rclpy.spin_until_future_complete(node, future, timeout_sec=10.0)
        if future.done():
            status = future.result().error_code
            if status.val != MoveItErrorCodes.SUCCESS:
                sys.exit(f"{name} failed: {status}")
            return future.result()
    sys.exit(f"{name} does not answer")


def main():
    rclpy.init()
    node = rclpy.create_node("moveit_client")

    # Where is the tool? A request with no robot state means the current one.
    goal = call(node, GetPositionFK, "compute_fk", GetPositionFK.Request(fk_link_names=[TIP])).pose_stamped[0]

    # Which joint positions put it 5 cm higher?
    goal.pose.position.z += 0.05
    request = GetPositionIK.Request()
    request.ik_request.group_name = GROUP
    request.ik_request.pose_stamped = goal
    joints = call(node, GetPositionIK, "compute_ik", request).solution.joint_state
    for name, position in zip(joints.name, joints.position, strict=True):
        print(f"{name}: {position:.4f}")

    # And how does it get there in a straight line?
    request = GetCartesianPath.Request(
        header=goal.header, group_name=GROUP, waypoints=[goal.pose], max_step=0.01
    )
    path = call(node, GetCartesianPath, "compute_cartesian_path", request)
    end = path.solution.joint_trajectory.points[-1].time_from_start
    print(f"{path.fraction:.0%} of the line, in {end.sec + end.nanosec * 1e-9:.2f} s")
    rclpy.shutdown()


if __name__ == "__main__":
    main()
