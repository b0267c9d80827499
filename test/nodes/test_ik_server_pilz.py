"""Pilz's PTP, LIN and CIRC, and sequences of them."""

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from moveit_msgs.msg import Constraints, MotionSequenceItem, MotionSequenceRequest
from moveit_msgs.srv import GetMotionSequence
from numpy.testing import assert_allclose
from support import moveit
from support.motion_plans import (
    ARM,
    BASE,
    DOWN,
    READY,
    about,
    block,
    in_region,
    joint_goal,
    pilz_request,
    plan,
    pose_goal,
    posture,
    sampled,
)
from support.planning import apply, at, clear, held

import kinematics_core as kc

A, B, C = (np.array(p) for p in [(0.4, -0.2, 0.3), (0.4, 0.2, 0.3), (0.6, 0.2, 0.3)])
START = kc.IKSolver(ARM).solve(at(*A) @ DOWN, READY).q
LIMITS = {"max_trans_vel": 1.0, "max_trans_acc": 2.0, "max_rot_vel": 2.0}


@pytest.fixture(scope="module")
def server(module_ros):
    limits = {f"robot_description_planning.cartesian_limits.{key}": value for key, value in LIMITS.items()}
    process = module_ros.start("ik_server", urdf="arm_7r_gripper", default_acceleration=10.0, **limits)
    yield
    assert "Traceback" not in process.log


@pytest.fixture
def ros(module_ros, server):
    return clear(module_ros)


def move(kind, point, start=START, turn=DOWN, **fields):
    goal = point if isinstance(point, Constraints | list) else pose_goal("tool", BASE, at(*point) @ turn)
    return pilz_request(kind, goal, start=None if start is None else posture(start), **fields)


def circle(name, point, end=B):
    via = Constraints(name=name, position_constraints=[in_region("tool", BASE, at(*point))])
    return move("CIRC", end, path_constraints=via)


def tip(trajectory, offset=0.0):
    """Return the times, the tool's points and its speeds."""
    times, q = sampled(trajectory, 1000)
    points = (ARM.fk(q) @ at(z=offset))[:, :3, 3]
    return times, points, np.linalg.norm(np.gradient(points, times, axis=0), axis=1)


def sequence(ros, items, code=1, words=""):
    request = MotionSequenceRequest(items=[MotionSequenceItem(req=r, blend_radius=b) for r, b in items])
    reply = ros.call(GetMotionSequence, "plan_sequence_path", GetMotionSequence.Request(request=request))
    verdict = reply.response.error_code
    assert verdict.val == code and words in getattr(verdict, "message", words), verdict
    return reply.response.planned_trajectories


def test_ptp_is_a_straight_line_in_joint_space_at_the_strictest_limit(ros):
    trajectory = plan(ros, move("PTP", joint_goal(moveit.named(READY, ARM)))).trajectory
    _, q = sampled(trajectory)
    share = (q - START) @ (READY - START) / np.sum((READY - START) ** 2)
    assert_allclose(q, START + share[:, None] * (READY - START), atol=1e-9)
    assert np.abs(sampled(trajectory, order=1)[1]).max() == pytest.approx(
        0.2 * ARM.max_velocity.min(), rel=0.03
    )
    assert_allclose(tip(plan(ros, move("PTP", B)).trajectory)[1][-1], B, atol=1e-5)


def test_lin_follows_a_trapezoid(ros):
    times, points, speeds = tip(plan(ros, move("LIN", B)).trajectory)
    assert_allclose(points[:, [0, 2]], np.tile(A[[0, 2]], (1000, 1)), atol=1e-4)
    assert_allclose(points[-1], B, atol=1e-5)
    assert speeds.max() == pytest.approx(0.2, rel=0.01) and np.abs(np.gradient(speeds, times)).max() < 0.41
    assert times[-1] == pytest.approx(0.4 / 0.2 + 0.2 / 0.4, rel=0.04)


def test_lin_turns_no_faster_than_its_limit(ros):
    spun = DOWN @ about("z", 0.8)
    times, points, _ = tip(plan(ros, move("LIN", A, turn=spun)).trajectory)
    assert times[-1] == pytest.approx(0.8 / 0.4 + 0.2 / 0.4, rel=0.04) and np.abs(points - A).max() < 1e-4


def test_a_line_that_would_pass_a_joints_speed_slows_down(ros):
    close = np.array([0.15, -0.3, 0.5]), np.array([0.15, 0.3, 0.5])
    start = kc.IKSolver(ARM).solve(at(*close[0]) @ DOWN, READY).q
    trajectory = plan(ros, move("LIN", close[1], start, scaling=1.0)).trajectory
    assert 0.9 < (np.abs(sampled(trajectory, 1000, 1)[1]) / ARM.max_velocity).max() <= 1.001
    assert np.abs(tip(trajectory)[1][:, 0] - 0.15).max() < 5e-4


def test_a_carried_objects_frame_is_what_moves_in_line(ros):
    assert apply(ros, attached=[held(block("pen", (0.01, 0.01, 0.01), (0, 0, 0.2), "tool"))])
    end = at(0.4, -0.1, 0.1) @ DOWN @ about("y", -0.5)
    points = tip(plan(ros, move("LIN", pose_goal("pen", BASE, end))).trajectory, 0.2)[1]
    assert_allclose(points[:, [0, 2]], np.tile([0.4, 0.1], (1000, 1)), atol=2e-4)


