import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import cos, sin
from numpy.testing import assert_allclose

import kinematics_core as kc

PLANAR = kc.from_dh(a=[1, 1], alpha=[0, 0], d=[0, 0])


@st.composite
def matrices(draw):
    """Of any shape and rank."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows, columns, rank = (draw(st.integers(1, top)) for top in (6, 8, 6))
    return random.normal(size=(rows, rank)) @ random.normal(size=(rank, columns))


@given(matrices())
def test_the_four_penrose_conditions(J):
    X = kc.invert_jacobian(J)
    for left, right in ((J @ X @ J, J), (X @ J @ X, X), (J @ X, (J @ X).T), (X @ J, (X @ J).T)):
        assert_allclose(left, right, atol=1e-8)


def test_the_pseudoinverse_of_a_stretched_planar_arm_where_no_inverse_exists():
    J, s, c = PLANAR.jacobian((0.4, 0))[:2], sin(0.4), cos(0.4)
    assert_allclose(kc.invert_jacobian(J), np.array([[-2 * s, 2 * c], [-s, c]]) / 5)
    with pytest.raises(kc.SingularityError):
        kc.invert_jacobian(J, "inverse")


@pytest.mark.parametrize("full", [False, True])
def test_the_weighted_pseudoinverse(full):
    random = np.random.default_rng(0)
    J, A = random.normal(size=(3, 5)), random.normal(size=(5, 5))
    W = A @ A.T if full else np.diag([1, 2, 3, 4, 100.0])
    weights, W_inverse = W if full else np.diag(W), np.linalg.inv(W)
    expected = W_inverse @ J.T @ np.linalg.inv(J @ W_inverse @ J.T)
    assert_allclose(kc.invert_jacobian(J, weights=weights), expected)
    assert_allclose(kc.null_space_projector(J, weights=weights), np.eye(5) - expected @ J)


@given(matrices())
def test_the_projector_and_the_four_subspaces(J):
    P, spaces = kc.null_space_projector(J), kc.subspaces(J)
    assert spaces.rank == np.linalg.matrix_rank(J, 1e-9)
    assert_allclose(J @ P, 0, atol=1e-9)
    assert_allclose(P, spaces.self_motions.T @ spaces.self_motions, atol=1e-9)
    assert_allclose(spaces.free_wrenches @ J, 0, atol=1e-9)
    for pair in (
        (spaces.feasible_twists, spaces.free_wrenches),
        (spaces.balanced_torques, spaces.self_motions),
    ):
        basis = np.vstack(pair)
        assert_allclose(basis.T @ basis, np.eye(len(basis)), atol=1e-9)


@given(matrices(), st.floats(1e-3, 10), st.sampled_from(["task", "joint"]))
def test_the_task_error_of_damped_least_squares_in_both_forms(J, damping, form):
    X, identity = kc.invert_jacobian(J, "damped", damping=damping, form=form), np.eye(len(J))
    assert_allclose(identity - J @ X, damping * np.linalg.inv(damping * identity + J @ J.T), atol=1e-8)
    assert np.linalg.norm(X, 2) <= 0.5 / np.sqrt(damping) + 1e-9


def test_damping_near_a_singularity_alone_costs_nothing_elsewhere():
    regular, singular = PLANAR.jacobian([(0, 1), (0, 0)])[:, :2]
    assert_allclose(kc.invert_jacobian(regular, "damped", damping=0.01, near=0.1), np.linalg.inv(regular))
    fully = kc.invert_jacobian(singular, "damped", damping=0.01)
    assert_allclose(kc.invert_jacobian(singular, "damped", damping=0.01, near=0.1), fully)


def test_dropping_a_row_makes_an_arm_redundant():
    chain, q, twist = kc.load_urdf("planar_3r").chain(), (0.3, 0.8, -0.5), np.array([0.1, 0.2, 0, 0, 0, 0.3])
    for rows, kept, spare in ((("vx", "vy", "wz"), [0, 1, 5], False), (("vx", "vy"), [0, 1], True)):
        plain = kc.joint_velocities(chain, q, twist, rows=rows)
        busy = kc.joint_velocities(chain, q, twist[kept], rows=rows, secondary=(1, 0, 0))
        assert_allclose(chain.jacobian(q)[kept] @ busy, twist[kept])
        assert (np.linalg.norm(busy - plain) > 0.01) == spare


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "svd"},
        {"method": "inverse"},
        {"method": "damped"},
        {"damping": 0.1},
        {"weights": (1, 0)},
        {"weights": [[1, 1], [0, 1]]},
        {"rows": "xy"},
        {"rows": ("vx", "vx")},
        {"rows": ()},
        {"twist": (1, 2)},
        {"twist": [np.nan] * 6},
        {"twist": np.array(1.0)},
        {"secondary": (1,)},
    ],
    ids=str,
)
def test_bad_input_is_refused(bad):
    with pytest.raises(kc.InputError):
        kc.joint_velocities(**{"chain": PLANAR, "q": (0, 1), "twist": [1] * 6, **bad})
