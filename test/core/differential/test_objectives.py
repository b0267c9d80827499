"""Manipulability, the ellipsoids, and the null-space objectives."""

from functools import partial
from math import inf, pi, sin

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations

import kinematics_core as kc

PLANAR = kc.from_dh(a=[1, 1], alpha=[0, 0], d=[0, 0], lower=[-1, -inf], upper=[3, inf])
OBJECTIVES = {
    "manipulability": kc.manipulability_objective,
    "position manipulability": partial(kc.manipulability_objective, rows="position"),
    "limits": kc.joint_limit_objective,
    "obstacles": partial(kc.obstacle_objective, centres=[(0.3, 0.2, 0.7), (-0.4, 0, 0.6)], radii=(0.1, 0.05)),
}


def test_manipulability_is_the_root_of_a_determinant():
    chain = kc.load_urdf("arm_7r").chain()
    q = random_configurations(chain, 10)
    J = chain.jacobian(q)
    assert_allclose(kc.manipulability(chain, q), np.sqrt(np.linalg.det(J @ J.transpose(0, 2, 1))))
    assert kc.manipulability(PLANAR, (0.3, -0.7), "position") == pytest.approx(sin(0.7))


@pytest.mark.parametrize(("rows", "part"), [("position", slice(3)), ("rotation", slice(3, 6))])
def test_the_ellipsoids_share_axes_and_have_reciprocal_radii(rows, part):
    chain, q = kc.load_urdf("ur10").chain(), (0.3, -1.2, 1.4, -0.9, 1.1, 0.5)
    velocity, force = (kc.ellipsoid(chain, q, kind, rows) for kind in ("velocity", "force"))
    assert_allclose(velocity.axes, force.axes)
    assert_allclose(velocity.radii * force.radii, 1)
    assert np.linalg.det(force.axes) == pytest.approx(1)
    J = chain.jacobian(q)[part]
    assert_allclose(np.linalg.norm(np.linalg.pinv(J) @ (velocity.axes * velocity.radii), axis=0), 1)
    limited = kc.ellipsoid(chain, q, "force", rows, scale=chain.max_effort)
    assert_allclose(np.linalg.norm((limited.axes * limited.radii).T @ J / chain.max_effort, axis=1), 1)


def test_a_singular_ellipsoid_is_flat_for_velocity_and_endless_for_force():
    assert_allclose(kc.ellipsoid(PLANAR, (0.4, 0)).radii, (5**0.5, 0, 0))
    assert_allclose(kc.ellipsoid(PLANAR, (0.4, 0), "force").radii, (5**-0.5, inf, inf))


@pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)
@pytest.mark.parametrize("name", ["arm_7r", "stanford", "polar"])
def test_gradients_match_finite_differences(name, objective):
    chain = kc.load_urdf(name).chain()
    for q in random_configurations(chain, 5):
        steps = 1e-6 * np.eye(chain.dof)
        slopes = [(objective(chain, q + h).value - objective(chain, q - h).value) / 2e-6 for h in steps]
        assert_allclose(objective(chain, q).gradient, slopes, atol=1e-7)


def test_the_objectives_values_by_hand():
    assert kc.joint_limit_objective(PLANAR, (3, 100)).value == -0.25 / 4
    distance, gradient = kc.obstacle_objective(PLANAR, (0, pi / 2), (1.3, 0.5, 0), 0.1)
    assert distance == pytest.approx(0.2)
    assert_allclose(gradient, (0.5, 0.5))
    assert np.isfinite(kc.obstacle_objective(PLANAR, (0, 0), (0.5, 0, 0)).gradient).all()
    assert abs(kc.manipulability_objective(PLANAR, (0, 0), "position").gradient[1]) == pytest.approx(1)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_self_motion_raises_the_objective_and_leaves_the_tool_still(name):
    chain, objective = kc.load_urdf("arm_7r").chain(), OBJECTIVES[name]
    start = np.array([1.3, 0.9, -0.8, -1.2, 1.5, 0.7, 0.2])
    loop = kc.ClosedLoopIK(chain, 50, secondary=lambda q: 2 * objective(chain, q).gradient)
    run = loop.track(start, [chain.fk(start)] * 100, 0.01)
    assert objective(chain, run.q[-1]).value > objective(chain, start).value + 1e-6
    assert np.abs(run.error).max() < 1e-4
