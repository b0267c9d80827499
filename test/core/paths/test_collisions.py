import numpy as np
import pytest
from support.meshes import block
from support.trajectories import shifted

import kinematics_core as kc
from kinematics_core.spatial import pose

UR10 = kc.load_urdf("ur10").chain()
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
GOAL = shifted(UR10.fk(START), (0, 0, -0.3))


def checker_with_plate(drop):
    scene = kc.Scene(UR10.robot)
    scene.add_box("plate", (0.2, 0.2, 1e-4), pose(UR10.fk(START)[:3, 3] - (0, 0, drop)))
    return scene.checker(UR10)


@pytest.mark.parametrize("max_step", [0.01, 10.0])
@pytest.mark.parametrize("in_solver", [False, True])
def test_a_path_ends_at_its_last_free_point_and_names_the_pair(max_step, in_solver):
    checker = checker_with_plate(0.2)
    solver = kc.IKSolver(UR10, checker=checker if in_solver else None)
    path = kc.follow_path(solver, GOAL, START, max_step=max_step, checker=None if in_solver else checker)
    assert (path.reason, path.pair[1], bool(path)) == ("in collision", "plate", False)
    assert "'plate'" in path.message and not checker.collides(path.q).any()
    assert 0 < checker.distance(path.q[-1]).distance < 0.02


def test_an_obstacle_between_two_free_points_is_not_jumped():
    slide = kc.load_urdf(
        '<robot><link name="base"/><link name="pin"><collision><geometry><sphere radius="0.001"/></geometry>'
        '</collision></link><joint name="x" type="prismatic"><parent link="base"/><child link="pin"/>'
        '<limit lower="0" upper="1"/></joint></robot>'
    ).chain()
    scene, solver = kc.Scene(slide.robot), kc.IKSolver(slide, "position")
    free = kc.follow_path(solver, [(0.1, 0, 0)], [0])
    scene.add_box("foil", (1e-4, 1, 1), pose((free.q[5:7].mean(), 0, 0)))
    checker = scene.checker(slide)
    assert not checker.collides(free.q).any()
    assert np.array_equal(kc.follow_path(solver, [(0.1, 0, 0)], [0], checker=checker).q, free.q[:6])


def test_a_given_checker_replaces_the_solvers_and_a_free_path_is_unchanged():
    solver = kc.IKSolver(UR10, checker=checker_with_plate(0.2))
    path = kc.follow_path(solver, GOAL, START, checker=checker_with_plate(5))
    assert path and path == kc.follow_path(kc.IKSolver(UR10), GOAL, START)


def test_a_start_in_collision_goes_nowhere():
    path = kc.follow_path(kc.IKSolver(UR10), GOAL, START, checker=checker_with_plate(0))
    assert (path.reason, path.fraction, len(path.q)) == ("in collision", 0, 1) and "touches" in path.message


def test_a_free_start_takes_a_branch_that_is_clear():
    scene = kc.Scene(UR10.robot)
    scene.add_sphere("lamp", 0.1, UR10.fk(START, "forearm_link"))
    checker = scene.checker(UR10)
    line = shifted(UR10.fk(START), (0, 0, 0), (0, 0.05, 0))
    path = kc.follow_path(kc.IKSolver(UR10), line, seed=START, checker=checker)
    assert checker.collides(START) and path and not checker.collides(path.q).any()


def test_another_chains_checker_is_refused():
    with pytest.raises(kc.InputError, match="same chain"):
        kc.follow_path(kc.IKSolver(UR10.with_locked({"wrist_3_joint": 0})), [], checker=checker_with_plate(1))


def gripping_a_part(depth, mesh=False):
    """A part at the tool stands this deep in a table, or in the floor of a bin."""
    scene, place = kc.Scene(UR10.robot), UR10.fk(START)[:3, 3] - (0, 0, 0.2)
    scene.add_box("part", (0.05, 0.05, 0.05), pose(place))
    scene.grasp("part", UR10, START)
    below = pose(place - (0, 0, 0.035 - depth))
    if mesh:
        scene.add("table", kc.Shape.mesh(*block((0.3, 0.3, 0.02))), below)
    else:
        scene.add_box("table", (0.3, 0.3, 0.02), below)
    return scene.checker(UR10)


