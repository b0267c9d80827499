"""ik_server under load, with peers that come and go, and without its optional packages."""

import signal
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from geometry_msgs.msg import TransformStamped
from moveit_msgs.msg import Constraints, JointConstraint, OrientationConstraint
from moveit_msgs.srv import GetPositionIK
from numpy.testing import assert_allclose
from rclpy.qos import QoSProfile
from std_msgs.msg import String
from support import moveit
from support.moveit import UR10, Q, ask, fk_request, ik_request, named, poses, solve, stamped, values
from support.ros import REPOSITORY
from support.trajectories import shifted
from trajectory_msgs.msg import JointTrajectory

import kinematics_core as kc
from kinematics_nodes.base import LATCHED
from kinematics_nodes.base.conversions import rotation_to_msg, vector_to_msg

SEVEN = kc.load_urdf("arm_7r").chain()
Q7 = np.array([0.3, 0.6, -0.2, -1.2, 0.4, 0.8, 0.1])
T7, T = SEVEN.fk(Q7), UR10.fk(Q)


def endless_search(timeout):
    """A redundant arm never runs out of candidates, and no candidate meets this constraint."""
    request = ik_request(T7, named(Q7, SEVEN), SEVEN.base, timeout)
    tilted = OrientationConstraint(link_name=SEVEN.tip, orientation=rotation_to_msg(np.eye(3)))
    request.ik_request.constraints.orientation_constraints = [tilted]
    return request


def connected_client(ros):
    client = ros.node.create_client(GetPositionIK, "compute_ik", qos_profile=QoSProfile(depth=1000))
    ros.wait_until(client.service_is_ready)
    greetings = []
    ros.wait_until(
        lambda: greetings.append(client.call_async(ik_request(T))) or any(f.done() for f in greetings)
    )
    return client


def test_slow_requests_hold_up_nothing_and_end_with_the_node(ros):
    node = ros.start("ik_server", urdf="arm_7r", max_timeout=1000.0)
    client = connected_client(ros)
    slow = [client.call_async(endless_search(2e9)) for _ in range(2)]

    moveit.publish_state(ros, named(Q7, SEVEN), SEVEN.tip)
    assert_allclose(values(solve(ros, ik_request(T7, None, SEVEN.base, 30.0)), SEVEN), Q7, atol=1e-5)
    assert ask(ros, moveit.path_request(shifted(T7, (0, 0, -0.02)), frame=SEVEN.base)).fraction == 1.0
    assert not any(future.done() for future in slow)

    slow += [client.call_async(endless_search(2e9)) for _ in range(15)]
    refused = ros.wait_until(lambda: [future.result() for future in slow if future.done()])
    assert [response.error_code.val for response in refused] == [moveit.FAILURE]
    ask(ros, fk_request([SEVEN.tip]))
    assert node.stop(signal.SIGTERM) == 0
    assert "Traceback" not in node.log


def test_timeouts_count_fractions_of_a_second_and_are_capped(ros):
    ros.start("ik_server", urdf="arm_7r", default_timeout=0.3, max_timeout=0.9)
    for timeout, least in ((0.0, 0.3), (0.6, 0.6), (2e9, 0.9)):
        began = ros.node.get_clock().now()
        ask(ros, endless_search(timeout), moveit.NO_SOLUTION)
        assert (ros.node.get_clock().now() - began).nanoseconds >= least * 1e9

    narrow = JointConstraint(joint_name=SEVEN.joint_names[2], position=-0.1)
    request = ik_request(
        T7, named(Q7, SEVEN), SEVEN.base, 0.9, constraints=Constraints(joint_constraints=[narrow])
    )
    q = values(solve(ros, request), SEVEN)
    assert q[2] == pytest.approx(-0.1)
    assert_allclose(SEVEN.fk(q), T7, atol=1e-5)


