"""Checks on IK answers, and a plain many-start search to compare them with."""

import numpy as np

import kinematics_core as kc
from support.arms import shared_chain

QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])


def arm(name):
    """A bundled arm, or else one of the makers'."""
    return kc.load_urdf(name).chain() if name in kc.bundled_arms() else shared_chain(name)


def offset_wrist():
    """Its wrist misses being spherical by 5 mm, and its right angles are rounded, as in a maker's file."""
    return kc.from_dh(
        a=[0, 0.35, 0, 0, 0, 0],
        alpha=[1.5708, 3.14159, 1.5708, 1.5708, -1.5708, 0],
        d=[0.15, 0, 0.005263, 0.305, 0.005, 0],
    )


def gaps(rows, q):
    """Each row's largest difference from q, whole turns aside."""
    return np.abs((np.asarray(rows) - q + np.pi) % (2 * np.pi) - np.pi).max(axis=-1)


def holds(rows, q, tolerance=1e-6):
    return gaps(rows, q).min(initial=np.inf) < tolerance


def assert_true_and_distinct(chain, rows, T, task="pose"):
    first = {"pose": 0, "axis": 2, "position": 3}[task]
    assert len(rows)
    assert np.abs(chain.fk(rows) - T)[:, :3, first:].max() < 1e-9
    assert (gaps(rows[:, None], rows) + np.eye(len(rows))).min() > 1e-6


def assert_same_rows(rows, expected, tolerance):
    assert len(rows) == len(expected)
    assert all(holds(rows, q, tolerance) for q in np.asarray(expected))


def smallest_gains(chain, Q, task="pose"):
    J = chain.jacobian(Q)
    return np.linalg.svd(J[:, :3] if task == "position" else J, compute_uv=False)[:, -1]


def many_start_search(chain, T, starts=300, seed=0):
    """Damped Newton in numpy from random starts, with none of the solver's code."""
    Q = np.random.default_rng(seed).uniform(-np.pi, np.pi, (starts, chain.dof))
    for _ in range(80):
        F, J = chain.fk(Q), chain.jacobian(Q)
        turn = sum(0.5 * np.cross(F[:, :3, i], T[:3, i]) for i in range(3))
        error = np.concatenate([T[:3, 3] - F[:, :3, 3], turn], axis=1)[:, :, None]
        damping = 0.1 * (error**2).sum(axis=1, keepdims=True) + 1e-12
        Jt = J.transpose(0, 2, 1)
        Q = Q + np.linalg.solve(Jt @ J + damping * np.eye(chain.dof), Jt @ error)[:, :, 0]
    found = []
    for q in Q[np.abs(chain.fk(Q) - T).max(axis=(1, 2)) < 1e-11]:
        if not found or not holds(found, q, 1e-5):
            found.append(q)
    return np.array(found)
