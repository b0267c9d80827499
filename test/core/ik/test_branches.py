"""solve_all against published tables and reported faults."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations, shared_chain, shared_path
from support.descriptions import planar
from support.solutions import QA, arm, assert_same_rows, assert_true_and_distinct, holds

import kinematics_core as kc
from kinematics_core.spatial import pose

UR10_POSTURES = [
    [1.0472, -1.2833, -0.7376, -2.6915, -1.5708, 3.1416],
    [1.0472, -1.9941, 0.7376, 2.8273, -1.5708, 3.1416],
    [1.0472, -1.5894, -0.5236, 0.5422, 1.5708, 0],
    [1.0472, -2.0944, 0.5236, 0, 1.5708, 0],
    [2.7686, -1.0472, -0.5236, 3.1416, -1.5708, 1.4202],
    [2.7686, -1.5522, 0.5236, 2.5994, -1.5708, 1.4202],
    [2.7686, -1.1475, -0.7376, 0.3143, 1.5708, -1.7214],
    [2.7686, -1.8583, 0.7376, -0.4501, 1.5708, -1.7214],
]
UR10_TARGET = pose((0.2373, 0.0832, 1.3224), rpy=(0, 0, np.radians(-30)))

# Manseur and Doty (1989), in degrees. Each has a twin: q3 + 180, 180 - q4, 180 - q5, q6 + 180.
MANSEUR_DOTY_POSTURES = [
    [0.000, 107.458, 112.460, -7.662, 0.000, 0.000],
    [88.670, -176.682, -178.394, -63.284, 157.829, 139.944],
    [113.841, 4.741, -179.093, -55.954, -63.659, -42.463],
    [168.703, -104.205, 146.556, -16.393, -170.903, 98.216],
    [180.000, 107.458, -147.375, -7.662, -164.675, 180.000],
    [-120.748, 173.066, -178.472, 31.328, -146.087, 142.605],
    [-96.292, -5.766, -179.142, 38.477, 51.922, -39.631],
    [-11.768, -105.495, -114.490, 1.243, 6.408, -79.398],
]


def planar_arm(*lengths):
    return kc.from_dh(a=lengths, alpha=[0] * len(lengths), d=[0] * len(lengths))


def test_the_ur10_has_its_eight_published_postures_each_with_its_own_label():
    solutions = kc.IKSolver(arm("ur10")).solve_all(UR10_TARGET)
    assert_same_rows(solutions.q, UR10_POSTURES, 1e-3)
    assert solutions.complete
    assert not solutions.singular
    assert set(solutions.labels) == {
        f"shoulder_{s} elbow_{e} wrist_{w}"
        for s in ("left", "right")
        for e in ("up", "down")
        for w in ("up", "down")
    }


def test_the_manseur_doty_arm_has_its_sixteen_published_postures():
    T = [
        (-0.760117, -0.641689, 0.102262, -1.140175),
        (0.133333, 0, 0.991071, 0),
        (-0.635959, 0.766965, 0.085558, 0),
        (0, 0, 0, 1),
    ]
    twins = np.array(MANSEUR_DOTY_POSTURES) * (1, 1, 1, -1, -1, 1) + (0, 0, 180, 180, 180, 180)
    solutions = kc.IKSolver(arm("manseur_doty")).solve_all(T, limits=False)
    assert_same_rows(solutions.q, np.radians([*MANSEUR_DOTY_POSTURES, *twins]), 1e-3)
    assert solutions.complete


@pytest.mark.parametrize(
    ("name", "task", "geometry", "count"),
    [
        ("planar_2r", "position", "planar 2R", 2),
        ("planar_3r", "pose", "planar 3R", 2),
        ("polar", "position", "polar RRP", 4),
        ("anthropomorphic", "position", "elbow 3R", 4),
        ("spherical_wrist", "pose", "spherical wrist", 2),
        ("puma600", "pose", "spherical wrist", 8),
        ("abb_6r", "pose", "spherical wrist", 8),
        ("stanford", "pose", "Stanford arm", 8),
        ("ur10", "pose", "three parallel axes", 8),
    ],
)
def test_textbook_arms_have_closed_forms_and_their_counts(name, task, geometry, count):
    chain = arm(name)
    solver, q = kc.IKSolver(chain, task), QA[: chain.dof]
    solutions = solver.solve_all(chain.fk(q), limits=False)
    assert (solver.geometry, solver.method, len(solutions)) == (geometry, "closed form", count)
    assert solutions.complete
    assert holds(solutions.q, q)


def test_a_scara_has_two_elbows():
    chain = kc.from_dh(a=[0.4, 0.3, 0, 0], alpha=[0, np.pi, 0, 0], d=[0.3, 0, 0, 0.1], joints="RRPR")
    solver = kc.IKSolver(chain)
    solutions = solver.solve_all(chain.fk([0.3, 0.9, 0.1, -0.5]))
    assert (solver.geometry, solver.method) == ("SCARA", "closed form")
    assert dict(zip(solutions.labels, np.sign(solutions.q[:, 1]), strict=True)) == {
        "elbow_up": -1,
        "elbow_down": 1,
    }


def test_the_polar_arm_has_two_solutions_with_its_slide_out():
    chain = kc.from_dh(
        a=[0, 0, 0],
        alpha=[np.pi / 2, np.pi / 2, 0],
        d=[0.5, 0, 0],
        theta=[0, np.pi / 2, 0],
        joints="RRP",
        lower=[-np.pi, -np.pi, 0],
        upper=[np.pi, np.pi, 3],
    )
    rows = kc.IKSolver(chain, "position").solve_all([1, 1, 1]).q
    assert_same_rows(rows, [[0.7854, 0.3398, 1.5], [-2.3562, 2.8018, 1.5]], 1e-4)


def test_a_planar_arm_has_two_solutions_inside_one_on_the_edge_and_none_beyond():
    solver = kc.IKSolver(kc.load_urdf(planar()).chain(), "position")
    assert_same_rows(solver.solve_all([1, 1, 0]).q, [[0, np.pi / 2], [np.pi / 2, -np.pi / 2]], 1e-9)
    edge = solver.solve_all([2, 0, 0], [0.4, -0.3])
    assert_allclose(edge.q, [[0, 0]], atol=1e-7)
    assert edge.singular
    assert edge.complete
    beyond = solver.solve_all([2.001, 0, 0])
    assert (beyond.q.shape, beyond.reason, beyond.complete) == ((0, 2), "out of reach", True)
    assert beyond.closest.position_error == pytest.approx(0.001, rel=1e-3)


def test_equal_links_folded_onto_the_base_keep_the_seeds_first_joint():
    solutions = kc.IKSolver(planar_arm(1, 1), "position").solve_all([0, 0, 0], [0.7, 2.0])
    assert_allclose(solutions.q, [[0.7, np.pi]], atol=1e-6)
    assert solutions.singular
    assert not solutions.complete


def test_a_straight_wrist_gives_the_member_of_its_family_nearest_the_seed():
    chain = arm("abb_6r")
    solver, T = kc.IKSolver(chain), chain.fk([0.2, 0.3, -0.4, 0.5, 0, 0.3])
    solutions = solver.solve_all(T, [0.2, 0.3, -0.4, 1.0, 0.1, -1.0])
    # q4 + q6 must stay 0.8, and the seed's sum is 0: each joint takes half of the difference.
    assert_allclose(solutions.q[0], [0.2, 0.3, -0.4, 1.4, 0, -0.6], atol=1e-6)
    assert solutions.singular_rows.tolist() == [True] + [False] * (len(solutions) - 1)
    assert not solutions.complete
    upper = [9, 9, 9, 1.1, 9, 9]
    assert_allclose(
        solver.solve(T, [0.2, 0.3, -0.4, 1.0, 0.1, -1.0], upper=upper).q[3:], [1.1, 0, -0.3], atol=1e-6
    )


def test_an_arms_own_zero_pose_is_solved():
    chain = shared_chain("irb2400")
    solutions = kc.IKSolver(chain).solve_all(chain.fk(np.zeros(6)), np.zeros(6))
    assert_allclose(solutions.q[0], 0, atol=1e-9)
    assert solutions.singular_rows[0]
    chain = shared_chain("ur5e")
    T = chain.fk(np.zeros(6))
    assert_true_and_distinct(chain, kc.IKSolver(chain).solve_all(T).q, T)


def test_a_slightly_tilted_axis_keeps_all_eight_branches():
    text = shared_path("ur5e").read_text()
    start = text.index('<joint name="elbow_joint" type')
    text = text[:start] + text[start:].replace('rpy="0 0 0"', 'rpy="0 0.001 0"', 1)
    chain = kc.load_urdf(text).chain("base_link", "tool0")
    solver = kc.IKSolver(chain)
    rows = solver.solve_all(chain.fk(QA)).q
    assert solver.geometry == "nearly three parallel axes"
    assert len(rows) == len(set(solver.label(rows))) == 8
    assert_true_and_distinct(chain, rows, chain.fk(QA))
    assert holds(rows, QA)
    assert holds(rows, [0.299798, 0.132583, -1.399880, 0.567852, 1.099641, 0.498778], 2e-6)


def test_an_arm_that_never_has_full_rank_gives_members_of_a_family():
    joints = "".join(
        f'<link name="l{i + 1}"/><joint name="j{i}" type="continuous"><parent link="l{i}"/>'
        f'<child link="l{i + 1}"/><origin xyz="0.2 0 0"/><axis xyz="0 {int(i == 1)} {int(i != 1)}"/></joint>'
        for i in range(6)
    )
    chain = kc.load_urdf(f'<robot name="flat"><link name="l0"/>{joints}</robot>').chain()
    solver, T = kc.IKSolver(chain), chain.fk(np.arange(1, 7) / 10)
    solutions = solver.solve_all(T)
    assert_true_and_distinct(chain, solutions.q, T)
    assert solutions.singular
    assert not solutions.complete
    assert solver.solve(T).success


@pytest.mark.parametrize(
    ("name", "q", "branches", "in_limits", "turns"),
    [
        ("kr16", [0.2, -1, 0.8, 3.5, 0.7, -4], 4, 4, 16),
        ("ur5e", QA, 8, 8, 256),
        ("irb2400", [0.3, 0.2, 0.1, 0.4, 0.5, 0.6], 8, 4, 11),
    ],
)
def test_limits_count_whole_turns(name, q, branches, in_limits, turns):
    chain = shared_chain(name)
    solver, T = kc.IKSolver(chain), chain.fk(q)
    everything = solver.solve_all(T, limits=False)
    assert (len(everything), everything.within_limits.sum()) == (branches, in_limits)
    for solutions, count in (
        (solver.solve_all(T, q), in_limits),
        (solver.solve_all(T, q, turns=True), turns),
    ):
        assert len(np.unique(solutions.q.round(6), axis=0)) == len(solutions.labels) == count
        assert solutions.within_limits.all()
        assert_allclose(solutions.q[0], q, atol=1e-9)
        assert_allclose(chain.fk(solutions.q), np.broadcast_to(T, (count, 4, 4)), atol=1e-9)


def test_a_solution_on_a_limit_is_kept():
    chain = arm("puma600")
    solver = kc.IKSolver(chain)
    for i, q in enumerate(random_configurations(chain, 120)):
        q[i % 6] = (chain.lower, chain.upper)[i // 6 % 2][i % 6]
        solutions = solver.solve_all(chain.fk(q))
        assert holds(solutions.q, q)
        assert solutions.within_limits.all()


@pytest.mark.parametrize("name", ["ur10", "abb_6r", "puma600", "anthropomorphic", "ur5e", "kr16", "wx250"])
def test_labels_tell_the_branches_apart_and_select_them(name):
    chain = arm(name)
    solver = kc.IKSolver(chain, "position" if chain.dof == 3 else "pose")
    for q in random_configurations(chain, 25):
        T = chain.fk(q)
        labels = solver.solve_all(T, limits=False).labels
        assert len(set(labels)) == len(labels)
        assert_same_rows(solver.solve_all(T, branch=solver.label(q)).q, [q], 1e-6)
        assert holds([solver.solve(T, branch=solver.label(q)).q], q)


@pytest.mark.parametrize("name", ["ur10", "abb_6r"])
def test_elbow_up_is_the_higher_elbow(name):
    chain = arm(name)
    solver, T = kc.IKSolver(chain), pose((0.4, 0.2, 0.3), rpy=(np.pi, 0, 0))
    up, down = (solver.solve_all(T, limits=False, branch=f"elbow_{side}").q for side in ("up", "down"))
    heights = [chain.fk(rows, chain.joints[2].child)[:, 2, 3] for rows in (up, down)]
    assert len(up) == len(down) == 4
    assert heights[0].min() > heights[1].max()


def test_an_unknown_branch_is_refused_with_the_known_words():
    with pytest.raises(kc.InputError, match="elbow_up"):
        kc.IKSolver(arm("ur10")).solve_all(UR10_TARGET, branch="elbow_sideways")
    with pytest.raises(kc.InputError, match="no names"):
        kc.IKSolver(arm("manseur_doty")).solve(np.eye(4), branch="elbow_up")


def test_a_short_arm_gives_the_closest_pose_or_takes_a_tolerance():
    chain = planar_arm(1, 0.8, 0.3)
    solver, T = kc.IKSolver(chain), chain.fk([0.3, 0.9, -0.4])
    T[2, 3] = 1e-5
    solutions = solver.solve_all(T)
    assert not len(solutions)
    assert solutions.closest.position_error == pytest.approx(1e-5, rel=1e-3)
    assert len(solver.solve_all(T, tolerance=1e-4)) == 2


def test_a_tool_axis_leaves_the_last_joint_at_the_seed():
    chain = arm("ur10")
    T = chain.fk(QA)
    solutions = kc.IKSolver(chain, "axis").solve_all(T, [0, 0, 0, 0, 0, 2.0])
    assert_true_and_distinct(chain, solutions.q, T, "axis")
    assert len(solutions) == 8
    assert (solutions.q[:, 5] == 2.0).all()
    assert not solutions.singular
    assert not solutions.complete


def test_solvers_and_results_can_be_pickled_but_not_changed():
    solver = kc.IKSolver(arm("ur10"), weights=[3, 2, 1, 1, 1, 1])
    solutions = solver.solve_all(UR10_TARGET)
    assert_allclose(pickle.loads(pickle.dumps(solver)).solve_all(UR10_TARGET).q, solutions.q, atol=0)
    assert pickle.loads(pickle.dumps(solutions)).labels == solutions.labels
    assert pickle.loads(pickle.dumps(solver.solve(UR10_TARGET))).success
    with pytest.raises(kc.KinematicsError):
        solver.task = "position"


@pytest.mark.parametrize("eighths", [(-2, 3, 2, -2, 0, -3), (-3, 3, 2, 2, 0, 1)])
def test_a_regular_solution_at_the_end_of_a_level_valley_appears_once(eighths):
    chain = arm("lwa4p")
    T = chain.fk(np.array(eighths) * np.pi / 4)
    assert_true_and_distinct(chain, kc.IKSolver(chain).solve_all(T).q, T)
