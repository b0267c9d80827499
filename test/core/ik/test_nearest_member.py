"""The member of a redundant arm's self-motion that is nearest to the seed."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from support.arms import random_configurations
from support.solutions import arm

import kinematics_core as kc

RIGHT = np.pi / 2
AS_NEAR = 0.02


def limited(dof, limit=2.9, **table):
    return kc.from_dh(**table, lower=-np.ones(dof) * limit, upper=np.ones(dof) * limit)


def skew(joints):
    """No two axes meet or are parallel."""
    a, d, alpha = np.random.default_rng(3).uniform([[0], [0], [-3]], [[0.3], [0.3], [3]], (3, joints))
    return limited(joints, a=a, d=d, alpha=alpha)


MADE_UP = {
    # Its closed form is a quartic, whose roots come in no fixed order.
    "offset elbow and wrist": lambda: limited(
        7,
        a=[0, 0, 0.05, 0.08, 0, 0.08, 0],
        alpha=[-RIGHT, RIGHT, RIGHT, RIGHT, RIGHT, -RIGHT, 0],
        d=[0.27, 0, 0.29, 0, 0.34, 0, 0.1],
    ),
    # Its ideal arm is too far off to have all its branches.
    "offsets throughout": lambda: limited(
        7,
        a=[0.03, -0.03, 0.04, -0.04, 0.027, -0.027, 0],
        alpha=[-RIGHT, RIGHT] * 3 + [0],
        d=[0.17, 0, 0.25, 0, 0.27, 0, 0.04],
    ),
    "skew": lambda: skew(7),
    "four skew joints": lambda: skew(4),
    "planar": lambda: limited(4, 2.5, a=[0.4, 0.3, 0.3, 0.1], alpha=[0] * 4, d=[0] * 4),
    "rail": lambda: limited(
        7,
        [20] + [2.9] * 6,
        a=[0, 0, -0.6, -0.57, 0, 0, 0],
        alpha=[RIGHT, RIGHT, 0, 0, RIGHT, -RIGHT, 0],
        d=[0, 0.13, 0, 0, 0.16, 0.12, 0.09],
        joints="PRRRRRR",
    ),
}


def chain_of(name):
    return MADE_UP[name]() if name in MADE_UP else arm(name)


def excess(solver, poses, seeds, others):
    """By how much each answer is further from its seed than another solution is."""
    found = solver.solve(poses, seeds)
    assert found.success.all()
    assert (found.q >= solver.chain.lower).all() and (found.q <= solver.chain.upper).all()
    return np.linalg.norm(found.q - seeds, axis=1) - np.linalg.norm(others - seeds, axis=1)


def near(chain, Q, spread):
    return np.clip(Q + np.random.default_rng(0).normal(0, spread, Q.shape), chain.lower, chain.upper)


@pytest.mark.parametrize(
    ("name", "task", "count", "share"),
    [
        ("arm_7r", "pose", 500, 0.999),
        ("iiwa14_r820", "pose", 300, 0.999),
        ("panda", "pose", 1000, 0.998),
        ("baxter", "pose", 200, 0.995),
        ("offset elbow and wrist", "pose", 400, 0.995),
        ("rail", "pose", 600, 0.995),
        ("planar", "pose", 200, 0.995),
        ("wx250", "position", 200, 0.995),
        ("panda", "axis", 400, 0.995),
        ("four skew joints", "position", 1000, 0.995),
        # With no close ideal arm, a loop that no restart meets is missed.
        ("offsets throughout", "pose", 150, 0.98),
        ("skew", "pose", 150, 0.96),
    ],
)
def test_the_answer_is_the_nearest_of_a_dense_sweep(name, task, count, share):
    chain = chain_of(name)
    solver, poses = kc.IKSolver(chain, task), chain.fk(random_configurations(chain, count, seed=11))
    seeds = random_configurations(chain, count, seed=12)
    swept = np.array([rows[0] for rows in solver.solve_all(poses, seeds, samples=200)])
    assert np.mean(excess(solver, poses, seeds, swept) < AS_NEAR) >= share


@pytest.mark.parametrize("name", ["arm_7r", "panda", "baxter", "pr2"])
def test_a_rough_seed_never_leads_to_a_far_branch(name):
    chain = arm(name)
    Q = random_configurations(chain, 3000)
    further = excess(kc.IKSolver(chain), chain.fk(Q), near(chain, Q, 0.2), Q)
    assert further.max() < 0.6 and (further > 0.2).sum() <= (10 if name == "pr2" else 1)


def test_a_loop_that_lies_between_two_samples_is_found():
    """With its elbow almost at the upper limit, the Panda's wrist goes round while its last joint stands."""
    chain = arm("panda")
    Q = random_configurations(chain, 1000)
    Q[:, 3] = np.linspace(-0.2, -0.08, len(Q))
    assert (excess(kc.IKSolver(chain), chain.fk(Q), near(chain, Q, 0.6), Q) > AS_NEAR).sum() <= 3


