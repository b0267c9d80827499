import pickle
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BPoly
from support.descriptions import LIMIT, joint, robot, tree

import kinematics_core as kc
from kinematics_core.model.joint_set import JointSet
from kinematics_core.trajectories import proof
from kinematics_core.trajectories._spline import chord_deviations

RATES = ("velocity", "acceleration", "jerk")


def slide(**limits):
    chain = kc.from_dh(a=[0], alpha=[0], d=[0], joints="P", lower=[-1], upper=[1])
    stated = " ".join(f'{name}="{value}"' for name, value in limits.items())
    return kc.load_urdf(chain.to_urdf().replace("<limit ", f"<limit {stated} ")).chain()


def random_points(seed, rows, count=5, joints=3):
    rng = np.random.default_rng(seed)
    return np.cumsum(rng.uniform(0.1, 1, count)), rng.normal(size=(rows, count, joints))


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_samples_and_peaks_agree_with_scipys_hermite_spline(seed, rows):
    times, states = random_points(seed, rows)
    trajectory, truth = (
        kc.Trajectory.from_points(times, *states),
        BPoly.from_derivatives(times, states.swapaxes(0, 1)),
    )
    fine = np.concatenate([np.linspace(a + 1e-10, b - 1e-10, 2000) for a, b in pairwise(times)])
    assert trajectory.degree == 2 * rows - 1
    assert_allclose(trajectory.at(fine), [truth(fine, order) for order in range(3)], atol=1e-8)
    assert_allclose(
        trajectory.position_range(), [truth(fine).min(axis=0), truth(fine).max(axis=0)], atol=1e-5
    )
    for order, rate in enumerate(RATES, 1):
        sampled = np.abs(truth(fine, order)).max(axis=0) if order <= rows else np.inf
        assert_allclose(trajectory.peak(rate), sampled, rtol=1e-5)


def test_the_arm_stands_at_the_ends_outside_the_times():
    trajectory = kc.Trajectory.from_points([1, 2], [[0], [1]], [[3], [4]])
    assert_allclose(np.array(trajectory.at([0, 1, 2, np.inf]))[:2, :, 0], [[0, 0, 1, 1], [0, 3, 4, 0]])
    assert_allclose(kc.Trajectory.from_points([0], [[5, 6]]).at(3), [[5, 6], [0, 0], [0, 0]])
    assert pickle.loads(pickle.dumps(trajectory)) == trajectory


def test_each_segment_uses_the_rates_that_both_its_ends_state():
    trajectory = kc.Trajectory.from_knots([0, 1, 2], [[[0], [0], [0]], [[1], [0]], [[3]]])
    assert trajectory.degree == (3, 1)
    assert_allclose(trajectory.at([0.25, 1.25])[0], [[0.15625], [1.5]])


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize(
    ("limits", "quantity"), [({"acceleration": 2}, "acceleration"), ({"jerk": 50}, "jerk")]
)
def test_a_move_from_rest_to_rest_is_bounded_between_its_points(rows, limits, quantity):
    states = [[[0], [0.1]], [[0], [0]], [[0], [0]]][:rows]
    quick, slow = (kc.Trajectory.from_points([0, end], *states) for end in (0.1, 2))
    assert quick.limit_violation(slide(**limits), spread_steps=True).quantity == quantity
    assert slow.limit_violation(slide(**limits), spread_steps=True) is None
    assert (slow.limit_violation(slide(**limits)) is None) == (rows > RATES.index(quantity))


def test_spread_steps_of_a_sampled_motion_are_its_true_rates():
    t = np.linspace(0, 2 * np.pi, 400)
    trajectory = kc.Trajectory.from_points(t, (t - np.sin(t))[:, None])
    assert_allclose([trajectory.peak(rate, spread_steps=True)[0] for rate in RATES], [2, 1, 1], rtol=1e-2)


