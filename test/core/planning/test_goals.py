"""Goals other than a posture, and constraints along the way."""

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation
from support import meshes
from support.arms import random_configurations
from support.mazes import LEFT, READY, RIGHT, assert_sound, dense, free_postures, random_cell, walled

import kinematics_core as kc
from kinematics_core.spatial import pose

DOWN = kc.Upright((0, 0, 1), (0, 0, -1), 0.1)


def behind_wall(**options):
    chain, scene = walled(**options)
    return chain, scene.checker(chain), kc.Planner(chain, scene.checker(chain))


def along(plan):
    """Postures on the path, and on its trajectory."""
    trajectory = plan.trajectory()
    return np.vstack([dense(plan.q, 0.002), trajectory.at(np.linspace(0, trajectory.duration, 2000))[0]])


@pytest.mark.parametrize("name", kc.bundled_arms())
def test_a_pose_is_reached_by_the_nearest_branch_and_turn(name):
    chain = kc.load_urdf(name).chain()
    planner, solver, Q = kc.Planner(chain), kc.IKSolver(chain), random_configurations(chain, 16)
    for start, end in zip(Q[::2], Q[1::2], strict=True):
        plan = planner.plan(start, chain.fk(end), timeout=20.0)
        np.testing.assert_allclose(chain.fk(plan.q[-1]), chain.fk(end), atol=2e-6)
        assert (plan.q >= chain.lower).all()
        assert (plan.q <= chain.upper).all()
        nearest = np.linalg.norm(solver.solve(chain.fk(end), start).q - start)
        assert plan.length < nearest + (1e-4 if chain.dof <= 6 else 0.02)


@pytest.mark.parametrize("name", ["ur10", "arm_7r_gripper"])
def test_a_pose_nearby_takes_a_small_move(name):
    chain = kc.load_urdf(name).chain()
    start = READY if chain.dof == 7 else np.array([0.3, -1.2, 1.4, -1.0, 1.2, 4.0])
    for step in np.vstack([np.eye(3), -np.eye(3)]) * 0.05:
        plan = kc.Planner(chain).plan(start, pose(step) @ chain.fk(start))
        assert len(plan.q) == 2
        assert np.abs(plan.q[1] - start).max() < 0.3


def test_a_freer_goal_is_nearer():
    chain, checker, planner = behind_wall()
    T = chain.fk(RIGHT) @ pose([0, 0, 0], rpy=[0, 0, 1.5])
    goals = [T, kc.Goal.axis(T), kc.Goal.position(T[:3, 3], 0.1), kc.Goal.pose(T, 0.05, 0.5)]
    plans = [planner.plan(LEFT, goal, timeout=20.0) for goal in goals]
    for plan in plans:
        assert_sound(plan, checker, LEFT, chain)
    exact, spun, placed, loose = (chain.fk(plan.q[-1]) for plan in plans)
    np.testing.assert_allclose(exact, T, atol=2e-6)
    np.testing.assert_allclose(spun[:, 2:], T[:, 2:], atol=2e-6)
    assert np.linalg.norm(placed[:, 3] - T[:, 3]) <= 0.1
    assert np.linalg.norm(loose[:, 3] - T[:, 3]) <= 0.05
    assert Rotation.from_matrix(loose[:3, :3].T @ T[:3, :3]).magnitude() <= 0.5
    free = [kc.Planner(chain).plan(LEFT, goal).length for goal in goals]
    assert free[2] < free[1] < free[0]
    assert free[3] < free[0]


def test_joints_that_a_goal_leaves_free_stay_unless_they_must_move():
    chain, checker, planner = behind_wall()
    plan = planner.plan(LEFT, {"joint_1": -0.9, "joint_7": (1.0, 2.0), "joint_5": (0.19, 0.21)}, timeout=20.0)
    np.testing.assert_allclose(plan.q[-1], [-0.9, 0.3, 0, -2.0, 0.2, 2.3, 1.0], atol=1e-12)
    plan = planner.plan(LEFT, {"joint_1": 0.0}, timeout=20.0)  # the hand would be in the wall
    assert_sound(plan, checker, LEFT, chain)
    assert plan.q[-1, 0] == 0


