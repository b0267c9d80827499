"""Determinants, analytical Jacobians and derivatives, against formulae and finite differences."""

from math import pi

import numpy as np
import pytest
from numpy import cos, sin
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.arms import random_configurations, shared_chain, shared_names

import kinematics_core as kc

BUNDLED = ["ur10", "stanford", "arm_8r", "polar"]


def arm(name):
    return kc.load_urdf(name).chain()


def slope(function, h=1e-5):
    return (function(h) - function(-h)) / (2 * h)


def motion(chain):
    return random_configurations(chain, 1)[0], *np.random.default_rng(1).normal(size=(3, chain.dof))


def test_the_textbook_determinants():
    elbow = kc.from_dh(a=[0, 0.7, 0.4], alpha=[pi / 2, 0, 0], d=[0, 0, 0])
    planar = kc.from_dh(a=[0.7, 0.4], alpha=[0, 0], d=[0, 0])
    for q in random_configurations(elbow, 20):
        expected = -0.7 * 0.4 * sin(q[2]) * (0.7 * cos(q[1]) + 0.4 * cos(q[1] + q[2]))
        assert np.linalg.det(elbow.jacobian(q)[:3]) == pytest.approx(expected)
        assert np.linalg.det(planar.jacobian(q[:2])[:2]) == pytest.approx(0.7 * 0.4 * sin(q[1]))


def test_a_spherical_wrist_splits_the_determinant():
    chain = arm("abb_6r")
    for q in random_configurations(chain, 20):
        J = chain.jacobian(q, point=(0, 0, -0.065))
        assert_allclose(J[:3, 3:], 0, atol=1e-12)
        parts = np.linalg.det(J[:3, :3]) * np.linalg.det(J[3:, 3:])
        assert np.linalg.det(chain.jacobian(q)) == pytest.approx(parts)


@pytest.mark.parametrize("name", BUNDLED)
def test_every_links_velocity(name):
    chain = arm(name)
    q, qd, _, _ = motion(chain)
    twists, own = kc.link_velocities(chain, q, qd), kc.link_velocities(chain, q, qd, own_axes=True)
    assert set(twists) == set(chain.robot.links)
    for link, twist in twists.items():
        R, change = chain.fk(q, link)[:3, :3], slope(lambda t, link=link: chain.fk(q + t * qd, link))
        assert_allclose(twist[:3], change[:3, 3], atol=1e-7)
        assert_allclose(kc.spatial.skew(twist[3:]), change[:3, :3] @ R.T, atol=1e-7)
        assert_allclose(own[link].reshape(2, 3), twist.reshape(2, 3) @ R, atol=1e-12)


@pytest.mark.parametrize(("convention", "scipy_name"), [("zyz", "ZYZ"), ("rpy", "xyz")])
@pytest.mark.parametrize("name", BUNDLED[:3])
def test_the_analytical_jacobian_differentiates_position_and_angles(name, convention, scipy_name):
    chain = arm(name)
    q, qd, _, _ = motion(chain)

    def coordinates(t):
        T = chain.fk(q + t * qd)
        return np.concatenate([T[:3, 3], Rotation.from_matrix(T[:3, :3]).as_euler(scipy_name)])

    assert_allclose(kc.analytical_jacobian(chain, q, convention) @ qd, slope(coordinates), atol=1e-6)


def test_the_determinants_of_the_euler_rate_matrices():
    assert np.linalg.det(kc.euler_rate_matrix((0.3, 0.8, -2), "zyz")) == pytest.approx(-sin(0.8))
    assert np.linalg.det(kc.euler_rate_matrix((0.3, 0.8, -2), "rpy")) == pytest.approx(cos(0.8))


def test_a_singularity_of_the_angles_is_told_from_one_of_the_arm():
    chain = arm("abb_6r")
    pointing_down, wrist_straight = (0.2, 0.3, 0.4, 0, -0.7, 0), (0.2, 0.3, 0.4, 0, 0, 0)
    assert not kc.singularity(chain, pointing_down).singular
    with pytest.raises(kc.RepresentationSingularityError, match="zyz"):
        kc.analytical_jacobian(chain, pointing_down)
    assert np.linalg.matrix_rank(kc.analytical_jacobian(chain, pointing_down, "rpy")) == 6
    assert np.linalg.matrix_rank(kc.analytical_jacobian(chain, wrist_straight), 1e-9) == 5


def check_time_derivatives(chain):
    q, qd, qdd, _ = motion(chain)

    def J(t):
        return chain.jacobian(q + t * qd + t * t / 2 * qdd)

    assert_allclose(kc.jacobian_derivative(chain, q, qd), slope(J), atol=1e-7)
    assert_allclose(
        kc.jacobian_derivative(chain, q, qd, qdd), (J(1e-4) - 2 * J(0) + J(-1e-4)) / 1e-8, atol=1e-5
    )


@pytest.mark.parametrize("name", BUNDLED)
def test_time_derivatives_forwards_and_backwards_along_an_arm(name):
    chain = arm(name)
    check_time_derivatives(chain)
    check_time_derivatives(chain.robot.chain(chain.tip, chain.base))


@pytest.mark.parametrize("name", shared_names())
def test_time_derivatives_on_the_makers_arms(name):
    check_time_derivatives(shared_chain(name))


@pytest.mark.parametrize(("name", "rows", "count"), [("ur10", "pose", 6), ("polar", "position", 3)])
def test_inversion_recovers_velocity_acceleration_and_jerk(name, rows, count):
    chain = arm(name)
    q, qd, qdd, qddd = motion(chain)

    def twist(t):
        J = chain.jacobian(q + t * qd + t**2 / 2 * qdd + t**3 / 6 * qddd)
        return J[:count] @ (qd + t * qdd + t**2 / 2 * qddd)

    options, jerk = {"rows": rows, "method": "inverse"}, (twist(1e-4) - 2 * twist(0) + twist(-1e-4)) / 1e-8
    assert_allclose(kc.joint_velocities(chain, q, twist(0), **options), qd)
    assert_allclose(kc.joint_accelerations(chain, q, qd, slope(twist), **options), qdd, atol=1e-5)
    assert_allclose(kc.joint_jerks(chain, q, qd, qdd, jerk, **options), qddd, atol=1e-3)
