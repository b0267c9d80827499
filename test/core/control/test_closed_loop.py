import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc

ORIENTATIONS = ["quaternion", "angle_axis", "zyz", "rpy"]
PLANAR = kc.from_dh(a=[1, 1], alpha=[0, 0], d=[0, 0])
UR10, SEVEN = (kc.load_urdf(name).chain() for name in ("ur10", "arm_7r"))
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5, 0.4])
XY = ("vx", "vy")


@pytest.mark.parametrize("orientation", ORIENTATIONS[1:])
@pytest.mark.parametrize(("chain", "method"), [(UR10, "inverse"), (SEVEN, "pseudo")], ids=["6R", "7R"])
def test_the_error_decays_as_exp_minus_k_t_while_the_target_moves(chain, method, orientation):
    q, gain, times = START[: chain.dof], np.array([2, 3, 4, 5, 6, 7.0]), np.arange(600) * 0.0004
    rates = np.linspace(-0.5, 0.5, chain.dof)
    path = q + 0.15 + times[:, None] * rates
    loop = kc.ClosedLoopIK(chain, gain, method=method, orientation=orientation)
    error = loop.track(q, chain.fk(path), 0.0004, chain.jacobian(path) @ rates).error
    assert np.abs(error[0]).max() > 0.1
    assert_allclose(error, error[0] * np.exp(-gain * times[:, None]), atol=1.5e-3)


def test_the_quaternion_error_closes_from_nearly_half_a_turn():
    q = START[:6]
    target = UR10.fk(q + np.array([0, 0, 0, 0, 0, 3]))
    error = kc.ClosedLoopIK(UR10, 10, method="inverse").track(q, [target] * 500, 0.002).error
    quarter_angles = np.arcsin(np.linalg.norm(error[:, 3:], axis=1)) / 2
    assert_allclose(np.tan(quarter_angles), np.tan(3 / 4) * np.exp(-5 * 0.002 * np.arange(500)), atol=3e-3)
    with pytest.raises(kc.RepresentationSingularityError, match="90 degrees"):
        kc.ClosedLoopIK(UR10, orientation="angle_axis").step(q, target)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize(
    ("options", "gain", "steps"),
    [
        ({"method": "inverse"}, 50, 60),
        ({"method": "pseudo", "weights": (1, 2, 3, 4, 5, 6)}, 50, 60),
        ({"method": "damped", "damping": 0.01}, 50, 100),
        ({"method": "transpose"}, (60, 60, 60, 15, 15, 15), 1000),
    ],
    ids=["inverse", "pseudo", "damped", "transpose"],
)
def test_each_inverse_reaches_a_pose_with_each_orientation_error(options, gain, steps, orientation):
    target = UR10.fk(START[:6] + 0.15)
    loop = kc.ClosedLoopIK(UR10, gain, orientation=orientation, **options)
    assert_allclose(UR10.fk(loop.track(START[:6], [target] * steps, 0.01).q[-1]), target, atol=1e-4)


def test_the_transpose_stalls_when_the_error_is_in_the_null_space_of_j_transposed():
    rates, error = kc.ClosedLoopIK(PLANAR, rows=XY, method="transpose").step((0, 0), (1, 0, 0))
    assert_allclose(error, (-1, 0))
    assert_allclose(rates, 0)


def line_past_the_origin(heading, **options):
    """Return the first joint's peak rate in deg/s, and the distance from the target at each step."""
    twist = 0.6 * np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading)), 0, 0, 0, 0])
    targets = np.array([1.8, 0, 0]) + np.arange(1500)[:, None] * 0.004 * twist[:3]
    half = np.arccos(0.9)
    run = kc.ClosedLoopIK(PLANAR, 5, rows=XY, **options).track((-half, 2 * half), targets, 0.004, twist)
    return np.degrees(np.abs(run.velocity[:, 0]).max()), np.linalg.norm(run.error, axis=1)


def test_the_plain_inverse_peaks_ever_higher_as_a_line_nears_the_singularity():
    headings = np.array([170, 178, 179.5])
    peaks = [line_past_the_origin(heading, method="inverse")[0] for heading in headings]
    miss = 1.8 * np.sin(np.radians(headings))
    assert_allclose(peaks, np.degrees(0.6 / miss), rtol=0.2)  # Euler's steps overshoot the sharpest peak


def test_clipping_the_rates_leaves_the_line():
    peak, distance = line_past_the_origin(178, method="inverse", max_rate=np.radians(300))
    assert peak == pytest.approx(300)
    assert 0.02 < distance.max() < 0.1


def test_damping_near_the_singularity_bounds_the_rates_and_feedback_removes_the_error():
    peak, distance = line_past_the_origin(179.5, method="damped", damping=0.01, near=0.1)
    assert peak < 300
    assert 0.005 < distance.max() < 0.05
    assert max(distance[:600].max(), distance[-100:].max()) < 1e-3


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: kc.ClosedLoopIK(UR10, -1),
        lambda: kc.ClosedLoopIK(UR10, (1, 2)),
        lambda: kc.ClosedLoopIK(UR10, orientation="euler"),
        lambda: kc.ClosedLoopIK(SEVEN, method="inverse"),
        lambda: kc.ClosedLoopIK(UR10).step(START[:6], (1, 0, 0)),
        lambda: kc.ClosedLoopIK(UR10).track(START[:6], np.eye(4), 0.01),
        lambda: kc.ClosedLoopIK(UR10, 300).track(START[:6], [np.eye(4)], 0.01),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(kc.InputError):
        misuse()
