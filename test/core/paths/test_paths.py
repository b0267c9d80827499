import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp
from support.arms import random_configurations, shared_chain, shared_names
from support.trajectories import distance_to_polyline, shifted

import kinematics_core as kc
from kinematics_core.paths import search

UR10 = kc.load_urdf("ur10").chain()
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
T_START = UR10.fk(START)
ABB = kc.from_dh(
    a=[0.07, 0.36, 0, 0, 0, 0], alpha=np.radians([-90, 0, -90, 90, -90, 0]), d=[0.352, 0, 0, 0.38, 0, 0.065]
)


@pytest.fixture(scope="module")
def solver():
    return kc.IKSolver(UR10)


def planar_solver(**limits):
    return kc.IKSolver(kc.from_dh(a=[1, 1], alpha=[0, 0], d=[0, 0], **limits), "position")


def assert_continuous(chain, path, corners):
    assert np.abs(np.diff(path.q, axis=0)).max(initial=0) <= 0.05 + 1e-9
    assert (path.q >= chain.lower).all()
    assert (path.q <= chain.upper).all()
    between = np.concatenate([path.q, (path.q[1:] + path.q[:-1]) / 2])
    assert distance_to_polyline(chain.fk(between)[:, :3, 3], corners).max() < 1.2e-4


def test_the_tool_follows_a_line_and_a_slerp(solver):
    goal = UR10.fk(START + 0.4)
    path = kc.follow_path(solver, goal, START)
    poses = UR10.fk(path.q)
    slerp = Slerp([0, 1], Rotation.from_matrix([T_START[:3, :3], goal[:3, :3]]))
    assert (path.complete, path.fraction) == (True, 1.0)
    assert_allclose(poses[:, :3, :3], slerp(path.progress).as_matrix(), atol=1e-5)
    assert_allclose(
        poses[:, :3, 3], T_START[:3, 3] + np.outer(path.progress, (goal - T_START)[:3, 3]), atol=1e-5
    )
    assert_allclose(path.q[[0, -1]], [START, START + 0.4], atol=1e-4)


def test_steps_are_counted_as_in_moveit(solver):
    assert len(kc.follow_path(solver, shifted(T_START, (0, 0, 0.105)), START).q) == 1 + 11
    assert len(kc.follow_path(solver, UR10.fk(START + np.eye(6)[5] * 0.36), START).q) == 1 + 11


def test_a_huge_step_is_divided_until_the_tool_stays_on_the_line(solver):
    line = shifted(T_START, (0, 0, 0), (-0.3, 0.4, 0.1))
    path = kc.follow_path(solver, line[1], START, max_step=10.0)
    assert path.complete
    assert_continuous(UR10, path, line[:, :3, 3])


def test_a_path_reports_where_it_leaves_the_workspace():
    path = kc.follow_path(planar_solver(), [(1.5, 0, 0), (2.5, 0, 0)], (0, pi / 2))
    assert path.reason == "out of reach"
    assert path.fraction == pytest.approx(0.75, abs=0.006)
    assert "segment 2 of 2" in path.message


def test_a_path_ends_at_a_joint_limit_though_the_other_elbow_could_go_on():
    solver = planar_solver(lower=[-0.5, -3], upper=[3, 3])
    path = kc.follow_path(solver, [(1.2, 0, 0)], (0, pi / 2))
    assert solver.solve((1.2, 0, 0)).success
    assert path.reason == "outside limits"
    assert solver.chain.joint_names[0] in path.message
    assert -0.5 <= path.q[-1, 0] < -0.48
    assert (path.q[:, 1] > 0).all()


def test_a_free_start_takes_the_branch_that_completes_the_path():
    solver = planar_solver(lower=[-0.5, -3], upper=[3, 3])
    path = kc.follow_path(solver, [(1, 1, 0), (1.2, 0, 0)], seed=(0, pi / 2))
    assert path.complete
    assert_allclose(path.q[0], (pi / 2, -pi / 2), atol=1e-5)


def test_a_free_start_winds_a_joint_back_to_leave_it_room(solver):
    seed = np.array([*START[:5], 5.5])
    waypoints = UR10.fk([seed + np.eye(6)[5] * turn for turn in (0, 1, 2)])
    assert kc.follow_path(solver, waypoints, seed).reason == "outside limits"
    assert kc.follow_path(solver, waypoints, seed=seed).complete


def test_a_free_start_out_of_reach_gives_an_empty_path(solver):
    path = kc.follow_path(solver, shifted(T_START, (5, 0, 0), (0, 0, 0)))
    assert (path.q.shape, path.fraction, path.reason) == ((0, 6), 0.0, "out of reach")


def test_a_continuous_joint_winds_on_without_wrapping():
    angles = np.linspace(0, 4 * pi, 60)
    path = kc.follow_path(planar_solver(), 1.5 * np.transpose([np.cos(angles), np.sin(angles), 0 * angles]))
    assert path.q[-1, 0] - path.q[0, 0] == pytest.approx(4 * pi, abs=1e-4)


@pytest.mark.parametrize("miss", [0.0, 1e-7, 1e-4, 1e-2])
def test_a_line_past_a_straight_wrist_has_no_jump(miss):
    line = shifted(ABB.fk([0, -1.2, 0.2, 0, 0, 0]), (0, miss, -0.05), (0, miss, 0.05))
    solver = kc.IKSolver(ABB)
    path = kc.follow_path(solver, line, seed=[0, -1.2, 0.2, 0, 0, 0])
    assert path.complete
    assert_continuous(ABB, path, line[:, :3, 3])


