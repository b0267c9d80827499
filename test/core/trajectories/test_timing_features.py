"""Rounded corners, torques, proofs, moving starts and the report."""

import pickle
from threading import Event

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.descriptions import LIMIT, joint, robot, weighted
from support.seams import seam_moves, with_torch
from support.trajectories import distance_to_polyline, shifted, tool_speeds

import kinematics_core as kc

UR10 = kc.load_urdf("ur10").chain()
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
BALL = '<link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>'
TABLE = kc.load_urdf(
    robot(
        "oa",
        BALL,
        joint("x", "o", "a", "prismatic", f'<axis xyz="1 0 0"/>{LIMIT}'),
        joint("y", "a", "ball", "prismatic", f'<axis xyz="0 1 0"/>{LIMIT}'),
    )
).chain("o", "ball")
CORNER = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]])


def finely(trajectory, samples=7):
    return trajectory.at(np.linspace(0, trajectory.duration, samples * len(trajectory.times)))


def drawn(seed):
    rng = np.random.default_rng(seed)
    q = START + rng.normal(0, rng.choice([0.003, 0.05, 0.3]), (rng.integers(3, 7), 6)).cumsum(axis=0)
    acceleration = rng.choice([2.0, 15.0])
    jerk = acceleration * rng.choice([np.inf, 30, 4])
    return rng, q, {"default_acceleration": acceleration, "default_jerk": jerk}


def assert_within(trajectory, limits, velocity=UR10.max_velocity):
    assert (trajectory.peak("velocity") <= velocity * (1 + 1e-6)).all()
    assert trajectory.peak("acceleration").max() <= limits["default_acceleration"] * (1 + 1e-6)
    assert trajectory.peak("jerk").max() <= limits["default_jerk"] * (1 + 1e-6)


def checker_with_post(gap):
    """The post stands inside the corner, this far from the ball on both sides."""
    scene = kc.Scene(TABLE.robot)
    scene.add_box("post", (0.4, 0.4, 1), kc.spatial.pose((0.7 - gap, 0.3 + gap, 0)))
    return scene.checker(TABLE)


@pytest.mark.parametrize("seed", range(12))
def test_a_looser_tolerance_is_kept_and_is_never_slower(seed):
    _, q, limits = drawn(seed)
    durations = []
    for tolerance in (1e-5, 3e-4, 1e-3, 0.01, 0.05):
        trajectory = kc.time_path(UR10, q, tolerance=tolerance, **limits)
        positions = finely(trajectory, 3)[0]
        assert distance_to_polyline(positions, q).max() <= tolerance
        assert distance_to_polyline(q, positions).max() <= tolerance * 1.01
        assert_within(trajectory, limits)
        durations.append(trajectory.duration)
    assert durations == sorted(durations, reverse=True) and durations[-1] < durations[0]


def test_points_that_differ_by_less_than_the_tolerance_cause_no_stop():
    jittered = kc.time_path(TABLE, [[0, 0], [0.5, 0], [0.4996, 0.0006], [0.5, 0], [1, 0]])
    assert jittered.duration == pytest.approx(kc.time_path(TABLE, [[0, 0], [1, 0]]).duration, rel=0.01)


def test_a_path_that_doubles_back_along_itself_is_followed():
    x = kc.time_path(TABLE, [[0, 0], [1, 0], [0.5, 0], [2, 0]]).positions[:, 0]
    assert (np.maximum.accumulate(x) - x).max() == pytest.approx(0.5, abs=2e-3)


def test_a_loop_smaller_than_the_tolerance_ends_where_it_began():
    trajectory = kc.time_path(TABLE, [[0, 0], [1e-7, 0], [0, 0]])
    assert_allclose(trajectory.positions[-1], 0)


@pytest.mark.parametrize("jerk", [np.inf, 10.0])
def test_with_a_checker_a_corner_is_rounded_as_far_as_is_free(jerk):
    durations = []
    for gap in (5e-5, 0.01, 0.1):
        checker = checker_with_post(gap)
        trajectory = kc.time_path(TABLE, CORNER, checker=checker, default_jerk=jerk)
        assert not checker.collides(finely(trajectory, 40)[0]).any()
        durations.append(trajectory.duration)
    assert durations == sorted(durations, reverse=True)
    assert durations[-1] < 0.8 * kc.time_path(TABLE, CORNER, default_jerk=jerk).duration
    near = kc.time_path(TABLE, CORNER, checker=checker, tolerance=0.01)
    assert distance_to_polyline(near.positions, CORNER).max() <= 0.01


