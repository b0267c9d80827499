from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.arms import shared_chain
from support.trajectories import circle, distance_to_polyline, played, shifted, tool_speeds

import kinematics_core as kc

UR10 = kc.load_urdf("ur10").chain()
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
SLIDE = kc.from_dh(a=[0], alpha=[0], d=[0], joints="P")


def arrays(trajectory):
    return trajectory.times, trajectory.positions, trajectory.velocities, trajectory.accelerations


@pytest.mark.parametrize(("distance", "least"), [(0.25, 1.0), (3.0, 4.0)])
def test_one_joint_moves_in_nearly_the_least_time(distance, least):
    assert least <= kc.time_path(SLIDE, [[0], [distance]]).duration <= 1.08 * least


@pytest.mark.slow
@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    count=st.integers(2, 12),
    size=st.sampled_from([1e-6, 1e-3, 0.05, 0.5]),
    drift=st.sampled_from([0.0, 4.0]),
    scale=st.floats(0.05, 1.0),
    acceleration=st.floats(0.5, 30.0),
    max_speed=st.sampled_from([0.1, np.inf]),
)
def test_limits_hold_between_the_points_too(seed, count, size, drift, scale, acceleration, max_speed):
    moves = np.random.default_rng(seed).normal(drift, 1, (count, 6)) * size / (1 + drift) / count
    q = START + np.cumsum(moves, axis=0)
    trajectory = kc.time_path(
        UR10, q, velocity_scale=scale, default_acceleration=acceleration, max_speed=max_speed
    )
    assert_allclose(trajectory.positions[[0, -1]], q[[0, -1]], atol=1e-12)
    assert not trajectory.velocities[[0, -1]].any()
    assert not trajectory.accelerations[[0, -1]].any()
    assert (np.diff(trajectory.times) > 0).all()
    for given_to_controller in (arrays(trajectory), arrays(trajectory)[:3]):
        positions, velocities, accelerations = played(*given_to_controller)
        assert (np.abs(velocities) <= scale * UR10.max_velocity * (1 + 1e-6)).all()
        assert np.abs(accelerations).max() <= acceleration * (1 + 1e-6)
        assert tool_speeds(UR10, positions, velocities).max() <= max_speed
        assert distance_to_polyline(positions, q).max() < 1e-3


def test_the_tool_stays_on_a_square_and_slows_for_its_corners():
    corners = shifted(UR10.fk(START), (0, 0, 0), (0, 0.2, 0), (0, 0.2, 0.2), (0, 0, 0.2), (0, 0, 0))
    path = kc.follow_path(kc.IKSolver(UR10), corners, START, max_step=0.05)
    trajectory = kc.time_path(UR10, path.q, max_speed=0.1, default_acceleration=5.0)
    positions, velocities, _ = played(*arrays(trajectory))
    assert distance_to_polyline(UR10.fk(positions)[:, :3, 3], corners[:, :3, 3]).max() < 1e-3
    assert distance_to_polyline(corners[:, :3, 3], UR10.fk(positions)[:, :3, 3]).max() < 1.5e-3
    assert np.median(tool_speeds(UR10, positions, velocities)) > 0.097


def test_a_finely_drawn_circle_is_run_without_stopping():
    path = kc.follow_path(kc.IKSolver(UR10), circle(UR10.fk(START), 100), START)
    trajectory = kc.time_path(UR10, path.q, max_speed=0.1)
    assert trajectory.velocities[1:-1].any(axis=1).all()
    assert trajectory.duration < 1.25 * 2 * np.pi


def test_the_speed_limit_can_apply_to_another_link():
    trajectory = kc.time_path(UR10, [START, START + 0.5], max_speed=0.05, link="forearm_link")
    speeds = tool_speeds(UR10, *played(*arrays(trajectory))[:2], "forearm_link")
    assert 0.049 < speeds.max() <= 0.05


def test_a_path_along_a_joint_limit_stays_within_it():
    chain = kc.from_dh(a=[1, 1], alpha=[0, 0], d=[0, 0], lower=[-1, -1], upper=[1, 1])
    q = np.minimum(np.linspace((0, 0.9), (1, 1.1), 30), 1.0)
    assert played(*arrays(kc.time_path(chain, q)))[0].max() <= 1 + 1e-12


def test_a_path_that_does_not_move_is_one_point():
    trajectory = kc.time_path(UR10, [START, START, START])
    assert trajectory.duration == 0
    assert_allclose(trajectory.positions, [START])


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"velocity_scale": 1.5}, "at most 1"),
        ({"acceleration_scale": 0}, "> 0"),
        ({"velocity_scale": 1e-300}, "over a day"),
        ({"acceleration_scale": 5e-324}, "over a day"),
        ({"max_speed": 1e-300}, "over a day"),
        ({"max_speed": np.nan}, "max_speed"),
        ({"max_points": 3}, "more than 3 points"),
        ({"q": np.empty((0, 6))}, "empty"),
    ],
)
def test_bad_options_are_refused(bad, words):
    with pytest.raises(kc.InputError, match=words):
        kc.time_path(UR10, **{"q": [START, START + 0.1], **bad})


def jerks(trajectory):
    return np.abs(np.diff(trajectory.accelerations, axis=0)) / np.diff(trajectory.times)[:, None]