@pytest.mark.parametrize("shift", [(0, 0.05, 0), (0, 0, 0.05), (0.03, -0.03, 0.01)])
def test_a_path_can_start_with_a_straight_wrist(shift):
    start = np.array([0, -1.2, 0.2, 0, 0, 0])
    line = shifted(ABB.fk(start), (0, 0, 0), shift)
    path = kc.follow_path(kc.IKSolver(ABB), line[1], start)
    assert path.complete
    assert_continuous(ABB, path, line[:, :3, 3])


def test_a_path_can_start_with_a_stretched_elbow():
    solver = planar_solver()
    path = kc.follow_path(solver, [(1.5, 0, 0)], (0, 0))
    assert path.complete
    assert_continuous(solver.chain, path, [(2, 0, 0), (1.5, 0, 0)])


@pytest.mark.parametrize("rule", [{"jump_factor": 5.0}, {"max_jump": 0.2}, {"max_jump": [0.2, 9.0]}])
def test_jump_rules_end_a_path_before_it_whips_round_the_base(rule):
    solver, line = planar_solver(), [(0.5, 0.005, 0), (-0.5, 0.005, 0)]
    start = solver.solve(line[0]).q
    assert kc.follow_path(solver, line[1:], start).complete
    path = kc.follow_path(solver, line[1:], start, **rule)
    assert path.reason == "jump"
    assert 0.4 < path.fraction < 0.5


def test_a_rejected_point_ends_the_path(solver):
    ceiling = T_START[2, 3] + 0.05
    path = kc.follow_path(
        solver, shifted(T_START, (0, 0, 0.105)), START, accept=lambda q: UR10.fk(q)[2, 3] < ceiling
    )
    assert (path.reason, path.fraction) == ("rejected", pytest.approx(5 / 11))


def test_the_axis_task_ignores_the_waypoints_spin():
    goal = shifted(UR10.fk(START + np.eye(6)[5] * 3), (0, 0, 0.1))
    path = kc.follow_path(kc.IKSolver(UR10, "axis"), goal, START)
    assert path.complete
    assert_allclose(UR10.fk(path.q)[:, :3, 2] - T_START[:3, 2], 0, atol=1e-5)
    assert np.abs(path.q[-1] - START).max() < 0.5


def test_time_runs_out(solver):
    assert kc.follow_path(solver, shifted(T_START, (0, 0, 0.1)), START, timeout=1e-9).reason == "out of time"


def test_no_waypoints_is_the_start_alone(solver):
    assert_allclose(kc.follow_path(solver, [], START).q, [START])


@pytest.mark.parametrize("name", shared_names())
def test_no_line_on_a_makers_arm_jumps_or_leaves_the_limits(name):
    chain = shared_chain(name)
    solver = kc.IKSolver(chain, "pose" if chain.dof >= 6 else "position")
    ends = random_configurations(chain, 8).reshape(4, 2, -1)
    fractions = []
    for start, other in ends:
        line = chain.fk([start, start + 0.2 * (other - start)])
        path = kc.follow_path(solver, line[1], start, max_step=0.02)
        assert_continuous(chain, path, line[:, :3, 3])
        fractions.append(path.fraction)
    assert max(fractions) == 1.0


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"max_step": 0}, "max_step"),
        ({"max_step": 5e-324}, "raise max_step"),
        ({"waypoints": [T_START * np.nan]}, "NaN"),
        ({"waypoints": [(1, 0, 0)]}, "shape"),
        ({"start": START + 10}, "within its limits"),
        ({"max_jump": [1, 1]}, "max_jump"),
        ({"waypoints": [], "start": None}, "needs a start"),
    ],
)
def test_bad_input_is_refused(solver, bad, words):
    with pytest.raises(kc.InputError, match=words):
        kc.follow_path(solver, **{"waypoints": shifted(T_START, (0, 0, 0.1)), "start": START, **bad})


def test_a_path_that_needs_more_points_than_foreseen_is_too_long(solver):
    path = kc.follow_path(solver, shifted(T_START, (-0.3, 0.4, 0.1)), START, max_step=10.0, max_points=5)
    assert path.reason == "too long" and len(path.q) <= 5 and path.fraction < 1


@pytest.mark.parametrize(("cap", "value"), [("MOST_TRIES", 1), ("RETRACED_ANYWAY", -10_000)])
def test_a_search_that_runs_out_is_no_success_and_says_so(solver, monkeypatch, cap, value):
    start = np.array([*START[:5], 0.0])
    goals = [UR10.fk(start) @ kc.spatial.pose(rpy=(0, 0, turn)) for turn in (pi, 0, pi, pi + 1, pi + 2)]
    ceiling = {"accept": lambda q: -0.1 < q[5] < 3.5}
    assert "cut short" not in kc.follow_path(solver, goals, start, **ceiling).message
    monkeypatch.setattr(search, cap, value)
    path = kc.follow_path(solver, goals, start, **ceiling)
    assert not path and "cut short" in path.message


def test_a_test_that_writes_to_its_argument_does_not_change_the_path(solver):
    goal = shifted(T_START, (0, 0, 0.1))
    path = kc.follow_path(solver, goal, START, accept=lambda q: q.fill(0) is None)
    assert path == kc.follow_path(solver, goal, START)
