"""Paths to postures: what they promise, and how a failure is told."""

import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from support import meshes, scenes
from support.mazes import (
    LEFT,
    READY,
    RIGHT,
    assert_sound,
    bare_scene,
    dense,
    free_postures,
    random_cell,
    walled,
)

import kinematics_core as kc
from kinematics_core.spatial import pose


def planned(chain, scene, start, goal, **keywords):
    return kc.Planner(chain, scene.checker(chain)).plan(start, goal, **{"timeout": 20.0, **keywords})


def caged():
    """A gantry whose load has a goal inside a closed room."""
    scene = meshes.carrying(kc.Shape.sphere(0.02))
    scene.add_mesh("room", *meshes.block((0.3, 0.3, 0.3)), pose([0.5, 0, 0]))
    return kc.Planner(meshes.gantry(), scene.checker(meshes.gantry())), np.zeros(3), np.array([0.5, 0, 0])


def test_with_no_checker_or_nothing_in_the_way_the_path_is_the_line():
    chain, scene = walled(height=0.05)
    for planner in (kc.Planner(chain), kc.Planner(chain, scene.checker(chain))):
        plan = planner.plan(LEFT, RIGHT)
        assert (plan.reason, plan.pair, plan.goal) == ("complete", None, 0)
        assert plan.q.tolist() == [LEFT.tolist(), RIGHT.tolist()]
        assert planner.plan(dict(zip(chain.joint_names, LEFT, strict=True)), RIGHT) == plan
        assert planner.plan(LEFT, LEFT).q.tolist() == [LEFT.tolist()]


@pytest.mark.parametrize("thickness", [0.04, 0.002, 0.0])
def test_a_wall_of_any_thickness_is_passed_by_a_short_way(thickness):
    chain, scene = walled(thickness)
    checker = scene.checker(chain)
    assert checker.first_collision(LEFT, RIGHT) is not None
    for seed in range(5):
        plan = planned(chain, scene, LEFT, RIGHT, seed=seed)
        assert_sound(plan, checker, LEFT, chain)
        assert (plan.q[-1] == RIGHT).all()
        assert plan.length < 1.7 * np.linalg.norm(LEFT - RIGHT)


@pytest.mark.parametrize("seed", range(16))
def test_paths_of_random_robots_among_every_kind_of_object_are_free(seed):
    joints, checker = random_cell(seed)
    planner, Q = kc.Planner(joints.robot, checker), free_postures(joints, checker, 5, seed)
    rng = np.random.default_rng(seed)
    for start in Q:
        goal = start  # a random walk, so that a way is known to exist
        for _ in range(60):
            step = np.clip(goal + rng.normal(size=joints.dof) * 0.5, joints.lower, joints.upper)
            goal = step if checker.is_free(goal, step) else goal
        plan = planner.plan(start, goal, timeout=20.0)
        assert_sound(plan, checker, start, joints)
        assert (plan.q[-1] == goal).all()


def test_an_octomaps_cells_are_avoided():
    chain, scene = walled(height=0.01)
    opposite_cells = bytes([0x00, 0xC0, *[0x03, 0x00] * 14, 0x02, 0x80])
    scene.set_octomap("map", opposite_cells, 0.15, True, pose([0.45, -0.1, 0.15]))
    assert scene.checker(chain).first_collision(LEFT, RIGHT) is not None
    assert_sound(planned(chain, scene, LEFT, RIGHT), scene.checker(chain), LEFT, chain)


def test_foils_that_samples_miss_are_still_avoided():
    chain, rng = meshes.gantry(), np.random.default_rng(0)
    scene = meshes.carrying(kc.Shape.sphere(0.002))
    for i, x in enumerate(np.linspace(-0.4, 0.4, 7)):
        scene.add_box(f"foil{i}", (1e-4, 0.5, 0.5), pose([x, *rng.uniform(-0.1, 0.1, 2)]))
    for seed in range(5):
        plan = planned(chain, scene, [-0.6, 0, 0], [0.6, 0, 0], seed=seed)
        assert_sound(plan, scene.checker(chain), [-0.6, 0, 0], chain)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["panda", "ur5"])