@pytest.mark.parametrize(
    ("name", "start", "points", "radius"),
    [
        ("ur5e", START, 1201, 0.1),
        ("ur10", START, 3001, 0.05),
        ("arm_7r", [0, 0.5, 0, -1.4, 0, 1.2, 0], 1201, 0.1),
        ("so101", [0, 0.1, 0.1, np.pi / 2 - 0.2, 0], 801, 0.03),
    ],
)
def test_a_dense_rounded_circle_takes_about_as_long_as_the_clean_one(name, start, points, radius):
    chain = kc.load_urdf(name).chain() if name in kc.bundled_arms() else shared_chain(name)
    clean = circle(chain.fk(start), points, radius)
    paths = [kc.follow_path(kc.IKSolver(chain), poses, start) for poses in (clean, clean.round(4))]
    best, rounded = (kc.time_path(chain, path.q, max_speed=0.1) for path in paths)
    positions, velocities, accelerations = played(*arrays(rounded), samples=3)
    assert all(paths) and rounded.duration < 1.1 * best.duration
    assert distance_to_polyline(chain.fk(positions)[:, :3, 3], clean[::4, :3, 3]).max() < 3e-4
    assert np.abs(accelerations).max() <= 1 + 1e-6 and tool_speeds(chain, positions, velocities).max() <= 0.1


@pytest.mark.parametrize(("decimals", "tolerance"), [(4, 1e-3), (3, 1e-2)])
def test_a_dense_rounded_outline_still_reaches_its_corners_and_where_it_turns_back(decimals, tolerance):
    corners = shifted(UR10.fk(START), (0, 0, 0), (0.01, 0.3, 0), (0.2, 0.1, 0.1), (0.01, 0.3, 0))
    dense = np.concatenate([np.linspace(a, b, 500) for a, b in pairwise(corners)]).round(decimals)
    best, rounded = (
        kc.time_path(
            UR10, kc.follow_path(kc.IKSolver(UR10), poses, START).q, max_speed=0.1, tolerance=tolerance
        )
        for poses in (corners, dense)
    )
    assert rounded.duration < 1.1 * best.duration
    assert (
        distance_to_polyline(corners[:, :3, 3], UR10.fk(rounded.positions)[:, :3, 3]).max() < 1.5 * tolerance
    )


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([1e-5, 2e-4, 2e-3]))
def test_smoothing_keeps_the_tolerance_and_visits_every_point(seed, noise):
    rng = np.random.default_rng(seed)
    heading = np.cumsum(rng.normal(0, 0.1, (150, 6)), axis=0) + rng.normal(0, 1, 6)
    q = START + np.cumsum(heading * 3e-4, axis=0) + rng.uniform(-noise, noise, (150, 6))
    positions = played(*arrays(kc.time_path(UR10, q)), samples=2)[0]
    assert max(distance_to_polyline(positions, q).max(), distance_to_polyline(q, positions).max()) < 1e-3


@pytest.mark.parametrize(
    ("distance", "jerk", "least"),
    [(3.0, 2.0, 4.5), (0.25, 10.0, 1.105), (1.0, 0.5, 4.0), (20.0, 0.25, 24.0), (3.0, 1e4, 4.0)],
)
def test_a_jerk_limit_costs_little_more_than_an_s_curve(distance, jerk, least):
    trajectory = kc.time_path(SLIDE, [[0], [distance]], default_jerk=jerk)
    assert jerks(trajectory).max() <= jerk * (1 + 1e-6) and least <= trajectory.duration <= 1.08 * least


@pytest.mark.parametrize("jerk", [2.0, 50.0])
def test_the_models_jerk_and_acceleration_hold_on_curves_and_at_corners(jerk):
    chain = kc.load_urdf(
        UR10.robot.urdf.replace("<limit ", f'<limit acceleration="0.5" jerk="{jerk}" ')
    ).chain()
    poses = np.concatenate([circle(chain.fk(START), 601).round(4), shifted(chain.fk(START), (0, 0, 0.1))])
    q = kc.follow_path(kc.IKSolver(chain), poses, START).q
    trajectory = kc.time_path(chain, q, max_speed=0.1)
    assert (
        jerks(trajectory).max() <= jerk * (1 + 1e-6) and np.abs(trajectory.accelerations).max() <= 0.5 + 1e-6
    )
    assert distance_to_polyline(trajectory.positions, q).max() < 1e-3
    assert trajectory.duration < 1.3 * kc.time_path(UR10, q, max_speed=0.1, default_acceleration=0.5).duration


def test_a_vast_input_is_refused_by_its_length_before_it_is_read():
    unreadable = [None] * 1_000_000
    with pytest.raises(kc.InputError, match="1000000 waypoints"):
        kc.follow_path(kc.IKSolver(UR10), unreadable, START)
    with pytest.raises(kc.InputError, match="1000000 rows"):
        kc.time_path(UR10, unreadable)


def test_a_noisy_path_that_comes_to_lie_on_a_limit_is_not_slowed_by_it():
    s = np.linspace(0, 1, 1000)
    q = np.transpose([s, 1 - np.maximum(0.5 - s, 0) ** 2]).round(4)
    bounded, free = (kc.from_dh([0.3, 0.3], [0, 0], [0, 0], upper=[2, top]) for top in (1, 2))
    trajectory = kc.time_path(bounded, q)
    assert (
        trajectory.positions[:, 1].max() <= 1 and trajectory.duration < 1.03 * kc.time_path(free, q).duration
    )