def test_a_range_wraps_on_a_continuous_joint_and_a_posture_does_not():
    robot = kc.load_urdf(
        '<robot name="table"><link name="a"/><link name="b"><collision><origin xyz="1 0 0"/><geometry>'
        '<sphere radius="0.1"/></geometry></collision></link><joint name="turn" type="continuous">'
        '<parent link="a"/><child link="b"/><axis xyz="0 0 1"/></joint></robot>'
    )
    chain, scene = robot.chain(), kc.Scene(robot)
    assert kc.Planner(chain).plan([3.0], [-3.0]).q[-1, 0] == -3
    assert kc.Planner(chain).plan([3.0], {"turn": -3.0}).q[-1, 0] == pytest.approx(2 * np.pi - 3)
    scene.add_sphere("post", 0.01, pose([-1, 0, 0]))
    for goal in ({"turn": -2.9}, chain.fk([-2.9])):
        assert kc.Planner(chain, scene.checker(chain)).plan([2.9], goal).q[-1, 0] == pytest.approx(-2.9)


def test_a_range_may_name_a_mimic_or_a_joint_that_is_held():
    robot = kc.load_urdf("arm_7r_gripper")
    planner = kc.Planner(robot, joints=["left_finger_joint"], others={"joint_1": 0.5})
    assert planner.plan([0.0], {"right_finger_joint": 0.03, "joint_1": 0.5}).q[-1, 0] == pytest.approx(0.03)
    assert planner.plan([0.0], {"left_finger_joint": 0.03, "joint_1": 0.0}).reason == "goal outside limits"
    assert planner.plan([0.0], {"left_finger_joint": (0.05, 0.06)}).reason == "goal outside limits"


def test_of_alternatives_the_nearest_that_is_free_is_taken():
    chain, _, planner = behind_wall()
    in_wall, far = (LEFT + RIGHT) / 2, pose([3, 0, 0])
    plan = planner.plan(LEFT, [in_wall, far, RIGHT, {"joint_1": 1.5}], timeout=20.0)
    assert (plan.goal, plan.q[-1, 0]) == (3, 1.5)
    assert planner.plan(LEFT, np.array([in_wall, RIGHT]), timeout=20.0).goal == 1
    assert planner.plan(LEFT, [far, in_wall], timeout=20.0).reason == "goal in collision"
    assert len(planner.plan(LEFT, [RIGHT, chain.fk(LEFT)]).q) == 1


def test_a_hopeless_pose_is_refused_with_no_search():
    chain, _, planner = behind_wall()
    sunk = chain.fk(LEFT)
    sunk[2, 3] = -0.004
    plan = planner.plan(RIGHT, sunk, timeout=np.inf)
    assert (plan.reason, plan.pair[1]) == ("goal in collision", "table")
    plan = planner.plan(RIGHT, pose([500, 0, 0]), timeout=np.inf)
    assert plan.reason == "out of reach"
    assert "the goal is 500 m from 'base_link'" in plan.message
    short = chain.robot.chain(chain.base, chain.robot.joints["joint_4"].child).with_tool([0.2, 0, 0], "pen")
    plan = kc.Planner(short).plan(
        LEFT[:4], short.fk(RIGHT[:4]) @ pose([0, 0, 0], rpy=[0.5, 0.5, 0.5]), None, np.inf
    )
    assert plan.reason == "out of reach"
    assert "orientation" in plan.message
    assert kc.Planner(short).plan(LEFT[:4], short.fk(RIGHT[:4]).round(5))


@pytest.mark.parametrize("seed", range(6))
def test_a_pose_of_one_link_in_another_that_moves(seed):
    joints, checker = random_cell(seed)
    (start, end), robot = free_postures(joints, checker, 2, seed), joints.robot

    def placed(q):
        return robot.link_poses(
            {"joint3": 0.1, **dict(zip(joints.joint_names, q, strict=True))}, base="link1"
        )

    planner = kc.Planner(robot, joints=joints.joint_names, others={"joint3": 0.1})
    goal = kc.Goal.pose(np.linalg.inv(placed(end)["link6"]), link="link1", frame="link6")
    plan = planner.plan(start, goal, timeout=20.0)
    np.testing.assert_allclose(placed(plan.q[-1])["link6"], placed(end)["link6"], atol=1e-5)