@pytest.mark.parametrize(("name", "point"), [("center", (0.25, 0, 0.3)), ("interim", (0.5, 0, 0.3))])
def test_circ_keeps_to_its_circle(ros, name, point):
    _, points, speeds = tip(plan(ros, circle(name, point)).trajectory)
    assert_allclose(np.linalg.norm(points - (0.25, 0, 0.3), axis=1), 0.25, atol=1e-4)
    assert points[:, 0].max() == pytest.approx(0.5, abs=1e-4) and speeds.max() == pytest.approx(0.2, rel=0.01)


def moving():
    request = move("LIN", B)
    request.start_state.joint_state.velocity = [0.1] * 8
    return request


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (move("", B), -2, "PTP, LIN or CIRC"),
        (move("LIN", B, scaling=0.0), -2, "scaling"),
        (move("LIN", [pose_goal("tool", BASE, DOWN)] * 2), -16, "exactly one goal"),
        (move("LIN", Constraints(position_constraints=[in_region("tool", BASE, DOWN)])), -16, "orientation"),
        (move("PTP", joint_goal({"joint_1": 9.0})), -16, "limits"),
        (moving(), -17, "moving"),
        (move("PTP", (3.0, 0, 0)), -31, "no solution"),
        (move("LIN", (3.0, 0, 0)), -31, "path ends"),
        (move("CIRC", B), -2, "center or interim"),
        (circle("center", (0.4, 0, 0.3)), -2, "one line"),
        (circle("center", (0.25, 0.1, 0.3)), -2, "equal"),
        (move("LIN", B, path_constraints=joint_goal({"joint_1": START[0]}, 0.05)), -2, "path constraint"),
    ],
)
def test_a_bad_move_is_refused_with_pilzs_code(ros, request_, code, words):
    assert plan(ros, request_, code, words)


def test_nothing_is_avoided(ros):
    assert apply(ros, block("post", (0.02, 0.02, 0.02), (A + B) / 2 + (0, 0, 0.06)))
    assert plan(ros, move("LIN", B), -2, "post")
    assert not sequence(ros, [(move("LIN", (A + B) / 2), 0.0), (move("LIN", B, None), 0.0)], -2, "post")


@pytest.mark.parametrize("kinds", [("LIN", "LIN"), ("PTP", "LIN"), ("LIN", "PTP"), ("search", "LIN")])
def test_a_blend_keeps_moving_and_leaves_the_path_only_inside_its_sphere(ros, kinds):
    first, second = move(kinds[0], B), move(kinds[1], C, None)
    if kinds[0] == "search":
        first.pipeline_id, first.planner_id = "ompl", ""
    [stopping], [blended] = (sequence(ros, [(first, radius), (second, 0.0)]) for radius in (0.0, 0.08))
    (_, corner, halts), (_, points, speeds) = tip(stopping), tip(blended)
    inside = np.linalg.norm(points - B, axis=1) < 0.081
    assert halts[np.linalg.norm(corner - B, axis=1) < 0.08].min() < 0.005 and speeds[inside].min() > 0.05
    assert np.linalg.norm(points - B, axis=1).min() > 0.01
    assert np.linalg.norm(points[~inside, None] - corner, axis=2).min(axis=1).max() < 1.5e-3
    assert_allclose(points[-1], C, atol=1e-5)


def test_each_item_keeps_its_own_speed(ros):
    [trajectory] = sequence(ros, [(move("LIN", B), 0.03), (move("LIN", C, None, scaling=0.05), 0.0)])
    _, points, speeds = tip(trajectory)
    assert speeds.max() == pytest.approx(0.2, rel=0.02)
    assert speeds[points[:, 0] > 0.435].max() == pytest.approx(0.05, rel=0.02)


def test_a_blend_is_checked_for_collisions(ros):
    ball = held(block("ball", (0.01, 0.01, 0.01), (0, 0, 0.1), "tool"))
    assert apply(ros, block("corner", (0.1, 0.1, 0.02), np.add(B, (0.065, -0.065, -0.1))), attached=[ball])
    assert sequence(ros, [(move("LIN", B), 0.0), (move("LIN", C, None), 0.0)])
    assert not sequence(ros, [(move("LIN", B), 0.15), (move("LIN", C, None), 0.0)], -2, "corner")


def test_each_run_of_a_group_is_one_trajectory(ros):
    close = move("PTP", joint_goal({"left_finger_joint": 0.0}), None, group="gripper")
    found = sequence(
        ros, [(move("LIN", B), 0.0), (move("LIN", C, None), 0.0), (close, 0.0), (move("PTP", A, None), 0.0)]
    )
    assert [len(each.joint_trajectory.joint_names) for each in found] == [7, 1, 7]
    assert found[2].joint_trajectory.points[0].positions == found[0].joint_trajectory.points[-1].positions
    assert sequence(ros, []) == []


@pytest.mark.parametrize(
    ("radii", "start", "code", "words"),
    [
        ((-0.1, 0.0, 0.0), None, -2, "0 or more"),
        ((0.0, 0.0, 0.1), None, -2, "last"),
        ((0.12, 0.12, 0.0), None, -2, "overlap"),
        ((0.5, 0.0, 0.0), None, -2, "stays within"),
        ((0.0, 0.0, 0.0), START, -17, "item 2"),
    ],
)
def test_a_bad_sequence_is_refused(ros, radii, start, code, words):
    moves = [move("LIN", B), move("LIN", C, start), move("LIN", A, None)]
    assert not sequence(ros, zip(moves, radii, strict=True), code, words)
