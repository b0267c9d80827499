"""Singular poses of arms with a closed form: the families, and their members nearest the seed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations
from support.solutions import arm, assert_true_and_distinct, holds

import kinematics_core as kc


def members(chain, T, joint, values):
    """In-limit solutions with one joint held at each value, from five-joint arms that are not singular."""
    found = []
    for value in values:
        rows = (
            kc.IKSolver(chain.with_locked({chain.joint_names[joint]: value})).solve_all(T, tolerance=1e-8).q
        )
        found += list(np.insert(rows, joint, value, axis=1))
    return np.array(found)


def distances(chain, rows, seed):
    """From the seed to each row, at its best turn within the limits."""
    turns = rows[:, :, None] + 2 * np.pi * np.arange(-2, 3)
    inside = (turns >= chain.lower[:, None]) & (turns <= chain.upper[:, None])
    return np.linalg.norm(np.where(inside, np.abs(turns - seed[:, None]), np.inf).min(axis=2), axis=1)


def over_the_base(chain, q):
    for _ in range(50):
        wrist = chain.joints[4].child
        q[1] -= chain.fk(q, wrist)[0, 3] / chain.jacobian(q, wrist)[0, 1]
    return q


@pytest.mark.parametrize(
    ("name", "q", "free"),
    [
        ("ur10", [0.3, -1.2, 1.4, -0.9, 0, 0.5], 5),
        ("ur10", [0.3, -0.2, 0.1, -0.9, np.pi, 0.5], 5),
        ("puma600", [0.2, -0.3, 0.4, 0.5, 0, 0.3], 3),
        ("abb_6r", [0.3, -0.4, -0.6, 0.5, 0.7, 0.3], 0),
    ],
)
def test_no_member_of_a_family_is_nearer_than_the_answer(name, q, free):
    chain = arm(name)
    q = over_the_base(chain, np.array(q)) if free == 0 else np.array(q)
    solver, T = kc.IKSolver(chain), chain.fk(q)
    family = members(
        chain, T, free, np.linspace(-np.pi, np.pi, 40).clip(chain.lower[free], chain.upper[free])
    )
    assert len(family) > 10
    for seed in random_configurations(chain, 40):
        listed = solver.solve_all(T, seed)
        assert_true_and_distinct(chain, listed.q, T)
        assert listed.singular and not listed.complete
        for answer in (listed[0], solver.solve(T, seed).q):
            assert np.linalg.norm(answer - seed) < distances(chain, family, seed).min() + 0.02


def test_a_family_on_a_short_arc_is_found():
    chain = arm("ur10")
    solver = kc.IKSolver(chain)
    for spin in np.linspace(-3, 3, 13):
        q = np.array([0.3, -0.4, 0.02, np.pi / 2, 0, spin])
        rows = solver.solve_all(chain.fk(q), limits=False).q
        assert holds(rows[:, [0, 4]], q[[0, 4]])


@pytest.mark.parametrize("name", ["ur10", "abb_6r", "puma600"])
def test_a_stretched_elbow_is_one_row_and_survives_rounding(name):
    chain = arm(name)
    inner, outer = chain.joints[1].child, chain.joints[3 if name == "ur10" else 4].child
    samples = np.zeros((3, 6))
    samples[:, 2] = 0, np.pi / 2, np.pi
    a, b, c = ((chain.fk(samples, outer) - chain.fk(samples, inner))[:, :3, 3] ** 2).sum(axis=1)
    solver = kc.IKSolver(chain)
    for q in 0.8 * random_configurations(chain, 50):
        q[2] = np.arctan2(2 * b - a - c, a - c)
        listed = solver.solve_all(chain.fk(q), q + 0.3, limits=False)
        near = np.abs(listed.q - q).max(axis=1) < 0.01
        assert listed.complete and near.sum() == 1 and listed.singular_rows[near]
        if abs(np.sin(q[4])) > 0.3:
            assert_allclose(solver.solve(chain.fk(q).round(7), q + 0.3).q, q, atol=0.02)


def test_rounding_at_a_singular_shoulder_does_not_hide_the_wrists_family():
    chain = arm("ur5e")
    solver, seeds = kc.IKSolver(chain), random_configurations(chain, 50)
    for degrees in (
        [-90, 90, 180, -90, 0, 270],
        [90, -270, 0, 90, -360, 90],
        [-270, -270, -180, 270, 0, 180],
    ):
        T = chain.fk(np.radians(degrees))
        exact, typed = (solver.solve(np.tile(pose, (50, 1, 1)), seeds) for pose in (T, T.round(6)))
        excess = np.linalg.norm(typed.q - seeds, axis=1) - np.linalg.norm(exact.q - seeds, axis=1)
        assert typed.success.all() and excess.max() < 0.02