@pytest.mark.parametrize("max_step", [0.01, 1e-4])
@pytest.mark.parametrize(("depth", "mesh"), [(0.0, False), (5e-4, False), (5e-4, True), (1.5e-3, True)])
def test_a_part_that_stands_on_a_table_can_be_lifted(depth, mesh, max_step):
    checker, up = gripping_a_part(depth, mesh), shifted(UR10.fk(START), (0, 0, 0.01))
    path = kc.follow_path(kc.IKSolver(UR10), up, START, checker=checker, max_step=max_step)
    assert path and checker.first_contact(START, START) and not checker.collides(path.q[-1])


@pytest.mark.parametrize(
    ("depth", "shifts"),
    [
        (5e-4, [(0, 0, -0.001), (0, 0, 0.01)]),  # deeper first
        (5e-4, [(0.1, 0, 0), (0.1, 0, 0.01)]),  # dragged along
        (5e-4, [(0, 0, 0.0002)]),  # never clear
        (5e-3, [(0, 0, 0.02)]),  # too deep
    ],
)
def test_a_contact_that_is_not_left_at_once_gives_no_motion(depth, shifts):
    checker, goals = gripping_a_part(depth), shifted(UR10.fk(START), *shifts)
    path = kc.follow_path(kc.IKSolver(UR10), goals, START, checker=checker, max_step=1e-3)
    assert (path.reason, len(path.q), path.pair) == ("in collision", 1, ("part", "table"))


def test_a_part_that_was_lifted_is_not_put_back_into_the_table():
    checker, goals = gripping_a_part(5e-4), shifted(UR10.fk(START), (0, 0, 0.02), (0, 0, 0))
    path = kc.follow_path(kc.IKSolver(UR10), goals, START, checker=checker)
    assert path.reason == "in collision" and 0.5 <= path.fraction < 1 and not checker.collides(path.q[-1])


def test_a_path_that_is_cut_short_before_it_is_clear_keeps_only_its_start():
    checker, top = gripping_a_part(1.5e-3), UR10.fk(START)[2, 3] + 1e-3
    up = shifted(UR10.fk(START), (0, 0, 0.01))
    path = kc.follow_path(
        kc.IKSolver(UR10), up, START, checker=checker, max_step=2e-4, accept=lambda q: UR10.fk(q)[2, 3] < top
    )
    assert not path and len(path.q) == 1


def test_a_start_with_an_object_inside_a_mesh_goes_nowhere():
    scene = kc.Scene(UR10.robot)
    scene.add("bucket", kc.Shape.mesh(*block((0.1, 0.1, 0.1))), UR10.fk(START) @ pose((0, 0, 0.2)))
    scene.grasp("bucket", UR10, START)
    scene.add_sphere("ball", 0.01, UR10.fk(START) @ pose((0, 0, 0.2)))
    up = shifted(UR10.fk(START), (0, 0, 0.01))
    path = kc.follow_path(kc.IKSolver(UR10), up, START, checker=scene.checker(UR10))
    assert (path.reason, len(path.q)) == ("in collision", 1) and "encloses" in path.message


def test_a_link_that_could_not_be_read_is_named_even_on_success():
    urdf = UR10.to_urdf().replace(
        "</robot>",
        '<link name="bracket"><collision><geometry><mesh filename="no.stl"/></geometry></collision></link>'
        f'<joint name="on" type="fixed"><parent link="{UR10.tip}"/><child link="bracket"/></joint></robot>',
    )
    chain = kc.load_urdf(urdf).chain(UR10.base, UR10.tip)
    with pytest.warns(UserWarning, match="bracket"):
        checker = kc.Scene(chain.robot, partial=True).checker(chain)
    path = kc.follow_path(kc.IKSolver(chain), GOAL, START, checker=checker)
    assert path and "'bracket' could not be read" in path.message