def test_an_overshoot_between_points_is_found_and_a_joint_may_come_back_within_its_limits():
    violation = kc.Trajectory.from_points([0, 1], [[0.9], [0.9]], [[1], [-1]]).limit_violation(slide())
    assert (violation.quantity, violation.value, violation.time) == (
        "position",
        pytest.approx(1.15),
        pytest.approx(0.5),
    )
    assert slide().joint_names[0] in str(violation)
    assert kc.Trajectory.from_points([0, 1], [[1.1], [0]]).limit_violation(slide()) is None
    assert kc.Trajectory.from_points([0, 1], [[1.1], [1.2]]).limit_violation(slide())


def test_a_set_of_joints_takes_in_the_limits_of_its_mimics():
    fork = kc.load_urdf(
        tree("a R b", "a M c", "a R d").replace('joint="j1"/>', 'joint="j1" multiplier="2"/>')
    )
    joints = JointSet(fork, ["j3", "j1"])
    assert_allclose([joints.upper, joints.max_velocity], [[3, 1.5], [2, 1]])
    with pytest.raises(kc.InputError, match="mimic"):
        JointSet(fork, ["j2"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0, 1], [[0], [1]], None, [[0], [0]]), "no velocities"),
        (([1, 1], [[0], [1]]), "strictly rise"),
        (([0, 1], [[0], [np.nan]]), "NaN"),
        (([0, 1], [0, 1]), "shape"),
        (([0], [[0], [1]]), "times"),
    ],
)
def test_bad_points_are_refused(arguments, words):
    with pytest.raises(kc.InputError, match=words):
        kc.Trajectory.from_points(*arguments)


@pytest.mark.parametrize("seed", range(5))
def test_the_curve_stays_within_the_bounds_on_its_chords(seed):
    times, states = random_points(seed, 3)
    spline = kc.Trajectory.from_points(times, *states)._spline
    places = np.sort(np.random.default_rng(seed).uniform(0, 4, 8))
    rows = np.ascontiguousarray(spline.values(places))
    for k, bound in enumerate(chord_deviations(spline.pieces, places, rows)):
        curve = spline.values(np.linspace(places[k], places[k + 1], 30))
        # Each joint admits an interval of fractions of the chord, and some fraction must suit them all.
        ends = np.sort(
            [(curve - rows[k] + side * bound) / (rows[k + 1] - rows[k]) for side in (-1, 1)], axis=0
        )
        assert (np.maximum(ends[0].max(axis=1), 0) <= np.minimum(ends[1].min(axis=1), 1) + 1e-9).all()


@pytest.mark.parametrize(("gap", "free"), [(1e-4, True), (-1e-4, False)])
def test_a_bulge_between_free_points_is_proved_to_a_tenth_of_a_millimetre(gap, free):
    ball = '<link name="b"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>'
    along = [f'<axis xyz="{axis}"/>{LIMIT}' for axis in ("1 0 0", "0 1 0")]
    arm = kc.load_urdf(
        robot(
            "oa",
            ball,
            joint("x", "o", "a", "prismatic", along[0]),
            joint("y", "a", "b", "prismatic", along[1]),
        )
    )
    scene = kc.Scene(arm)
    scene.add_box("wall", (4, 1, 1), kc.spatial.pose((0, 0.85 + gap, 0)))
    checker = scene.checker(arm.chain("o", "b"))
    bulge = kc.Trajectory.from_points([0, 1], [[0, 0], [1, 0]], [[1, 1], [1, -1]])  # y = t - t^2
    assert bulge.first_collision(checker, after=0.6) is None
    if free:
        assert bulge.first_contact(checker) is None
    else:
        time, pair = bulge.first_contact(checker)
        assert 0.485 < time <= 0.49 and pair == ("b", "wall")


def test_a_curve_with_too_many_chords_is_refused_and_not_called_free(monkeypatch):
    monkeypatch.setattr(proof, "_MOST_CHORDS", 10)
    times, states = random_points(0, 3)
    with pytest.raises(kc.InputError, match="too curved"):
        proof.first_contact(kc.Trajectory.from_points(times, *states)._spline, None, 0.0, True, None)