def test_coal_finds_no_contact_on_a_makers_arm(name):
    chain = scenes.scene_chain(name)
    for problem in scenes.problems(name)[5::24]:
        scene = scenes.scene_of(name, problem["objects"])
        start, goal = ([problem[end][joint] for joint in chain.joint_names] for end in ("start", "goal"))
        plan, reference = planned(chain, scene, start, goal), scenes.Reference(name, scene)
        assert plan
        assert not any(map(reference.collides, dense(plan.q, 0.02)))


def test_threads_and_copies_give_the_same_path_and_another_seed_another():
    chain, scene = walled()
    planner = kc.Planner(chain, scene.checker(chain))
    first = planner.plan(LEFT, RIGHT, timeout=20.0)
    with ThreadPoolExecutor(4) as pool:
        assert all(
            plan == first for plan in pool.map(lambda _: planner.plan(LEFT, RIGHT, None, 9), range(12))
        )
    assert pickle.loads(pickle.dumps(planner)).plan(LEFT, RIGHT, timeout=20.0) == first
    assert pickle.loads(pickle.dumps(first)) == first
    assert planner.plan(LEFT, RIGHT, timeout=20.0, seed=1) != first


def test_the_clearances_hold_all_the_way():
    chain, scene = walled()
    checker = scene.checker(chain)
    planner = kc.Planner(chain, checker, clearance=0.05, self_clearance=0.01)
    plan = planner.plan(LEFT, RIGHT, timeout=20.0)
    assert_sound(plan, checker, LEFT, chain)
    near = [x for q in dense(plan.q, 0.01) for x in checker.contacts(q, 0.09)]
    assert 0.05 <= min(x.distance for x in near if x.pair[1] == "wall") < 0.09
    assert min(x.distance for x in near) >= 0.01


def test_a_start_within_the_clearance_is_left_and_such_a_goal_is_refused():
    chain, scene = walled()
    checker, low = scene.checker(chain), LEFT.copy()
    while (
        next(x.distance for x in checker.contacts(low, 1) if "finger" in x.pair[0] and x.pair[1] == "table")
        > 0.02
    ):
        low[1] += 0.01
    planner = kc.Planner(chain, checker, clearance=0.04)
    plan = planner.plan(low, RIGHT, timeout=20.0)
    assert_sound(plan, checker, low, chain)
    assert not any(
        x.pair[1] in scene.bodies for q in dense(plan.q[1:], 0.02) for x in checker.contacts(q, 0.04)
    )
    back = planner.plan(RIGHT, low)
    assert (back.reason, back.pair[1]) == ("goal in collision", "table")
    assert "clearance" in back.message


def gripping(depth):
    """The arm at LEFT holds a part that is `depth` into a shelf."""
    chain, scene = walled()
    x, y, z = chain.fk(LEFT)[:3, 3]
    scene.add_box("part", (0.03, 0.03, 0.08), pose([x, y, z - 0.03]))
    scene.grasp("part", chain, LEFT, ["left_finger", "right_finger", "hand"])
    scene.add_box("shelf", (0.2, 0.2, 0.02), pose([x, y, z - 0.08 + depth]))
    return chain, scene


@pytest.mark.parametrize("depth", [-1e-5, 0.0, 0.0005])
def test_a_part_that_rests_on_a_shelf_is_lifted_off_it(depth):
    chain, scene = gripping(depth)
    plan, checker = planned(chain, scene, LEFT, RIGHT), scene.checker(chain)
    assert (plan.q[0] == LEFT).all()
    assert checker.first_contact_along(plan.q) is None
    assert min(checker.distance(q).distance for q in dense(plan.q[:2], 1e-4)) > -depth - 1e-4


def test_a_peg_finds_its_way_into_a_hole_with_a_millimetre_to_spare():
    chain, scene = walled()
    x, y, z = chain.fk(LEFT)[:3, 3]
    scene.add_cylinder("peg", 0.015, 0.12, pose([x, y, z - 0.05]))
    scene.grasp("peg", chain, LEFT, ["left_finger", "right_finger", "hand"])
    scene.add_mesh("hole", *meshes.open_bin(0.032, 0.08), pose([x, y, z - 0.115]))
    checker = scene.checker(chain, {"left_finger_joint": 0.02})
    plan = kc.Planner(chain, checker).plan(RIGHT, LEFT, timeout=5.0)
    assert_sound(plan, checker, RIGHT, chain)
    assert plan.trajectory().first_collision(checker) is None


