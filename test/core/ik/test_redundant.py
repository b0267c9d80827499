"""Arms with joints to spare."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from support.arms import random_configurations
from support.solutions import arm, assert_true_and_distinct, holds

import kinematics_core as kc

REDUNDANT = ["arm_7r", "arm_8r", "iiwa14", "iiwa14_r820", "panda", "baxter", "pr2"]


@pytest.mark.parametrize("name", REDUNDANT)
def test_samples_are_true_in_limits_and_start_at_the_seed(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 30):
        T = chain.fk(q)
        for solutions in (solver.solve_all(T), solver.solve_all(T, q)):
            assert_true_and_distinct(chain, solutions.q, T)
            assert solutions.within_limits.all()
            assert not solutions.complete
        assert_allclose(solutions.q[0], q, atol=1e-6)


@pytest.mark.parametrize("name", ["arm_7r", "iiwa14", "iiwa14_r820"])
def test_samples_cover_the_branch_that_made_the_pose(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 1000):
        signs = np.sign(solver.solve_all(chain.fk(q)).q[:, 1::2])
        assert (signs == np.sign(q[1::2])).all(axis=1).any()


def test_the_arm_angle_is_the_elbows_angle_about_the_line_to_the_wrist():
    chain = arm("arm_7r")
    solver = kc.IKSolver(chain)
    assert (solver.method, solver.free_parameters) == ("arm angle", ("arm_angle",))
    for q in random_configurations(chain, 20):
        rows = solver.solve_all(chain.fk(q), limits=False, samples=[0.7]).q
        assert len(rows) == len(set(solver.label(rows))) == 8
        for row in rows:
            shoulder, elbow, wrist = (chain.fk(row, chain.joints[j].child)[:3, 3] for j in (1, 3, 5))
            along = (wrist - shoulder) / np.linalg.norm(wrist - shoulder)
            side = np.cross(along, [0, 0, 1])
            measured = np.arctan2((elbow - shoulder) @ side, (elbow - shoulder) @ np.cross(side, along))
            assert (measured, solver.arm_angle(row)) == pytest.approx((0.7, 0.7), abs=1e-6)
        assert holds(solver.solve_all(chain.fk(q), samples=[solver.arm_angle(q)]).q, q)


@pytest.mark.parametrize(
    ("name", "index"), [("arm_7r", 2), ("arm_7r", 0), ("panda", 6), ("panda", 3), ("panda", 0)]
)
def test_the_free_joint_can_be_chosen_and_given_values(name, index):
    chain = arm(name)
    solver = kc.IKSolver(chain, free_joint=chain.joint_names[index])
    assert solver.free_parameters == (chain.joint_names[index],)
    for q in random_configurations(chain, 100):
        rows = solver.solve_all(chain.fk(q), samples=[q[index]]).q
        assert holds(rows, q)
        assert_allclose(rows[:, index], q[index], atol=1e-12)


def test_a_free_parameter_that_cannot_serve_is_refused():
    chain = arm("arm_7r")
    with pytest.raises(kc.InputError, match="cannot be solved for"):
        kc.IKSolver(chain, free_joint=chain.joint_names[3])
    with pytest.raises(kc.InputError, match="no joint to spare"):
        kc.IKSolver(arm("ur10"), free_joint="elbow_joint")
    with pytest.raises(kc.InputError, match="spherical-revolute-spherical"):
        kc.IKSolver(arm("ur10"), free_joint="arm_angle")
    with pytest.raises(kc.InputError, match="samples"):
        kc.IKSolver(chain).solve_all(np.eye(4), samples=0)


def test_an_arm_on_a_lift_is_solved_at_each_height():
    table = kc.to_dh(arm("ur10"))
    columns = {key: [0, *getattr(table, key)] for key in ("a", "alpha", "d")}
    chain = kc.from_dh(**columns, joints="PRRRRRR", lower=[0] + [-np.pi] * 6, upper=[1] + [np.pi] * 6)
    solver = kc.IKSolver(chain, free_joint=chain.joint_names[0])
    T = chain.fk([0.4, 0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
    rows = solver.solve_all(T, samples=[0.2, 0.4, 0.6]).q
    assert solver.method == "closed form"
    assert_true_and_distinct(chain, rows, T)
    assert np.unique(rows[:, 0], return_counts=True)[1].tolist() == [8, 8, 8]


@pytest.mark.parametrize("travel", [20, 1e6])
@pytest.mark.parametrize("rails", [1, 2])
@pytest.mark.parametrize("name", ["ur10", "arm_7r", "manseur_doty"])
def test_a_long_rail_or_a_mobile_base_does_not_hide_the_arm(name, rails, travel):
    table = kc.to_dh(arm(name))
    upper = np.array([travel] * rails + [np.pi] * len(table.a))
    chain = kc.from_dh(
        a=[0] * rails + list(table.a),
        alpha=[np.pi / 2] * rails + list(table.alpha),
        d=[0] * rails + list(table.d),
        joints="P" * rails + table.joints,
        lower=-upper,
        upper=upper,
    )
    solver, reach = kc.IKSolver(chain), np.minimum(upper, 20)
    for T in chain.fk(np.random.default_rng(0).uniform(-reach, reach, (20, chain.dof))):
        assert solver.solve(T).success
        assert_true_and_distinct(chain, solver.solve_all(T).q, T)


@pytest.mark.parametrize("name", ["arm_7r", "panda"])
def test_singular_poses_of_a_redundant_arm_are_solved(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in np.clip(
        np.random.default_rng(0).integers(-2, 3, (200, 7)) * np.pi / 4, chain.lower, chain.upper
    ):
        T = chain.fk(q)
        assert_true_and_distinct(chain, solver.solve_all(T).q, T)
        assert solver.solve(T).success
        assert_allclose(solver.solve(T, q).q, q, atol=1e-6)


@pytest.mark.parametrize("name", ["arm_7r", "arm_8r", "panda"])
def test_no_self_motion_brings_the_answer_nearer_the_seed(name):
    chain = arm(name)
    solver = kc.IKSolver(chain)
    for q in random_configurations(chain, 50):
        seed = q + np.random.default_rng(1).normal(0, 0.05, chain.dof)
        answer = solver.solve(chain.fk(q), seed).q
        assert np.linalg.norm(answer - seed) <= np.linalg.norm(q - seed) + 1e-6
        if ((answer > chain.lower + 1e-3) & (answer < chain.upper - 1e-3)).all():
            assert np.abs((answer - seed) @ null_space(chain.jacobian(answer))).max() < 2e-3


def test_each_preference_wins_by_its_own_measure():
    chain = arm("arm_7r")
    poses, seeds = chain.fk(random_configurations(chain, 60)), random_configurations(chain, 60, seed=1)
    preferences = ("seed", "mid_range", "manipulability")
    batches = [kc.IKSolver(chain, preference=name).solve(poses, seeds) for name in preferences]
    assert all(batch.success.all() for batch in batches)
    Q = np.array([batch.q for batch in batches])
    costs = [
        np.linalg.norm(Q - seeds, axis=2),
        np.linalg.norm((Q - chain.mid_range) / (chain.upper - chain.lower), axis=2),
        -np.array([np.linalg.svd(chain.jacobian(q), compute_uv=False).prod(axis=1) for q in Q]),
    ]
    for own, cost in enumerate(costs):
        assert np.mean(cost[own] <= cost.min(axis=0) + 1e-3) > 0.9
