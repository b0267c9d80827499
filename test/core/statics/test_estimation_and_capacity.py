from math import inf, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.arms import random_configurations
from support.descriptions import weighted

import kinematics_core as kc

PLANAR = kc.load_urdf(weighted()).chain()
UR10 = kc.load_urdf("ur10").chain()
UPRIGHT = (0, -10, 0)
WRENCH = np.array([20, -15, 30, 2, 1, -3.0])


@pytest.mark.parametrize("name", ["ur10", "arm_7r"])
@pytest.mark.parametrize("how", [{}, {"axes": "tool0", "point": (0, 0.05, 0.1), "exerted": "on_tool"}])
def test_the_estimate_undoes_torques_and_gravity(name, how):
    chain = kc.load_urdf(name).chain()
    q, weight = [0.3, -1.2, 1.4, -0.9, 1.1, 0.5, 0.4][: chain.dof], {"payload": 2, "gravity": (9.81, 0, 0)}
    torques = kc.joint_torques(chain, q, WRENCH, **how) + kc.gravity_torques(chain, q, **weight)
    estimate = kc.estimate_wrench(chain, q, torques, **how, **weight)
    assert_allclose(estimate.wrench, WRENCH)
    assert_allclose(estimate.residual, 0, atol=1e-9)
    assert estimate.unobservable.shape == (0, 6) and not estimate.unobservable_names


def test_the_estimate_stays_bounded_and_continuous_through_a_singularity():
    noise = np.array([0.1, -0.1])
    estimates = [
        kc.estimate_wrench(PLANAR, (0, bend), noise, rows=("vx", "vy")).wrench
        for bend in np.linspace(-0.1, 0.1, 201)
    ]
    assert np.linalg.norm(estimates, axis=1).max() <= np.linalg.norm(noise) / (
        0.01 * 2
    )  # the arm is 2 m long
    assert np.abs(np.diff(estimates, axis=0)).max() < 0.2


def test_a_stretched_arm_names_the_force_that_it_cannot_feel():
    torques = kc.joint_torques(PLANAR, (0, 0), (100, 10, 0, 0, 0, 0))
    estimate = kc.estimate_wrench(PLANAR, (0, 0), torques, rows="position")
    assert_allclose(estimate.wrench, (0, 10, 0, 0, 0, 0), atol=1e-9)
    assert estimate.unobservable_names == ("force along x", "force along z")


def test_a_stretched_arm_bears_a_radial_force_for_free():
    free = kc.free_wrenches(PLANAR, (0.5, 0), rows=("vx", "vy"))
    assert_allclose(free, [(np.cos(0.5), np.sin(0.5), 0, 0, 0, 0)], atol=1e-12)
    assert kc.max_force(PLANAR, (0.5, 0), free[0, :3]).value == inf
    assert len(kc.free_wrenches(PLANAR, (0.5, 1), rows=("vx", "vy"))) == 0


@pytest.mark.parametrize("q", [(0.3, -1.2, 0, -0.9, 1.1, 0.5), (0.3, -1.2, 1.4, -0.9, 0, 0.5)])
def test_free_wrenches_are_orthogonal_to_every_feasible_twist(q):
    (free,) = kc.free_wrenches(UR10, q)
    assert_allclose(kc.subspaces(UR10.jacobian(q)).feasible_twists @ free, 0, atol=1e-9)
    assert_allclose(kc.joint_torques(UR10, q, 1000 * free), 0, atol=1e-6)


def test_the_largest_force_counts_gravity_and_names_the_joint():
    # Level, the arm takes (25, 5) of its (50, 20) N m, and each newton upwards takes (2, 1).
    up, down = (kc.max_force(PLANAR, (0, 0), (0, y, 0), gravity=UPRIGHT) for y in (7, -7))
    assert (up.value, up.joint, down.value, down.joint) == (12.5, "shoulder", 25, "elbow")
    assert_allclose(up.torques, (50, 17.5))
    assert kc.max_force(PLANAR, (0, 0), (0, 1, 0), gravity=UPRIGHT, exerted="on_tool").value == 25
    assert kc.max_force(PLANAR, (0, 0), (0, 0, 0, 0, 0, 2)).value == 10


def test_the_largest_payload():
    level = kc.max_payload(PLANAR, (0, 0), gravity=UPRIGHT)
    assert (level.value, level.joint) == (1.25, "shoulder")
    assert kc.max_payload(PLANAR, (0, 0), gravity=UPRIGHT, payload=1).value == 0.25
    assert kc.max_payload(PLANAR, (-pi / 2, 0), gravity=UPRIGHT).joint is None


def test_an_arm_that_cannot_hold_itself_has_no_capacity():
    capacity = kc.max_force(PLANAR, (0, 0), (0, -1, 0), gravity=UPRIGHT, max_effort=(50, 4))
    assert (capacity.value, capacity.joint, capacity.overloaded) == (0, "elbow", True)


@given(st.integers(0, 2**32))
def test_at_capacity_the_named_joint_is_at_its_limit_and_none_is_past(seed):
    q, direction = random_configurations(UR10, 1, seed)[0], np.random.default_rng(seed).normal(size=3)
    force, payload = kc.max_force(UR10, q, direction), kc.max_payload(UR10, q, payload_centre=(0, 0, 0.1))
    wrench = [*(force.value * direction / np.linalg.norm(direction)), 0, 0, 0]
    for capacity, torques in (
        (force, kc.gravity_torques(UR10, q) + kc.joint_torques(UR10, q, wrench)),
        (payload, kc.gravity_torques(UR10, q, payload=payload.value, payload_centre=(0, 0, 0.1))),
    ):
        shares = np.abs(torques) / UR10.max_effort
        assert shares.max() == pytest.approx(1) == shares[UR10.joint_names.index(capacity.joint)]


def test_unknown_limits_and_bad_input_are_refused():
    with pytest.raises(kc.ModelError, match="no effort limit for elbow"):
        kc.max_payload(kc.load_urdf(weighted(efforts=(50, 0))).chain(), (0, 0))
    with pytest.raises(kc.InputError, match="direction is zero"):
        kc.max_force(PLANAR, (0, 0), (0, 0, 0))
    with pytest.raises(kc.InputError, match="max_effort"):
        kc.max_payload(PLANAR, (0, 0), max_effort=(1, np.nan))
    with pytest.raises(kc.InputError, match="torques holds NaN"):
        kc.estimate_wrench(PLANAR, (0, 0), (1, np.nan))
