"""compute_cartesian_path, with a simulated arm that runs its answers."""

import math

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from geometry_msgs.msg import Pose
from numpy.testing import assert_allclose
from support import moveit
from support.moveit import UR10, Q, ask, named, path_request
from support.trajectories import distance_to_polyline, played, shifted, tool_speeds

from kinematics_nodes.base.conversions import seconds_from_msg

T = UR10.fk(Q)
CORNERS = shifted(T, (0, 0, 0), (0, 0.1, 0), (0, 0.1, 0.1))


@pytest.fixture(scope="module")
def server(module_ros):
    module_ros.start("ik_server", urdf="ur10", default_acceleration=4.0)
    return module_ros


def play(response):
    points = response.solution.joint_trajectory.points
    times = [seconds_from_msg(point.time_from_start) for point in points]
    fields = ("positions", "velocities", "accelerations")
    return played(times, *([getattr(point, field) for point in points] for field in fields))


def follow(server, poses=CORNERS[1:], **fields):
    return ask(server, path_request(poses, named(Q), **fields))


def test_the_trajectory_runs_from_the_start_along_the_lines(server):
    response = follow(server)
    positions, _, _ = play(response)
    assert response.fraction == 1.0
    assert_allclose(response.start_state.joint_state.position, Q)
    assert_allclose(positions[0], Q)
    assert_allclose(UR10.fk(positions[-1]), CORNERS[-1], atol=1e-5)
    assert distance_to_polyline(UR10.fk(positions)[:, :3, 3], CORNERS[:, :3, 3]).max() < 3e-4


@pytest.mark.parametrize(("factor", "share"), [(0.0, 1.0), (7.0, 1.0), (-1.0, 1.0), (0.1, 0.1)])
def test_the_acceleration_is_scaled(server, factor, share):
    _, _, accelerations = play(follow(server, max_acceleration_scaling_factor=factor))
    assert 0.9 * share * 4.0 < np.abs(accelerations).max() <= share * 4.0 + 1e-6


def test_the_velocity_is_scaled(server):
    _, velocities, _ = play(follow(server, max_velocity_scaling_factor=0.02))
    assert 0.019 < (np.abs(velocities) / UR10.max_velocity).max() <= 0.02 + 1e-9


@pytest.mark.parametrize("link", ["", UR10.joints[2].child])
def test_the_cartesian_speed_is_capped(server, link):
    positions, velocities, _ = play(
        follow(server, max_cartesian_speed=0.02, cartesian_speed_limited_link=link)
    )
    assert 0.019 < tool_speeds(UR10, positions, velocities, link or None).max() <= 0.02


def test_the_fraction_counts_waypoints_not_length(server):
    near, far = shifted(T, (0, 0.001, 0), (-3, 0.001, 0))
    response = ask(server, path_request([near, far], named(Q)), words="segment 2 of 2")
    travelled = T[0, 3] - UR10.fk(play(response)[0][-1])[0, 3]
    assert 0.1 < travelled < 1
    assert response.fraction == pytest.approx((1 + travelled / 3) / 2, abs=1e-5)


@pytest.mark.parametrize("rule", [{"jump_threshold": 2.0}, {"revolute_jump_threshold": 0.03}])
def test_a_jump_threshold_cuts_the_path_as_the_elbow_snaps_straight(server, rule):
    far = shifted(T, (-1, 0, 0))
    assert 0 < follow(server, far, **rule).fraction < follow(server, far).fraction


def test_waypoints_in_the_links_own_frame_add_up(server):
    step = shifted(np.eye(4), (0, 0, 0.05))[0]
    positions, _, _ = play(follow(server, [step, step], frame=UR10.tip))
    assert_allclose(UR10.fk(positions[-1]), T @ step @ step, atol=1e-5)


def test_a_link_partway_along_the_arm_still_gives_all_the_groups_joints(server):
    link, turned = UR10.joints[4].child, Q + np.eye(6)[4] * 0.3
    positions, _, _ = play(follow(server, [UR10.fk(turned, link)], link_name=link))
    assert_allclose(positions[-1], turned, atol=1e-5)


def test_no_waypoints_and_no_motion_both_succeed(server):
    assert follow(server, []).fraction == 0.0
    assert follow(server, [T]).fraction == 1.0


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"group_name": "leg", "frame": "moon"}, moveit.BAD_GROUP, "leg"),
        ({"frame": "moon", "max_step": 0.0}, moveit.BAD_FRAME, "moon"),
        ({"link_name": "claw"}, moveit.BAD_LINK, "claw"),
        ({"max_step": 0.0}, moveit.FAILURE, "max_step"),
        ({"max_step": math.nan}, moveit.FAILURE, "max_step"),
        ({"max_step": 1e-300}, moveit.FAILURE, "raise max_step"),
        ({"jump_threshold": math.nan}, moveit.FAILURE, "NaN"),
        ({"max_velocity_scaling_factor": 1e-300}, moveit.FAILURE, "over a day"),
        ({"poses": shifted(T, (math.inf, 0, 0))}, moveit.FAILURE, "infinity"),
        ({"poses": shifted(T, (1e308, -1e308, 0))}, moveit.FAILURE, ""),
        ({"start": named(Q + 9)}, moveit.BAD_STATE, "limits"),
    ],
)
def test_a_bad_request_gets_a_code_and_no_trajectory(server, fields, code, words):
    response = ask(server, path_request(**{"poses": CORNERS, "start": named(Q), **fields}), code, words)
    assert (response.fraction, response.solution.joint_trajectory.points) == (0.0, [])


def test_too_many_waypoints_are_refused(server):
    request = path_request([], named(Q))
    request.waypoints = [Pose()] * 10_001
    ask(server, request, moveit.FAILURE, "at most 10000")


def test_the_simulated_arm_runs_the_trajectory(server):
    arm = server.start("sim_arm", urdf="ur10", initial_positions=Q)
    server.wait_until(lambda: moveit.current_pose(server, UR10.tip))
    trajectory = ask(server, path_request(CORNERS[1:])).solution.joint_trajectory
    server.publish("joint_trajectory_controller/joint_trajectory", trajectory)
    visited = []

    def has_arrived():
        visited.append(UR10.fk(server.positions(UR10.joint_names)))
        return np.allclose(visited[-1], CORNERS[-1], atol=1e-4)

    server.wait_until(has_arrived)
    assert distance_to_polyline(np.array(visited)[:, :3, 3], CORNERS[:, :3, 3]).max() < 2e-3
    assert "rejected" not in arm.log