def test_a_start_or_a_goal_in_collision_names_the_pair():
    chain, scene = gripping(0.01)
    for start, goal, reason in ((LEFT, RIGHT, "start in collision"), (RIGHT, LEFT, "goal in collision")):
        plan = planned(chain, scene, start, goal)
        assert (bool(plan), plan.reason, plan.pair, plan.q.shape) == (
            False,
            reason,
            ("part", "shelf"),
            (0, 7),
        )
        assert "'part' touches 'shelf'" in plan.message
        with pytest.raises(kc.InputError, match="no path"):
            plan.trajectory()


def test_an_object_inside_a_links_mesh_is_a_collision():
    scene, chain = meshes.carrying(kc.Shape.mesh(*meshes.block((0.2, 0.2, 0.2)))), meshes.gantry()
    scene.add_sphere("pea", 0.01)
    assert not scene.checker(chain).collides(np.zeros(3))
    assert planned(chain, scene, [0, 0, 0], [0.5, 0, 0]).reason == "start in collision"
    assert planned(chain, scene, [0.5, 0, 0], [0, 0, 0]).pair == ("part", "pea")


def test_a_link_inside_another_links_mesh_is_no_collision(tmp_path):
    shell = meshes.write_obj(tmp_path / "shell.obj", meshes.block((0.4, 0.4, 0.4)))
    robot = kc.load_urdf(
        f'<robot name="cabinet"><link name="shell"><collision><geometry><mesh filename="{shell}"/></geometry>'
        '</collision></link><link name="ram"><collision><geometry><sphere radius="0.05"/></geometry>'
        '</collision></link><joint name="slide" type="prismatic"><parent link="shell"/><child link="ram"/>'
        '<axis xyz="1 0 0"/><limit lower="-1" upper="1" velocity="1" effort="1"/></joint></robot>'
    )
    scene = kc.Scene(robot)
    scene.allow("shell", "ram", False)
    assert planned(robot.chain(), scene, [-0.14], [0.14])
    assert planned(robot.chain(), scene, [-0.14], [0.5]).reason == "blocked"


def test_a_start_may_be_a_hair_outside_a_limit_but_no_more():
    chain, scene = walled()
    start = LEFT.copy()
    for beyond in (1e-8, 0.005):
        start[6] = chain.upper[6] + beyond
        plan = planned(chain, scene, start, RIGHT)
        assert (plan.q[0] == start).all()
        assert plan.q[1:, 6].max() < start[6]
    start[6] += 0.1
    assert planned(chain, scene, start, RIGHT).reason == "start outside limits"
    plan = planned(chain, scene, RIGHT, start)
    assert plan.reason == "goal outside limits"
    assert "joint_7" in plan.message


def test_a_gripper_closes_but_not_into_a_part():
    scene = bare_scene()
    chain, name = scene.robot.chain(), "left_finger_joint"
    held = dict(zip(chain.joint_names, READY, strict=True))
    plan = kc.Planner(scene.robot, scene.checker([name], held)).plan([0.04], [0.01])
    assert plan.trajectory().positions[[0, -1], 0].tolist() == [0.04, 0.01]
    scene.add_box("card", (0.01, 0.02, 0.01), chain.fk(READY))
    plan = kc.Planner(scene.robot, scene.checker([name], held)).plan([0.04], {name: 0.001}, timeout=np.inf)
    assert (plan.reason, plan.pair[1]) == ("goal in collision", "card")


def test_one_joint_that_has_no_way_is_blocked_with_no_search():
    slide = meshes.carrying(kc.Shape.sphere(0.01))
    slide.add_box("stop", (0.01, 1, 1), pose([0.2, 0, 0]))
    plan = kc.Planner(slide.robot, slide.checker(meshes.gantry().joint_names[:1])).plan(
        [0], [0.4], None, np.inf
    )
    assert (plan.reason, plan.pair) == ("blocked", ("part", "stop"))


