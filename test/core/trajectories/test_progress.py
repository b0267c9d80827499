"""Where on a trajectory an arm is."""

import numpy as np
import pytest

import kinematics_core as kc
from kinematics_core.trajectories.progress import locate

OUT_AND_BACK = kc.Trajectory.from_points([0, 1, 2], [[0, 0], [1, 0], [0, 0.01]])


def test_the_first_pass_counts_though_a_later_one_is_a_little_nearer():
    assert locate(OUT_AND_BACK, np.array([0.5, 0.005]), 0.0, 2.0, 0.05)[0] == pytest.approx(0.5, abs=0.01)
    assert locate(OUT_AND_BACK, np.array([0.5, 0.005]), 0.0, 2.0, 0.0) == pytest.approx((1.5, 0.0))


def test_the_search_keeps_between_its_times():
    assert locate(OUT_AND_BACK, np.array([0.5, 0.0]), 0.9, 2.0, 0.05)[0] == pytest.approx(1.5, abs=0.01)
    assert locate(OUT_AND_BACK, np.array([0.5, 0.0]), 0.0, 0.2, 0.05) == pytest.approx((0.2, 0.3))
    assert locate(OUT_AND_BACK, np.array([0.5, 0.0]), 0.4, 0.1, 0.05) == pytest.approx((0.4, 0.1))


def test_a_search_that_runs_out_errs_on_the_early_side():
    slow = kc.Trajectory.from_points([0, 1000], [[0.0], [1.0]])
    time, gap = locate(slow, np.array([0.9]), 0.0, np.inf, 0.05)
    assert time < 900 and gap > 0.05


@pytest.mark.parametrize("seed", range(5))
def test_a_slow_and_noisy_arm_is_followed_and_never_placed_far_ahead(seed):
    random = np.random.default_rng(seed)
    way = random.uniform(-1, 1, (3, 3))
    curve = kc.Trajectory.from_points(np.arange(5.0), [*way, *way[1::-1]], np.zeros((5, 3)))
    reached = 0.0
    for now in np.arange(0.0, 16.0, 0.1):
        true = curve.at(now / 4)[0]
        reached, _ = locate(curve, true + random.uniform(-2e-3, 2e-3, 3), reached, now, 0.05)
        assert np.abs(curve.at(np.linspace(now / 4, max(reached, now / 4)))[0] - true).max() < 0.02
    assert reached > 3.8
