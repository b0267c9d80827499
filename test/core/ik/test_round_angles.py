"""Arms with no closed form, at the round angles and near symmetries that trouble their eigenproblem."""

import numpy as np
import pytest
from support.arms import random_configurations, shared_chain
from support.solutions import arm, holds, offset_wrist, smallest_gains

import kinematics_core as kc


def at_round_angles(chain, count):
    step = np.pi / np.resize([2, 4], (count, 1))
    multiples = np.round(random_configurations(chain, count) / step)
    return np.clip(multiples, np.ceil(chain.lower / step), np.floor(chain.upper / step)) * step


@pytest.mark.parametrize("name", ["manseur_doty", "crx10ial", "gen3_lite", "jaco_j2n6s200", "lwa4p"])
@pytest.mark.parametrize("decimals", [16, 7])
def test_one_solution_is_as_near_as_the_nearest_of_all_branches(name, decimals):
    chain = arm(name)
    solver, seeds = kc.IKSolver(chain), random_configurations(chain, 200, seed=1)
    poses = chain.fk(at_round_angles(chain, 200))
    found = solver.solve(poses.round(decimals), seeds)
    assert found.success.all() and np.abs(chain.fk(found.q) - poses).max() < 2e-6
    assert (found.q >= chain.lower).all() and (found.q <= chain.upper).all()
    nearest = np.array([rows.q[0] for rows in solver.solve_all(poses, seeds)])
    excess = np.linalg.norm(found.q - seeds, axis=1) - np.linalg.norm(nearest - seeds, axis=1)
    is_regular = smallest_gains(chain, nearest) > 1e-3
    assert excess[is_regular].max() < 0.02
    # A singular solution may have no real neighbour on a perturbed arm, and rounding moves it.
    assert (excess > 0.05).sum() <= (1 if decimals == 16 else 2)


def test_a_round_pose_that_is_out_of_the_limits_says_so():
    chain = arm("manseur_doty")
    q = np.radians([90, 0, -90, 180, 90, 0])
    result = kc.IKSolver(chain).solve(chain.fk(q), lower=q + 0.01, upper=q + 0.02)
    assert not result and result.reason == "outside limits"


@pytest.mark.parametrize("name", ["offset wrist", "lwa4p"])
def test_no_close_pair_of_roots_is_taken_for_complex(name):
    chain = offset_wrist() if name == "offset wrist" else arm(name)
    Q = random_configurations(chain, 10_000, seed=2)
    Q = Q[smallest_gains(chain, Q) > 1e-3]
    results = kc.IKSolver(chain).solve_all(chain.fk(Q), limits=False)
    assert all(holds(result.q, q) for result, q in zip(results, Q, strict=True))


def test_a_guided_arm_finds_the_branch_that_its_guide_lacks():
    """Beside Baxter's straight wrist, the real arm has a loop of solutions that the ideal arm has not."""
    chain = shared_chain("baxter")
    T = chain.fk(np.radians([0, 0, -90, 90, -90, 0, 90]))
    solver = kc.IKSolver(chain)
    nearest = solver.solve_all(T, samples=2000).q[0]
    distances = np.linalg.norm([solver.solve(T).q, nearest] - chain.mid_range, axis=1)
    assert distances[0] < distances[1] + 0.02


@pytest.mark.parametrize("tolerance", [1e-2, 1e-11])
def test_round_poses_are_met_exactly_whatever_the_tolerance(tolerance):
    chain = arm("manseur_doty")
    poses = chain.fk(at_round_angles(chain, 100))
    solver = kc.IKSolver(chain, position_tolerance=tolerance, rotation_tolerance=tolerance)
    found = solver.solve(poses, random_configurations(chain, 100, seed=1))
    assert found.success.all() and np.abs(chain.fk(found.q) - poses).max() < min(2 * tolerance, 2e-6)