def test_a_search_with_no_way_takes_its_time_and_says_so():
    planner, start, goal = caged()
    began = time.monotonic()
    plan = planner.plan(start, goal, timeout=0.05)
    assert time.monotonic() - began >= 0.05
    assert (plan.reason, plan.message) == ("out of time", "no way was found in 0.05 s")


def test_another_thread_runs_during_a_search_and_can_cancel_it():
    planner, start, goal = caged()
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    assert planner.plan(start, goal, timeout=np.inf, stop=stop).reason == "cancelled"
    assert planner.plan(start, start + 0.01, stop=stop).reason == "cancelled"


def test_a_scaled_link_is_planned_at_its_size():
    chain, scene = walled()
    scene.scale("hand", 1.8)
    assert_sound(planned(chain, scene, LEFT, RIGHT), scene.checker(chain), LEFT, chain)


@pytest.mark.parametrize("options", [{}, {"clearance": 0.03}])
def test_the_trajectory_keeps_moving_and_stays_free(options):
    chain, scene = walled()
    checker = scene.checker(chain)
    plan = kc.Planner(chain, checker, **options).plan(LEFT, RIGHT, timeout=20.0)
    trajectory = plan.trajectory(default_acceleration=5.0)
    q, speeds, _ = trajectory.at(np.linspace(0, trajectory.duration, 400))
    np.testing.assert_allclose(q[[0, -1]], [LEFT, RIGHT], atol=1e-9)
    assert trajectory.first_collision(checker) is None
    assert trajectory.limit_violation(chain) is None
    assert np.linalg.norm(speeds, axis=1)[40:-40].min() > 0.1
    assert not any(
        x.pair[1] == "wall" for row in q for x in checker.contacts(row, options.get("clearance", 0))
    )
    stopping = sum(kc.time_path(chain, line, default_acceleration=5.0).duration for line in pairwise(plan.q))
    assert trajectory.duration < stopping


def test_a_trajectory_can_leave_a_contact_or_a_limit_or_go_nowhere():
    chain, scene = gripping(0.0005)
    checker = scene.checker(chain)
    for options in ({}, {"clearance": 0.02}):
        trajectory = kc.Planner(chain, checker, **options).plan(LEFT, RIGHT, timeout=20.0).trajectory()
        assert trajectory.first_collision(checker) is None
    outside = np.append(RIGHT[:6], chain.upper[6] + 0.005)
    assert (planned(chain, scene, outside, RIGHT).trajectory().positions[0] == outside).all()
    assert planned(chain, scene, RIGHT, RIGHT).trajectory().duration == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda chain, scene: kc.Planner("ur10"), "Chain or a Robot"),
        (lambda chain, scene: kc.Planner(chain, scene), "scene.checker"),
        (lambda chain, scene: kc.Planner(chain.robot), "which joints"),
        (lambda chain, scene: kc.Planner(chain.robot, joints=["right_finger_joint"]), "mimic"),
        (lambda chain, scene: kc.Planner(chain, scene.checker(chain.joint_names[::-1])), "same chain"),
        (lambda chain, scene: kc.Planner(chain, clearance=0.01), "needs a checker"),
        (lambda chain, scene: kc.Planner(chain, scene.checker(chain), clearance=-1), "clearance"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT[:6], RIGHT), "start must have shape"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT * np.nan, RIGHT), "NaN"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, [0.3, 0.2, 0.1]), "Goal.position"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, []), "the goal must be"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, None), "the goal must be"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, {"elbow": 1}), "no joint named"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, np.ones((4, 4))), "last row"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, RIGHT, keep="upright"), "Upright"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, RIGHT, timeout=np.nan), "timeout"),
        (lambda chain, scene: kc.Planner(chain).plan(LEFT, RIGHT, stop=True), "Event"),
        (
            lambda chain, scene: kc.Planner(chain.robot, joints=["joint_1"]).plan([0], np.eye(4)),
            "name a link",
        ),
    ],
)
def test_misuse_says_how_to_mend_it(call, words):
    with pytest.raises(kc.KinematicsError, match=words):
        call(*walled())
