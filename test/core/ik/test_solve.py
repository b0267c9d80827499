"""solve: one solution, and why there is none."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.arms import random_configurations, shared_chain, shared_names
from support.descriptions import ONE_ALONG_X, Z, planar
from support.solutions import QA, arm, assert_true_and_distinct, holds

import kinematics_core as kc
from kinematics_core.spatial import pose, rotation_vector


@pytest.fixture(scope="module")
def ur10():
    return kc.IKSolver(arm("ur10"))


def assert_all_solved(chain, task, count):
    poses = chain.fk(random_configurations(chain, count))
    batch = kc.IKSolver(chain, task).solve(poses)
    assert batch.success.all()
    assert ((batch.q >= chain.lower) & (batch.q <= chain.upper)).all()
    first = {"pose": 0, "axis": 2, "position": 3}[task]
    assert np.abs(chain.fk(batch.q) - poses)[:, :3, first:].max() <= 1e-6


@pytest.mark.parametrize("name", shared_names())
def test_every_reachable_pose_of_the_makers_arms_is_solved(name):
    assert_all_solved(shared_chain(name), "pose", 3000)


@pytest.mark.parametrize("task", ["pose", "position", "axis"])
@pytest.mark.parametrize("name", kc.bundled_arms())
def test_every_task_is_solved_on_the_bundled_arms(name, task):
    assert_all_solved(arm(name), task, 300)


def test_a_long_snake_is_solved():
    assert_all_solved(kc.from_dh(a=[0.1] * 40, alpha=[np.pi / 2] * 40, d=[0] * 40), "pose", 10)


@pytest.mark.parametrize("name", ["ur10", "puma600", "manseur_doty", "kr16", "jaco_j2n6s200"])
def test_the_answer_is_the_nearest_of_all_branches_and_turns(name):
    chain, weights = arm(name), np.array([3, 2, 2, 1, 1, 0.5])
    solver = kc.IKSolver(chain, weights=weights)
    for q, seed in zip(*(random_configurations(chain, 100, seed) for seed in (0, 1)), strict=True):
        T = chain.fk(q)
        nearest = np.linalg.norm((solver.solve_all(T, seed, turns=True).q - seed) * weights, axis=1).min()
        assert np.linalg.norm((solver.solve(T, seed).q - seed) * weights) == pytest.approx(nearest, abs=1e-5)


def test_the_wrist_makes_no_needless_turn():
    chain, q = shared_chain("kr16"), [0.2, -1, 0.8, 3.5, 0.7, -4]
    assert_allclose(kc.IKSolver(chain).solve(chain.fk(q), q).q, q, atol=1e-9)


def test_a_continuous_joint_neither_wraps_nor_freezes():
    text = planar(first=Z + '<limit effort="1" velocity="1"/>', kind="continuous")
    solver = kc.IKSolver(kc.load_urdf(text).chain(), "position")
    assert_allclose(solver.solve([0, 2, 0]).q, [np.pi / 2, 0], atol=1e-6)
    assert_allclose(solver.solve([0, 2, 0], [45, 0]).q, [np.pi / 2 + 14 * np.pi, 0], atol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quaternion_typed_to_three_decimals_is_solved(sign):
    T = pose((0.587812, 0.368654, 0.461627), quat_xyzw=sign * np.array([0.184, 0.423, 0.854, 0.240]))
    assert_allclose(kc.IKSolver(shared_chain("ur5e")).solve(T, QA).q, QA, atol=0.01)


def test_a_rounded_matrix_is_mended(ur10):
    assert_allclose(ur10.solve(ur10.chain.fk(QA).round(3).tolist(), QA).q, QA, atol=0.01)


@pytest.mark.parametrize("name", ["ur10", "abb_6r", "arm_7r"])
def test_a_rounded_singular_target_does_not_swing_the_arm(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 30):
        q[-2] = 0
        assert_allclose(solver.solve(chain.fk(q).round(7), q).q, q, atol=1e-3)


def test_a_rounded_target_at_a_limit_keeps_its_branch():
    chain = arm("puma600")
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 30):
        q[4] = chain.upper[4]
        assert_allclose(solver.solve(chain.fk(q).round(8), q).q, q, atol=1e-4)


def test_a_short_arm_meets_a_rounded_pose_to_the_tolerances_given():
    chain, T = kc.load_urdf(planar()).chain(), pose((1, 1, 0), rpy=(0, 0, 1.57))
    loose = kc.IKSolver(chain, position_tolerance=1e-3, rotation_tolerance=1e-3).solve(T)
    assert loose.success
    assert_allclose(loose.q, [0, np.pi / 2], atol=2e-3)
    tight = kc.IKSolver(chain, position_tolerance=1e-9, rotation_tolerance=1e-9).solve(T)
    assert not tight
    assert 1e-4 < tight.position_error + tight.rotation_error < 1e-3
    uneven = kc.IKSolver(chain, position_tolerance=1e-7, rotation_tolerance=1e-3).solve(T)
    assert uneven.success
    assert uneven.position_error < 1e-7


@pytest.mark.parametrize("name", ["ur10", "manseur_doty", "arm_7r", "panda"])
def test_a_far_target_is_out_of_reach_by_a_true_amount(name):
    chain, T = arm(name), pose((4, 0, 0))
    solver = kc.IKSolver(chain)
    rough, best = solver.solve(T), solver.solve(T, approximate=True)
    for result in (rough, best):
        assert (result.success, result.reason) == (False, "out of reach")
        reached = chain.fk(result.q)
        assert result.position_error == pytest.approx(np.linalg.norm(reached[:3, 3] - T[:3, 3]))
        assert result.rotation_error == pytest.approx(np.linalg.norm(rotation_vector(reached[:3, :3])))
    sampled = np.linalg.norm(chain.fk(random_configurations(chain, 5000))[:, :3, 3] - T[:3, 3], axis=1).min()
    assert kc.IKSolver(chain, "position").solve(T, approximate=True).position_error <= sampled
    assert rough.position_error < 1.2 * best.position_error
    assert not len(solver.solve_all(T))


def test_a_pose_beyond_the_limits_says_so_and_by_how_much():
    chain = kc.load_urdf(planar(second=ONE_ALONG_X + Z + '<limit lower="-1" upper="1"/>')).chain()
    solver = kc.IKSolver(chain, "position")
    result = solver.solve([1, 1, 0])
    assert result.reason == solver.solve_all([1, 1, 0]).reason == "outside limits"
    assert result.limit_violation == pytest.approx(np.pi / 2 - 1)
    assert result.position_error == pytest.approx(2 * np.cos(0.5) - np.sqrt(2), abs=1e-4)
    assert "0.571" in result.message


@pytest.mark.parametrize("name", ["ur10", "arm_7r", "baxter"])
def test_extra_bounds_are_kept(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 50):
        result = solver.solve(chain.fk(q), lower=q - 0.2, upper=q + 0.05)
        assert result.success
        assert ((result.q >= q - 0.2) & (result.q <= q + 0.05)).all()


def test_a_callers_test_moves_on_through_the_branches_nearest_first(ur10):
    T, offered = ur10.chain.fk(QA), []
    assert ur10.solve(T, QA, accept=offered.append).reason == "rejected"
    assert_allclose(offered, ur10.solve_all(T, QA).q, atol=1e-6)
    assert ur10.solve(T, QA, accept=lambda q: q[2] < 0).q[2] < 0


def test_a_redundant_arm_offers_candidates_until_the_budget_is_spent():
    chain = arm("arm_7r")
    solver, T, offered = kc.IKSolver(chain), chain.fk([*QA, 0.2]), []
    result = solver.solve(T, accept=lambda q: offered.append(q) or len(offered) == 40, timeout=30)
    assert result.success
    assert_array_equal(result.q, offered[39])
    assert not holds(offered[:39], result.q)
    start = time.monotonic()
    assert solver.solve(T, accept=lambda q: False, timeout=0.1).reason == "out of time"
    assert time.monotonic() - start >= 0.1


def test_a_search_that_is_cut_short_says_so():
    chain = kc.from_dh(a=[0.1] * 14, alpha=[np.pi / 2] * 14, d=[0] * 14)
    assert kc.IKSolver(chain).solve(pose((1.39, 0, 0), rpy=(0, 0, 3)), timeout=1e-9).reason == "out of time"


def test_the_same_request_gets_the_same_answer_in_any_thread_or_process():
    solver = kc.IKSolver(arm("arm_7r"))
    T = solver.chain.fk([*QA, 0.2])
    with ThreadPoolExecutor(4) as pool:
        answers = set(pool.map(lambda _: solver.solve(T).q.tobytes().hex(), range(100)))
    code = (
        "import kinematics_core as kc; c = kc.load_urdf('arm_7r').chain();"
        f"print(kc.IKSolver(c).solve(c.fk({[*QA.tolist(), 0.2]})).q.tobytes().hex())"
    )
    assert answers == {subprocess.check_output([sys.executable, "-c", code], text=True).strip()}


def test_a_batch_equals_its_single_calls(ur10):
    seeds = random_configurations(ur10.chain, 300, seed=1)
    poses = ur10.chain.fk(random_configurations(ur10.chain, 300))
    poses[7, 0, 3] = 9
    batch = ur10.solve(poses, seeds, workers=2)
    assert np.flatnonzero(~batch.success).tolist() == [7]
    assert batch[7].reason == "out of reach"
    assert_allclose(batch.q, [ur10.solve(*pair).q for pair in zip(poses, seeds, strict=True)], atol=1e-9)
    assert ur10.solve(poses[:0]).q.shape == (0, 6)
    assert all("elbow_up" in label for label in ur10.label(ur10.solve(poses[:5], branch="elbow_up").q))


def test_refine_stays_on_the_seeds_branch(ur10):
    T = ur10.chain.fk(QA)
    for row in ur10.solve_all(T).q:
        assert_allclose(ur10.refine(T, row + 0.05).q, row, atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"T": np.full((4, 4), np.nan)}, "NaN"),
        ({"T": np.diag([1.0, 1, -1, 1])}, "reflection"),
        ({"T": np.diag([2.0, 2, 2, 1])}, "not a rotation"),
        ({"T": np.eye(3)}, "shape"),
        ({"T": [0.5, 0, 0.5]}, "shape"),
        ({"T": pose((1, 2, 3)).T}, "transposed"),
        ({"T": pose((1e12, 0, 0))}, "metres"),
        ({"T": "home"}, "real numbers"),
        ({"seed": np.zeros(5)}, "shape"),
        ({"seed": np.full(6, np.inf)}, "infinity"),
        ({"lower": np.full(6, 7.0)}, "shoulder_pan_joint"),
        ({"upper": [np.nan] * 6}, "upper"),
    ],
)
def test_bad_input_is_an_error_that_names_the_cause(ur10, arguments, complaint):
    for method in (ur10.solve, ur10.solve_all, ur10.refine):
        with pytest.raises(kc.InputError, match=complaint):
            method(**{"T": np.eye(4), "seed": QA, **arguments})


@pytest.mark.parametrize(
    "options",
    [{"task": "orientation"}, {"position_tolerance": 0}, {"weights": [-1] * 6}, {"preference": "fast"}],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(kc.InputError, match=next(iter(options))):
        kc.IKSolver(arm("ur10"), **options)


@pytest.mark.parametrize("name", ["abb_6r", "arm_7r", "al5d", "crx10ial", "panda"])
def test_poses_with_most_joints_on_their_limits_are_solved(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    Q = np.clip(np.random.default_rng(0).uniform(-6, 6, (200, chain.dof)), chain.lower, chain.upper)
    for T in chain.fk(Q):
        listed = solver.solve_all(T)
        assert_true_and_distinct(chain, listed.q, T)
        assert listed.within_limits.all() and solver.solve(T).success