def test_regions_hold_what_their_definitions_say():
    rng = np.random.default_rng(0)
    place, corners = pose([0.1, 0.2, 0.3], rpy=[1, 2, 3]), rng.normal(size=(12, 3)) * 0.2
    offset, hull = np.array([0.05, 0, 0.1]), Delaunay(corners)
    volumes = [
        (kc.Shape.box((0.2, 0.4, 0.6)), lambda p: (np.abs(p) < (0.1, 0.2, 0.3)).all()),
        (kc.Shape.sphere(0.3), lambda p: np.linalg.norm(p) < 0.3),
        (kc.Shape.cylinder(0.2, 0.5), lambda p: np.hypot(*p[:2]) < 0.2 and abs(p[2]) < 0.25),
        (kc.Shape.cone(0.3, 0.6), lambda p: np.hypot(*p[:2]) < (0.3 - p[2]) / 2 and p[2] > -0.3),
        (kc.Shape.mesh(*meshes.convex(corners)), lambda p: hull.find_simplex(p) >= 0),
    ]
    target, tool, axes = Rotation.random(3, random_state=1)
    limits, common = np.array([0.5, 1.0, 2.0]), {"offset": tool.as_matrix(), "axes": axes.as_matrix()}
    euler = kc.OrientationRegion(target.as_matrix(), limits, **common)
    vector = kc.OrientationRegion(target.as_matrix(), limits, parameterisation="rotation_vector", **common)
    for turn in Rotation.from_rotvec(rng.normal(size=(150, 3)) * 0.7):
        held, point = turn * target, rng.normal(size=3) * 0.15
        T = np.eye(4)
        T[:3, :3] = (held * tool.inv()).as_matrix()
        T[:3, 3] = place[:3, :3] @ point + place[:3, 3] - T[:3, :3] @ offset
        for shape, inside in volumes:
            assert kc.PositionRegion([(shape, place)], offset=offset).holds(T) == inside(point)
        angles = np.abs([(target.inv() * held).as_euler("XYZ"), axes.inv().apply(turn.as_rotvec())])
        assert [euler.holds(T), vector.holds(T)] == (angles < limits).all(axis=1).tolist()
        np.testing.assert_allclose([euler.distance(T), vector.distance(T)], angles.sum(axis=1), atol=1e-9)


@pytest.mark.parametrize("kind", ["box", "sphere", "cylinder", "cone", "mesh"])
def test_a_goal_in_a_region_takes_the_one_within_reach(kind):
    chain, checker, planner = behind_wall()
    sizes = {
        "box": [(0.1, 0.02, 0.05)],
        "sphere": [0.03],
        "mesh": meshes.block((0.1, 0.02, 0.05), (0.1, 0, 0)),
    }
    shape = getattr(kc.Shape, kind)(*sizes.get(kind, (0.03, 0.1)))
    region = kc.PositionRegion(
        [(shape, pose([4, 0, 0])), (shape, pose([0.3, -0.4, 0.3], rpy=[1, 2, 3]))],
        link="hand",
        offset=(0, 0.1, 0),
    )
    plan = planner.plan(LEFT, region, timeout=20.0)
    assert_sound(plan, checker, LEFT, chain)
    assert region.holds(chain.fk(plan.q[-1], "hand"))


@pytest.mark.parametrize(("seed", "tolerance"), [(0, 0.1), (1, 0.1), (2, 0.1), (3, 0.1), (0, 0.005)])
def test_a_cup_stays_upright_over_a_wall(seed, tolerance):
    chain, checker, planner = behind_wall()
    goal, keep = chain.fk(RIGHT) if seed % 2 else RIGHT, kc.Upright((0, 0, 1), (0, 0, -1), tolerance)
    plan = planner.plan(LEFT, goal, keep, 20.0, seed=seed)
    assert_sound(plan, checker, LEFT, chain)
    assert np.arccos(np.minimum(-chain.fk(along(plan))[:, 2, 2], 1)).max() <= tolerance