def test_a_path_that_collides_is_refused_with_the_pair_and_the_place():
    with pytest.raises(kc.PathCollisionError, match="ball and post") as refusal:
        kc.time_path(TABLE, CORNER, checker=checker_with_post(-0.05))
    assert refusal.value.pair == ("ball", "post") and 0.4 < refusal.value.place < 0.5


def test_a_stopped_proof_gives_no_trajectory():
    (stop := Event()).set()
    with pytest.raises(kc.InputError, match="stopped"):
        kc.time_path(TABLE, CORNER, checker=checker_with_post(1e-4), stop=stop)


@pytest.mark.parametrize("seed", range(6))
def test_torques_hold_between_the_points_and_are_used(seed):
    rng, q, limits = drawn(seed)
    q, load = np.vstack([q, q[-1] + 0.6, q[-1]]), {"payload": 5.0, "payload_centre": rng.normal(0, 0.05, 3)}
    limits = {"default_acceleration": 200.0, "default_jerk": 1000 * limits["default_jerk"]}
    trajectory = kc.time_path(UR10, q, effort_scale=0.7, tolerance=0.05, **load, **limits)
    use = np.abs(kc.inverse_dynamics(UR10, *finely(trajectory, 11), **load)) / (0.7 * UR10.max_effort)
    assert 0.97 < use.max() <= 1
    assert "torque" in {stretch.limit for stretch in trajectory.limited_by}


def test_a_torque_limit_gives_the_time_that_newtons_law_does():
    chain = kc.load_urdf(weighted()).chain().with_locked({"elbow": 0.0})  # 4.75 kg m^2, 50 N m, 2 rad/s
    trajectory = kc.time_path(chain, [[0], [0.2]], effort_scale=1.0, default_acceleration=1e3)
    assert 1 <= trajectory.duration / (2 * np.sqrt(0.2 * 4.75 / 50)) < 1.02


def test_a_path_that_the_motors_cannot_hold_is_refused_with_the_joint_and_the_place():
    chain = kc.load_urdf(weighted()).chain()  # stretched out level, the shoulder bears 25 of its 50 N m
    with pytest.raises(
        kc.PathOverloadError, match=r"shoulder needs 25 N m.* 25 % of the way from row 1"
    ) as refusal:
        kc.time_path(chain, [[1.5, 0], [0.5, 0], [-1.5, 0]], effort_scale=0.48, gravity=(0, -10, 0))
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (copy.joint, copy.place) == ("shoulder", pytest.approx(1.25, abs=0.01))


@pytest.mark.parametrize("seed", range(16))
def test_a_motion_can_be_replaced_while_it_runs(seed):
    rng, q, limits = drawn(seed)
    old = kc.time_path(UR10, q, **limits)
    position, velocity, acceleration = old.at(rng.uniform(0, old.duration))
    new = kc.time_path(
        UR10, [position, q[1], q[0]], start_velocity=velocity, start_acceleration=acceleration, **limits
    )
    assert_allclose(new.at(0), [position, velocity, acceleration], atol=1e-12)
    assert_allclose(new.at(new.duration), [q[0], np.zeros(6), np.zeros(6)], atol=1e-12)
    assert_within(new, limits)


def test_an_arm_that_already_follows_the_path_loses_no_time_and_one_that_is_too_fast_brakes():
    cruising = kc.time_path(TABLE, [[-3, 0], [3, 0]], start_velocity=[2, 0])
    assert cruising.duration == pytest.approx(4, rel=0.015)
    slowed = kc.time_path(TABLE, [[-3, 0], [3, 0]], start_velocity=[2, 0], velocity_scale=0.5)
    assert slowed.at(np.linspace(1.3, slowed.duration))[1].max() <= 1


def test_a_moving_start_that_cannot_stop_in_time_is_refused():
    with pytest.raises(kc.InputError, match="cannot stop"):
        kc.time_path(TABLE, [[2.5, 0], [0, 0]], start_velocity=[2, 0])
    with pytest.raises(kc.PathCollisionError, match="post"):
        kc.time_path(TABLE, [[0, 0.3], [-1, 0.3]], start_velocity=[1.5, 0], checker=checker_with_post(0))