def test_the_middle_of_the_ranges_is_preferred_whatever_the_seed():
    chain = arm("panda")
    solver, poses = kc.IKSolver(chain, preference="mid_range"), chain.fk(random_configurations(chain, 500))
    seeded, unseeded = solver.solve(poses, random_configurations(chain, 500, seed=1)), solver.solve(poses)
    costs = np.linalg.norm(([seeded.q, unseeded.q] - chain.mid_range) / (chain.upper - chain.lower), axis=2)
    assert_allclose(costs[0], costs[1], atol=2e-3)


def nearest_with_sum(seed, total, lower, upper):
    """By a general optimiser, at each turn of the sum that the limits allow."""
    found = [
        minimize(
            lambda x: ((x - seed) ** 2).sum(),
            seed,
            bounds=list(zip(lower, upper, strict=True)),
            constraints={"type": "eq", "fun": lambda x, turn=turn: x.sum() - turn},
        )
        for turn in total + 2 * np.pi * np.arange(-2, 3)
        if lower.sum() < turn < upper.sum()
    ]
    return min(found, key=lambda result: result.fun).x


@pytest.mark.parametrize("decimals", [16, 7])
@pytest.mark.parametrize(
    "rows", [[[0, 2]], [[4, 6]], [[0, 2], [4, 6]], [[2, 4]], [[0, 2, 4]], [[2, 4, 6]], [[0, 2, 4, 6]]]
)
def test_axes_in_line_share_their_turn_as_the_seed_does(rows, decimals):
    chain = arm("arm_7r")
    Q, seeds = random_configurations(chain, 40), random_configurations(chain, 40, seed=1)
    for first, _ in itertools.chain(*map(itertools.pairwise, rows)):
        Q[:, first + 1] = seeds[:, first + 1] = 0
    shared = Q.copy()
    for q, seed, row in ((q, seed, row) for q, seed in zip(shared, seeds, strict=True) for row in rows):
        q[row] = nearest_with_sum(seed[row], q[row].sum(), chain.lower[row], chain.upper[row])
    assert_allclose(chain.fk(shared), chain.fk(Q), atol=1e-6)
    assert excess(kc.IKSolver(chain), chain.fk(Q).round(decimals), seeds, shared).max() < AS_NEAR


def test_an_arm_with_offsets_shares_the_turn_of_four_axes_in_line():
    chain, row = chain_of("offsets throughout"), [0, 2, 4, 6]
    Q, seeds = random_configurations(chain, 100), random_configurations(chain, 100, seed=1)
    Q[:, 1::2] = 0
    shared = Q.copy()
    for q, seed in zip(shared, seeds, strict=True):
        q[row] = nearest_with_sum(seed[row], q[row].sum(), chain.lower[row], chain.upper[row])
    assert_allclose(chain.fk(shared), chain.fk(Q), atol=1e-6)
    assert np.mean(excess(kc.IKSolver(chain), chain.fk(Q), seeds, shared) < AS_NEAR) >= 0.98


@pytest.mark.parametrize(("name", "share"), [("arm_7r", 0.999), ("iiwa14_r820", 0.995)])
def test_a_rounded_pose_with_a_straight_elbow_is_met_near_the_seed(name, share):
    """Rounding may put it out of reach, and an offset leaves the samples far from any solution."""
    chain = arm(name)
    Q = random_configurations(chain, 1000)
    Q[:, 3], Q[::2, 1], Q[::3, 5] = 0, 0, 0
    seeds = near(chain, Q, 1.0)
    assert np.mean(excess(kc.IKSolver(chain), chain.fk(Q).round(7), seeds, Q) < AS_NEAR) >= share


def test_an_elbow_that_is_almost_straight_is_not_taken_for_straight():
    chain = arm("arm_7r")
    Q = random_configurations(chain, 200) * [0.5, 0, 0.5, 0, 1, 1, 1]
    Q[:, 3] = np.linspace(0.05, 0.1, len(Q))
    shared = Q + np.array([0.6, 0, -0.6, 0, 0, 0, 0])
    seeds = shared + np.array([0, 0.3, 0, 0.3, 0.3, 0.3, 0.3])
    assert excess(kc.IKSolver(chain), chain.fk(Q), seeds, shared).max() < AS_NEAR


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 45, 90]))
def test_no_weights_or_limits_make_the_answer_worse_than_a_known_solution(entropy, degrees):
    chain, random = arm("arm_7r"), np.random.default_rng(entropy)
    q, seed = random.uniform(chain.lower, chain.upper, (2, 7))
    if degrees:
        q = np.radians(np.trunc(np.degrees(q) / degrees) * degrees)
    weights, room = random.uniform(0.1, 1, 7), random.uniform(0.05, 4, (2, 7))
    lower, upper = np.maximum(q - room[0], chain.lower), np.minimum(q + room[1], chain.upper)
    found = kc.IKSolver(chain, weights=weights).solve(chain.fk(q), seed, lower=lower, upper=upper)
    assert found.success and (found.q >= lower).all() and (found.q <= upper).all()
    assert np.linalg.norm(weights * (found.q - seed)) < np.linalg.norm(weights * (q - seed)) + AS_NEAR