def test_it_waits_for_its_peers_survives_their_restart_and_loses_no_burst(ros):
    node = ros.start("ik_server", wait=False)
    node.wait_for_log("waiting for a robot")
    ros.publisher(String, "robot_description", LATCHED).publish(String(data=UR10.robot.urdf))
    node.wait_for_log("waiting for joint states")
    for q in (Q, Q + 0.2):
        arm = ros.start("sim_arm", urdf="ur10", initial_positions=q)
        ros.wait_until(
            lambda q=q: any(np.allclose(T, UR10.fk(q)) for T in moveit.current_pose(ros, UR10.tip))
        )
        arm.stop()
        arm.expected_to_end = True

    client = connected_client(ros)
    burst = [client.call_async(ik_request(T)) for _ in range(500)]
    ros.wait_until(lambda: all(future.done() for future in burst))
    assert {future.result().error_code.val for future in burst} == {moveit.SUCCESS}


def test_a_joint_state_can_expire(ros):
    ros.start("ik_server", urdf="ur10", joint_state_timeout=0.5)
    moveit.publish_state(ros, named(Q), UR10.tip)
    ros.wait_until(lambda: not moveit.current_pose(ros, UR10.tip))
    ask(ros, moveit.path_request([T]), moveit.BAD_STATE)


def test_the_topics_work_without_moveit_msgs_or_tf(ros):
    hide = "import sys; sys.modules.update(moveit_msgs=None, tf2_ros=None)"
    program = f"{hide}; from kinematics_nodes.ik_server import main; main()"
    node = ros.run("ik_server", [sys.executable, "-c", program, "--ros-args", "-p", "urdf:=ur10"])
    node.wait_for_log("moveit_msgs is not installed")
    answers = ros.record(JointTrajectory, "ik_server/solutions")
    ros.publish_until("ik_server/target", stamped(T), lambda: answers.messages)
    assert_allclose(UR10.fk([point.positions for point in answers.messages[0].points]), [T] * 8, atol=1e-8)
    ros.publish("ik_server/target", stamped(T, "camera"))
    node.wait_for_log("tf2_ros is not installed")


def test_other_frames_come_from_tf(ros):
    tf2_ros = pytest.importorskip("tf2_ros")
    ros.start("ik_server", urdf="ur10")
    offset, transforms = UR10.fk(-Q), []
    for parent, child in (("map", UR10.robot.root), (UR10.tip, "camera")):
        transforms.append(TransformStamped(child_frame_id=child))
        transforms[-1].header.frame_id = parent
        transforms[-1].transform.translation = vector_to_msg(offset[:3, 3])
        transforms[-1].transform.rotation = rotation_to_msg(offset[:3, :3])
    broadcaster = tf2_ros.StaticTransformBroadcaster(ros.node)
    broadcaster.sendTransform(transforms)
    moveit.publish_state(ros, named(Q), UR10.tip)
    ros.wait_until(lambda: all(moveit.current_pose(ros, UR10.tip, frame) for frame in ("map", "camera")))

    goal = UR10.fk(Q + 0.1)
    for frame, T_frame_base in (("map", offset), ("camera", np.linalg.inv(T @ offset))):
        assert_allclose(poses(ask(ros, fk_request([UR10.tip], frame=frame))), [T_frame_base @ T], atol=1e-9)
        assert_allclose(values(solve(ros, ik_request(T_frame_base @ goal, None, frame))), Q + 0.1, atol=1e-5)
        trajectory = ask(
            ros, moveit.path_request([T_frame_base @ goal], frame=frame)
        ).solution.joint_trajectory
        assert_allclose(trajectory.points[-1].positions, Q + 0.1, atol=1e-5)
    for frame in ("moon", "//map", "a b"):
        ask(ros, ik_request(T, frame=frame), moveit.BAD_FRAME, "tf does not join")


def test_a_short_soak_from_four_clients_loses_nothing():
    command = [sys.executable, "-m", "benchmarks.nodes.soak", "--requests", "800", "--goals", "64"]
    soak = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, timeout=300)
    assert soak.returncode == 0, soak.stdout + soak.stderr
    assert "800 right, 0 wrong, 0 lost" in soak.stdout
    assert "0 colliding, 0 wrong, 0 lost" in soak.stdout
