"""Choices made over the whole path, and the rule that a freer task never fails where a stricter succeeds."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from support.arms import random_configurations, shared_chain, shared_names
from support.seams import seam_moves, seam_poses, with_torch
from support.trajectories import distance_to_polyline, shifted, tool_speeds

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.paths import choosing
from kinematics_core.spatial import pose

UR10 = kc.load_urdf("ur10").chain()
QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
SEVEN = kc.load_urdf("arm_7r").chain()
ELBOW_UP = np.array([0, 0.5, 0, -1.4, 0, 1.2, 0])


def arm(name):
    return kc.load_urdf(name).chain() if name in kc.bundled_arms() else shared_chain(name)


def assert_sound(chain, path, corners, room=1e-4):
    assert path, path.message
    assert np.abs(np.diff(path.q, axis=0)).max() <= 0.05 + 1e-9
    assert kc.path_margins(chain, path.q).limit >= room
    between = chain.fk(np.concatenate([path.q, (path.q[1:] + path.q[:-1]) / 2]))[:, :3, 3]
    assert distance_to_polyline(between, np.asarray(corners)[:, :3, 3]).max() < 3.2e-4


@pytest.fixture
def graph_alone(monkeypatch):
    """No stricter task's path can stand in for the graph's."""
    monkeypatch.setattr(choosing, "STRICTER", {})


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*shared_names(), "ur10", "abb_6r", "arm_7r"}))
def test_a_freer_task_never_fails_where_a_stricter_one_succeeds(name):
    random = np.random.default_rng(len(name))
    chain = with_torch(arm(name), random.uniform(0.4, 1), arm_length(arm(name)) / 1.5)
    solvers = [kc.IKSolver(chain, task) for task in ("pose", "axis", "position")]
    completed = 0
    for case, (start, other) in enumerate(random_configurations(chain, 6, 3).reshape(3, 2, -1)):
        line = chain.fk([start, start + 0.1 * (other - start)])
        stricter = False
        for solver in solvers:
            path = kc.follow_path(solver, line[1], start, optimise=bool(case % 2), max_step=0.02)
            assert path or not stricter, f"{solver.task}: {path.message}"
            if stricter := bool(path):
                assert_sound(chain, path, line, 0 if solver.task == "pose" else 1e-4)
                completed += 1
    assert completed


def test_the_stricter_tasks_path_serves_where_no_other_is_found(monkeypatch):
    chain, seam = with_torch(arm("abb_6r"), scale=0.3), shifted(np.eye(4), (0, 0, 0), (0, 0.2, 0))
    start = np.array([0, -1.2, 0.2, 0.3, 1, 0])
    seam = seam @ chain.fk(start)
    held = kc.follow_path(kc.IKSolver(chain), seam[1], start)

    def keeps_spin(q):
        return bool(np.abs(chain.fk(q) - seam[0])[:3, :3].max() < 1e-4)

    assert held and kc.follow_path(kc.IKSolver(chain, "position"), seam[1], start, accept=keeps_spin) == held
    monkeypatch.setattr(choosing, "STRICTER", {})
    assert not kc.follow_path(kc.IKSolver(chain, "position"), seam[1], start, accept=keeps_spin)


def test_a_free_spin_finds_its_own_way_round_a_limit(graph_alone):
    chain, start = with_torch(shared_chain("irb120"), 0.6), [-0.4, -0.8, 0.6, 2.6, 0.3, 1.6]
    line = shifted(chain.fk(start), (0, 0, 0), (0, -0.1, 0.2))
    assert_sound(chain, kc.follow_path(kc.IKSolver(chain, "axis"), line[1], start), line)


@pytest.mark.slow
@pytest.mark.parametrize("optimise", [False, True])
def test_freeing_the_spin_makes_a_seam_no_worse(optimise):
    chain, seam = with_torch(shared_chain("irb2400")), seam_poses(200)
    held, free = (kc.follow_path(kc.IKSolver(chain, t), seam, optimise=optimise) for t in ("pose", "axis"))
    assert_sound(chain, free, seam)
    held, free = kc.path_margins(chain, held.q), kc.path_margins(chain, free.q)
    assert free.limit >= 0.99 * held.limit > 0.6 and free.singularity >= 0.99 * held.singularity > 0.14


@pytest.mark.slow
def test_an_optimised_spin_keeps_from_singularities_and_moves_smoothly(graph_alone):
    chain, seam = with_torch(UR10, scale=0.5), seam_moves((0.7, 0, 0.1))
    solver = kc.IKSolver(chain, "axis")
    plain, best = (kc.follow_path(solver, seam, optimise=optimise) for optimise in (False, True))
    assert kc.path_margins(chain, best.q).singularity > max(0.15, kc.path_margins(chain, plain.q).singularity)
    poses = chain.fk(best.q)
    assert_allclose(poses[:, 2, 2], np.cos(np.radians(210)), atol=2e-3)
    times = np.r_[0, np.cumsum(np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1))] / 0.05
    rates = np.diff(best.q, axis=0) / np.diff(times)[:, None]
    assert np.abs(2 * np.diff(rates, axis=0) / (times[2:] - times[:-2])[:, None]).max() < 8
    assert best == kc.follow_path(solver, seam, optimise=True)


def test_the_whole_turns_leave_room_for_the_whole_path():
    seed = np.array([*QA[:5], 4.0])
    waypoints = UR10.fk([seed + np.eye(6)[5] * turn for turn in (0, 1.1, 2.2)])
    plain, best = (kc.follow_path(kc.IKSolver(UR10), waypoints, seed=seed, optimise=o) for o in (False, True))
    assert kc.path_margins(UR10, plain.q).limit < 0.1 < 1 < kc.path_margins(UR10, best.q).limit
    assert_allclose(UR10.fk(best.q[[0, -1]]), waypoints[[0, -1]], atol=1e-5)


def test_the_branch_is_the_one_with_room():
    chain = kc.from_dh([1, 1], [0, 0], [0, 0], lower=[-0.3, -3], upper=[3, 3])
    solver, line = kc.IKSolver(chain, "position"), [(1, 1, 0), (1.1, 0.8, 0)]
    assert kc.follow_path(solver, line, seed=(0, pi / 2)).q[0, 1] > 0
    assert kc.follow_path(solver, line, seed=(0, pi / 2), optimise=True).q[0, 1] < 0


def test_a_rail_carries_the_arm_so_that_it_need_not_stretch():
    chain = kc.load_urdf(
        UR10.to_urdf().replace(
            "</robot>",
            f'<link name="floor"/><joint name="rail" type="prismatic"><parent link="floor"/><child link='
            f'"{UR10.base}"/><axis xyz="0 1 0"/><limit lower="-3" upper="3"/></joint></robot>',
        )
    ).chain("floor", UR10.tip)
    start = np.r_[0, QA]
    line = shifted(chain.fk(start), (0, 0, 0), (0, 2, 0))
    path = kc.follow_path(kc.IKSolver(chain), line[1], start, optimise=True)
    assert_sound(chain, path, line, 0.5)
    assert np.array_equal(path.q[0], start) and path.q[-1, 0] > 1
    assert kc.path_margins(chain, path.q).singularity >= 0.99 * kc.path_margins(chain, start).singularity


@pytest.mark.slow
def test_a_spare_joint_takes_the_elbow_round_an_obstacle_and_optimised_keeps_clear_of_it():
    solver, line = kc.IKSolver(SEVEN), SEVEN.fk([ELBOW_UP, ELBOW_UP + np.eye(7)[0] * 1.2])
    unhindered = kc.follow_path(solver, line[1], ELBOW_UP)
    elbow = SEVEN.fk(unhindered.q[-1], SEVEN.joints[3].child)[:3, 3]
    scene = kc.Scene(SEVEN.robot)
    scene.add_sphere("lamp", 0.03, pose(elbow + 0.06 * np.array([-np.sin(1.2), np.cos(1.2), 0])))
    checker = scene.checker(SEVEN)
    assert checker.collides(unhindered.q).any()
    for optimise in (False, True):
        path = kc.follow_path(solver, line[1], ELBOW_UP, checker=checker, optimise=optimise)
        assert_sound(SEVEN, path, line)
        assert checker.first_contact_along(path.q) is None
    assert all("lamp" not in near.pair for q in path.q[20:] for near in checker.contacts(q, 0.03))


def test_a_path_that_only_a_joint_on_its_limit_completes_is_no_success():
    chain = kc.from_dh([1, 1, 1], [0] * 3, [0] * 3, lower=[-1, 0.3, 0.3], upper=[1, 2, 2])
    furthest = chain.fk([0, 0.3, 0.3])[:3, 3]
    path = kc.follow_path(kc.IKSolver(chain, "position"), [furthest], [-0.3, 0.7, 0.7])
    assert path.reason == "outside limits" and path.fraction > 0.9
    assert kc.path_margins(chain, path.q).limit >= 1e-4


def test_an_optimisation_that_runs_out_of_time_is_no_success(monkeypatch):
    def late(self, *arguments):
        raise choosing.PathEndError("out of time", "the time allowed has run out")

    monkeypatch.setattr(choosing.Graph, "ways", late)
    goal = shifted(SEVEN.fk(ELBOW_UP), (0, 0.1, 0))
    assert kc.follow_path(kc.IKSolver(SEVEN), goal, ELBOW_UP, optimise=True).reason == "out of time"


def test_the_margins_are_those_of_the_worst_row():
    scene = kc.Scene(UR10.robot)
    scene.add_sphere("ball", 0.01, UR10.fk(QA) @ pose((0, 0, 0.015)))
    rows, checker = np.array([QA, QA * (1, 1, 2, 1, 0.1, 1)]), scene.checker(UR10)
    margins = kc.path_margins(UR10, rows, checker=checker)
    assert (margins.joint, margins.limit) == (UR10.joint_names[2], pytest.approx(UR10.upper[2] - 2.8))
    assert margins.singularity == pytest.approx(kc.singularity(UR10, rows[1]).distance)
    assert margins.clearance == min(checker.distance(q).distance for q in rows)


@pytest.mark.parametrize(
    ("task", "optimise"), [("pose", False), pytest.param("axis", True, marks=pytest.mark.slow)]
)
def test_a_blended_seam_is_run_within_two_percent_of_its_speed(task, optimise):
    chain = with_torch(UR10, scale=0.5)
    path = kc.follow_path(kc.IKSolver(chain, task), seam_moves((0.7, 0, 0.1)), optimise=optimise)
    trajectory = kc.time_path(chain, path.q, max_speed=0.05, default_acceleration=10)
    q, rates, _ = trajectory.at(np.linspace(0.3, trajectory.duration - 0.3, 5000))
    assert_allclose(tool_speeds(chain, q, rates), 0.05, rtol=0.02)


def test_a_line_two_degrees_from_a_straight_wrist_slows_down_and_says_so():
    chain = arm("abb_6r")
    middle = np.array([0, -1.2, 0.2, 0, np.radians(2), 0])
    line = shifted(chain.fk(middle), (0, -0.1, 0), (0, 0.1, 0))
    path = kc.follow_path(kc.IKSolver(chain), line, seed=middle)
    trajectory = kc.time_path(chain, path.q, max_speed=0.25, default_acceleration=50)
    assert path and (trajectory.peak("velocity") <= chain.max_velocity + 1e-9).all()
    assert any(one.start < trajectory.duration / 2 < one.end for one in trajectory.slow_stretches)