@pytest.mark.parametrize("time", [1.5, 2.0, 2.5, 2.9])
def test_a_motion_that_is_braking_for_a_joint_limit_can_still_be_replaced(time):
    position, velocity, acceleration = kc.time_path(TABLE, [[1, 0], [2.99, 1]], default_jerk=2.0).at(time)
    start = {"start_velocity": velocity, "start_acceleration": acceleration}
    new = kc.time_path(TABLE, [position, [0, 0]], default_jerk=2.0, **start)
    assert new.limit_violation(TABLE) is None and not new.positions[-1].any()
    assert_within(new, {"default_acceleration": 1.0, "default_jerk": 2.0}, TABLE.max_velocity)


def test_any_joints_of_a_robot_can_be_timed():
    arm = kc.load_urdf("arm_7r_gripper")
    joints = kc.JointSet(arm, [name for name, x in arm.joints.items() if x.moves and not x.mimic][::-1])
    trajectory = kc.time_path(
        joints, [0.6 * joints.lower + 0.4 * joints.upper, joints.upper], effort_scale=1.0
    )
    assert joints.dof == 8 and trajectory.limit_violation(joints) is None
    with pytest.raises(kc.InputError, match="no tool"):
        kc.time_path(joints, trajectory.positions, max_speed=0.1)


def seam(blend):
    corners = shifted(UR10.fk(START), (0, 0, 0), (0, 0.2, 0), (0.1, 0.2, 0), (0.1, 0, 0))
    moves = [corners[0], *(kc.Line(corner, blend=blend) for corner in corners[1:])]
    return kc.follow_path(kc.IKSolver(UR10), moves, START).q


@pytest.mark.parametrize("jerk", [np.inf, 500.0])
def test_a_blended_seam_keeps_its_speed_from_its_start_to_its_end(jerk):
    trajectory = kc.time_path(UR10, seam(0.01), max_speed=0.05, default_acceleration=10.0, default_jerk=jerk)
    first, last = trajectory.slow_stretches
    assert first.start == 0 and first.end < 0.1 and trajectory.duration - 0.1 < last.start
    speeds = tool_speeds(UR10, *trajectory.at(np.linspace(first.end, last.start, 4000))[:2])
    assert speeds.min() >= 0.049 and speeds.max() <= 0.05


@pytest.mark.parametrize(("speed", "acceleration", "jerk"), [(0.08, 50.0, np.inf), (0.02, 10.0, 100.0)])
def test_a_torch_that_swings_round_corners_keeps_its_speed(speed, acceleration, jerk):
    chain = with_torch(UR10, scale=0.5)
    q = kc.follow_path(kc.IKSolver(chain), seam_moves((0.7, 0, 0.1))).q
    trajectory = kc.time_path(chain, q, max_speed=speed, default_acceleration=acceleration, default_jerk=jerk)
    first, last = trajectory.slow_stretches
    assert first.end < 0.3 and last.start > trajectory.duration - 0.3


def test_the_result_lists_where_it_is_slow_and_why():
    q = seam(0.0)
    trajectory = pickle.loads(pickle.dumps(kc.time_path(UR10, q, max_speed=0.2, default_acceleration=2.0)))
    _, corner, _, _ = trajectory.slow_stretches
    assert corner.limit == "acceleration" and corner.joint in str(corner) and corner.least_speed < 0.05
    along = np.linalg.norm(UR10.fk(q)[:, :3, 3] - UR10.fk(START)[:3, 3] - (0, 0.2, 0), axis=1).argmin()
    assert corner.start_row < along < corner.end_row
    stretches = trajectory.limited_by
    assert [x.start for x in stretches] + [trajectory.duration] == [0, *(x.end for x in stretches)]
    assert max(stretches, key=lambda x: x.end - x.start).limit == "tool speed"


def test_a_long_motion_takes_a_longer_period_to_fit_into_max_points():
    trajectory = kc.time_path(TABLE, CORNER, max_points=60)
    assert len(trajectory.times) <= 60 and distance_to_polyline(finely(trajectory)[0], CORNER).max() <= 1e-3


def test_fewer_periods_give_fewer_points_within_the_same_limits():
    few, many = (kc.time_path(TABLE, CORNER, tolerance=0.1, periods=count) for count in (50, 250))
    assert len(few.times) < len(many.times) / 4 and few.duration < 1.06 * many.duration
    assert few.peak("acceleration").max() <= 1 + 1e-6