@pytest.mark.parametrize("parameterisation", ["euler", "rotation_vector"])
def test_moveits_constraints_hold_between_the_points(parameterisation):
    chain, checker, planner = behind_wall(height=0.3)
    target, limits = Rotation.from_matrix(chain.fk((LEFT + RIGHT) / 2)[:3, :3]), (0.05, 0.1, 1.2)
    keep = [
        kc.OrientationRegion(target.as_matrix(), limits, parameterisation=parameterisation),
        kc.PositionRegion([(kc.Shape.box((0.1, 2, 2)), pose([chain.fk(LEFT)[0, 3], 0, 0]))]),
        kc.JointRange("joint_3", -0.1, 0.2),
    ]
    plan = planner.plan(LEFT, RIGHT, keep, 20.0)
    assert_sound(plan, checker, LEFT, chain)
    T = chain.fk(Q := along(plan))
    turns = Rotation.from_matrix(T[:, :3, :3])
    angles = (
        (target.inv() * turns).as_euler("XYZ")
        if parameterisation == "euler"
        else (turns * target.inv()).as_rotvec()
    )
    assert (np.abs(angles) <= limits).all()
    assert np.abs(T[:, 0, 3] - T[0, 0, 3]).max() <= 0.05
    assert -0.1 - 1e-5 <= Q[:, 2].min() <= Q[:, 2].max() <= 0.2 + 1e-5


def test_a_joint_can_be_locked_for_the_whole_path():
    chain, checker, planner = behind_wall()
    plan = planner.plan(LEFT, RIGHT, kc.JointRange("joint_3", 0, 0), 20.0)
    assert_sound(plan, checker, LEFT, chain)
    assert np.abs(along(plan)[:, 2]).max() < 1e-9


def test_a_constraint_is_kept_with_no_checker_too():
    chain = kc.load_urdf("arm_7r_gripper").chain()
    level = kc.PositionRegion([(kc.Shape.box((2, 2, 0.002)), pose([0, 0, chain.fk(LEFT)[2, 3]]))])
    plan = kc.Planner(chain).plan(LEFT, kc.Goal.position([0.3, 0, chain.fk(LEFT)[2, 3]]), level, 20.0)
    assert np.ptp(chain.fk(along(plan))[:, 2, 3]) <= 0.002


def test_an_end_that_breaks_a_constraint_is_told_apart():
    chain, _, planner = behind_wall()
    tilted = RIGHT + 0.5 * np.eye(7)[5]
    assert planner.plan(tilted, LEFT, DOWN).reason == "start breaks constraint"
    for goal in (tilted, chain.fk(tilted), dict(zip(chain.joint_names, tilted, strict=True))):
        assert planner.plan(LEFT, goal, DOWN, np.inf).reason == "goal breaks constraint"
    window = kc.JointRange("joint_1", 0.5, 1)
    assert planner.plan(RIGHT, LEFT, window).reason == "start breaks constraint"
    for goal in (RIGHT, {"joint_1": 0.0}):
        assert planner.plan(LEFT, goal, window, np.inf).reason == "goal breaks constraint"


@pytest.mark.parametrize(
    "make",
    [
        lambda: kc.Upright((0, 0, 0), (0, 0, 1), 0.1),
        lambda: kc.Upright((0, 0, 1), (0, 0, 1), -0.1),
        lambda: kc.JointRange("joint_1", 1, 0),
        lambda: kc.JointRange("joint_1", np.nan, 0),
        lambda: kc.PositionRegion([]),
        lambda: kc.PositionRegion([(kc.Shape.plane(), np.eye(4))]),
        lambda: kc.PositionRegion([(kc.Shape.mesh(np.eye(3), [[0, 1, 2]]), np.eye(4))]),
        lambda: kc.OrientationRegion(np.eye(3), (0.1, np.nan, 0.1)),
        lambda: kc.OrientationRegion(2 * np.eye(3), 0.1),
        lambda: kc.Goal(),
        lambda: kc.Goal(np.eye(4)),
        lambda: kc.Goal.position((0, 0, 1), link=3),
    ],
)
def test_a_malformed_constraint_is_refused(make):
    with pytest.raises(kc.InputError):
        make()
