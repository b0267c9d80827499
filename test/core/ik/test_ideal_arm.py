"""Six joints that nearly have a closed form, whose `solve` starts from that of their ideal arm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations
from support.solutions import arm, offset_wrist, smallest_gains

import kinematics_core as kc
from kinematics_core.ik.geometry import Skeleton, find_axis_group
from kinematics_core.ik.ideal import idealised, largest_difference


def calibrated(name, error):
    table, random = kc.to_dh(arm(name)), np.random.default_rng(1)
    columns = {key: getattr(table, key) + random.normal(0, error, 6) for key in ("a", "alpha", "d", "theta")}
    return kc.from_dh(**columns, lower=[-3] * 6, upper=[3] * 6)


ARMS = {
    "offset wrist": offset_wrist,
    "lwa4p": lambda: arm("lwa4p"),
    "ur10, 1 mm off": lambda: calibrated("ur10", 1e-3),
    "ur10, 0.1 mm off": lambda: calibrated("ur10", 1e-4),
    "abb_6r, 1 mm off": lambda: calibrated("abb_6r", 1e-3),
    "abb_6r, 0.1 mm off": lambda: calibrated("abb_6r", 1e-4),
}


@pytest.mark.parametrize("name", ARMS)
def test_one_solution_is_the_nearest_of_all_branches(name):
    chain = ARMS[name]()
    solver = kc.IKSolver(chain)
    assert solver.method == "eigenvalues" and solver._strategy.guide is not None
    Q = random_configurations(chain, 20_000)
    gains = smallest_gains(chain, Q)
    # Branches appear and vanish beside the singularities, so most of the poses are taken from there.
    Q = np.concatenate([Q[:500], Q[(gains > 1e-3) & (gains < 0.02)][:2000]])
    seeds = np.clip(Q + np.random.default_rng(1).normal(0, 0.7, Q.shape), chain.lower, chain.upper)
    found = solver.solve(chain.fk(Q), seeds)
    assert found.success.all()
    assert_allclose(chain.fk(found.q), chain.fk(Q), atol=1e-6)
    nearest = np.array([rows.q[0] for rows in solver.solve_all(chain.fk(Q), seeds)])
    assert (np.linalg.norm(found.q - seeds, axis=1) < np.linalg.norm(nearest - seeds, axis=1) + 0.02).all()


def test_a_solution_on_a_limit_is_not_lost_to_rounding():
    chain = offset_wrist()
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 100) * 0.8:
        found = solver.solve(chain.fk(q).round(7), q + 0.3, upper=q + 9 * np.sign(range(6)))
        assert found.success and np.linalg.norm(found.q - q - 0.3) < 0.3 * np.sqrt(6) + 1e-3


@pytest.mark.parametrize(("name", "first", "plane"), [("ur10", 1, True), ("abb_6r", 3, False)])
def test_the_ideal_arm_has_the_exact_geometry_and_stays_within_its_blur(name, first, plane):
    chain = calibrated(name, 1e-3)
    real = Skeleton.of(chain, 1.0, 6)
    ideal = idealised(real, 1e-2)
    group = find_axis_group(ideal, first, 3)
    assert find_axis_group(real, first, 3).defect > 1e-4
    assert group.defect < 1e-12 and group.plane == plane
    position, rotation = largest_difference(real, ideal)
    assert 1e-4 < position < 1e-2 and rotation < 1e-2
    for q in np.random.default_rng(5).uniform(-np.pi, np.pi, (300, 6)):
        T = ideal.fixed[0]
        for angle, link in zip(q, ideal.fixed[1:], strict=True):
            T = T @ kc.spatial.pose(rpy=(0, 0, angle)) @ link
        assert np.linalg.norm((T - chain.fk(q))[:3, 3]) < 1.05 * position


@pytest.mark.parametrize("name", ["crx10ial", "gen3_lite", "manseur_doty"])
def test_an_arm_that_is_far_from_any_closed_form_has_no_ideal_arm(name):
    assert kc.IKSolver(arm(name))._strategy.guide is None
