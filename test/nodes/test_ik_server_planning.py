"""plan_kinematic_path and move_action's plans, judged by the library's own kinematics and checker."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from action_msgs.msg import GoalStatus
from moveit_msgs.action import MoveGroup
from moveit_msgs.msg import Constraints, DisplayTrajectory, PlanningOptions, VisibilityConstraint
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import moveit, planning
from support.execution import ends
from support.motion_plans import (
    ARM,
    BASE,
    DOWN,
    READY,
    ROBOT,
    about,
    act,
    block,
    in_region,
    joint_goal,
    plan,
    plan_request,
    pose_goal,
    posture,
    sampled,
    turned,
)
from support.planning import apply, at, clear, held, primitive, thing

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_to_msg

LEFT, RIGHT = (kc.IKSolver(ARM).solve(at(0.5, y, 0.2) @ DOWN, READY).q for y in (0.3, -0.3))
WALL = ("wall", (0.5, 0.04, 0.4), (0.6, 0.0, 0.2))


@pytest.fixture(scope="module")
def server(module_ros):
    process = module_ros.start("ik_server", urdf="arm_7r_gripper", max_timeout=60.0)
    yield
    assert "Traceback" not in process.log


@pytest.fixture
def ros(module_ros, server):
    return clear(module_ros)


def request(goals, start=LEFT, group="arm", **fields):
    return plan_request(goals, group, posture(start), **fields)


def to(q):
    return joint_goal(moveit.named(q, ARM))


def end_of(reply):
    return np.array(reply.trajectory.joint_trajectory.points[-1].positions)


def collides(trajectory, *boxes, carried=None):
    scene = kc.Scene(ROBOT)
    for name, size, centre in boxes:
        scene.add_box(name, size, at(*centre))
    if carried:
        scene.add_box("rod", carried)
        scene.attach("rod", "tool", at(z=carried[2] / 2), ["left_finger", "right_finger", "hand"])
    return scene.checker(ARM, {"left_finger_joint": 0.04}).collides(sampled(trajectory, 2000)[1]).any()


def rod(length=0.15):
    message = block("rod", (0.02, 0.02, length), (0, 0, length / 2), frame="tool")
    message.subframe_names, message.subframe_poses = ["point"], [pose_to_msg(at(z=length / 2))]
    return held(message, "tool", ["left_finger", "right_finger", "hand"])


def test_a_plan_goes_round_a_wall_from_rest_to_rest_and_is_displayed(ros):
    shown = ros.record(DisplayTrajectory, "display_planned_path")
    assert collides(plan(ros, request(to(RIGHT))).trajectory, WALL)
    assert apply(ros, block(*WALL))
    reply = ros.wait_until(lambda: (found := plan(ros, request(to(RIGHT)))) and shown.messages[1:] and found)
    points = reply.trajectory.joint_trajectory.points
    assert not collides(reply.trajectory, WALL)
    assert_allclose([points[0].positions, points[-1].positions], [LEFT, RIGHT], atol=1e-9)
    assert not any(points[0].velocities) and not any(points[-1].velocities)
    assert (
        reply.trajectory.joint_trajectory.joint_names == list(ARM.joint_names) and reply.group_name == "arm"
    )
    assert "right_finger_joint" in reply.trajectory_start.joint_state.name and reply.planning_time > 0
    assert shown.wait_for(lambda x: x.trajectory == [reply.trajectory]).model_id == ROBOT.name


@pytest.mark.parametrize(("given", "meant"), [(0.1, 0.1), (0.0, 1.0), (7.0, 1.0)])
def test_scaling_factors_bound_the_rates(ros, given, meant):
    scales = {"max_velocity_scaling_factor": given, "max_acceleration_scaling_factor": given}
    trajectory = plan(ros, request(to(RIGHT), **scales)).trajectory
    limits = (ARM.max_velocity, np.where(np.isfinite(ARM.max_acceleration), ARM.max_acceleration, 1.0))
    used = [
        (np.abs(sampled(trajectory, order=k)[1]) / limit).max() for k, limit in enumerate(limits, start=1)
    ]
    assert 0.8 * meant < max(used) < 1.001 * meant


def test_a_cartesian_speed_limit_is_kept(ros):
    if not hasattr(asked := request(to(RIGHT)), "cartesian_speed_limited_link"):
        pytest.skip("this moveit_msgs names the link otherwise")
    asked.max_cartesian_speed = 0.2
    times, q = sampled(plan(ros, asked).trajectory)
    assert (np.linalg.norm(np.diff(ARM.fk(q)[:, :3, 3], axis=0), axis=1) / np.diff(times)).max() < 0.201


def test_each_kind_of_goal_is_met(ros):
    T = at(0.4, -0.2, 0.3) @ DOWN
    assert_allclose(ARM.fk(end_of(plan(ros, request(pose_goal("tool", BASE, T))))), T, atol=2e-3)

    point = Constraints(position_constraints=[in_region("tool", BASE, T, offset=(0.0, 0.0, 0.1))])
    assert_allclose((ARM.fk(end_of(plan(ros, request(point)))) @ at(z=0.1))[:3, 3], T[:3, 3], atol=1e-4)

    sideways = DOWN @ about("y", 1.0)
    facing = Constraints(orientation_constraints=[turned("tool", BASE, sideways, parameterization=0)])
    assert_allclose(ARM.fk(end_of(plan(ros, request(facing))))[:3, :3], sideways[:3, :3], atol=2e-3)

    hull = in_region("link_4", BASE, T)
    corners = ARM.fk(RIGHT, "link_4")[:3, 3] + 0.03 * np.array(
        [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    )
    hull.constraint_region.primitives = hull.constraint_region.primitive_poses = []
    hull.constraint_region.meshes = [planning.mesh(corners, [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)])]
    hull.constraint_region.mesh_poses = [planning.place()]
    elbow = ARM.fk(end_of(plan(ros, request(Constraints(position_constraints=[hull])))), "link_4")[:3, 3]
    assert np.linalg.solve(np.vstack([corners.T, np.ones(4)]), np.append(elbow, 1)).min() > -1e-4

    assert_allclose(end_of(plan(ros, request(joint_goal({"joint_1": 1.0})))), [1.0, *LEFT[1:]], atol=1e-9)
    assert 0.999 < end_of(plan(ros, request(joint_goal({"joint_1": 1.5}, 0.5))))[0] < 2.001


def test_goals_are_alternatives(ros):
    goals = [pose_goal("tool", BASE, at(3.0) @ DOWN), Constraints(), to(RIGHT)]
    assert_allclose(end_of(plan(ros, request(goals))), RIGHT, atol=1e-9)


def test_an_unknown_joint_is_named_until_a_scene_gives_its_position(ros):
    asked, scene = plan_request(to(RIGHT), start=moveit.named(LEFT, ARM)), planning.diff()
    assert plan(ros, asked, words="unknown: left_finger_joint")
    scene.robot_state.joint_state = moveit.state({"left_finger_joint": 0.03}).joint_state
    assert apply(ros, scene=scene)
    start = plan(ros, asked).trajectory_start.joint_state
    assert start.position[start.name.index("left_finger_joint")] == 0.03


def test_a_goal_that_is_met_is_one_point(ros):
    points = plan(ros, request(pose_goal("tool", BASE, ARM.fk(LEFT)))).trajectory.joint_trajectory.points
    assert len(points) == 1 and points[0].time_from_start.sec == points[0].time_from_start.nanosec == 0


def test_a_gripper_goal_may_name_a_mimic_and_lie_just_beyond_a_limit(ros):
    both = joint_goal({"left_finger_joint": 0.01, "right_finger_joint": 0.01})
    assert end_of(plan(ros, request(both, group="gripper"))).tolist() == [0.01]
    shut = request(joint_goal({"left_finger_joint": -0.005}), group="gripper")
    assert end_of(plan(ros, shut, words="cut to its limit")).tolist() == [0.0]


def test_links_and_frames_may_be_objects_and_subframes(ros):
    fixture = block("fixture", (0.1, 0.1, 0.02), (0.5, -0.2, 0.0))
    fixture.subframe_names, fixture.subframe_poses = ["hole"], [pose_to_msg(at(z=0.05) @ DOWN)]
    assert apply(ros, fixture, attached=[rod()])
    goal = pose_goal("rod/point", "fixture/hole", np.eye(4))
    expected = at(0.5, -0.2, 0.2) @ DOWN
    assert_allclose(ARM.fk(end_of(plan(ros, request(goal)))), expected, atol=2e-3)
    solution = moveit.solve(ros, moveit.ik_request(at(z=-0.15), posture(LEFT), "fixture/hole"))
    assert_allclose(ARM.fk(moveit.values(solution, ARM)), expected, atol=1e-5)


def test_path_constraints_hold_all_along(ros):
    assert apply(ros, block(*WALL))
    level = Constraints(orientation_constraints=[turned("tool", BASE, DOWN, (0.1, 0.1, 3.15))])
    trajectory = plan(ros, request(to(RIGHT), path_constraints=level)).trajectory
    errors = Rotation.from_matrix(ARM.fk(sampled(trajectory)[1])[:, :3, :3] @ DOWN[:3, :3].T).as_rotvec()
    assert np.abs(errors[:, :2]).max() <= 0.1 and not collides(trajectory, WALL)


def test_the_payload_counts_though_the_start_names_joints(ros):
    kerb = ("kerb", (0.6, 0.04, 0.15), (0.6, 0.0, 0.075))
    assert apply(ros, block(*kerb))
    assert collides(plan(ros, request(to(RIGHT))).trajectory, kerb, carried=(0.02, 0.02, 0.15))
    assert apply(ros, attached=[rod()])
    reply = plan(ros, request(to(RIGHT)))
    assert not collides(reply.trajectory, kerb, carried=(0.02, 0.02, 0.15))
    assert [each.object.id for each in reply.trajectory_start.attached_collision_objects] == ["rod"]


def test_a_part_that_rests_in_the_table_is_lifted(ros):
    assert apply(ros, block("table", (0.4, 1.0, 0.1), (0.55, 0.0, 0.0005)), attached=[rod()])
    assert plan(ros, request(pose_goal("tool", BASE, at(0.5, 0.3, 0.3) @ DOWN)))
    lift = moveit.path_request([at(0.5, 0.3, 0.3) @ DOWN], posture(LEFT), BASE, avoid_collisions=True)
    lift.start_state.is_diff = True
    assert moveit.ask(ros, lift).fraction == 1.0


def test_a_scene_diff_is_for_its_goal_alone(ros):
    whole = planning.diff(block(*WALL), is_diff=False)  # read as a diff all the same
    result = act(ros, request(to(RIGHT)), plan_only=True, planning_scene_diff=whole)
    assert not collides(result.planned_trajectory, WALL) and not planning.world(ros)
    broken = planning.diff(block(*WALL, frame="nowhere"))
    assert act(ros, request(to(RIGHT)), -22, "nowhere", plan_only=True, planning_scene_diff=broken)


@pytest.mark.parametrize("planner_id", ["RRTstarkConfigDefault", "arm[PRM]", "no such planner"])
def test_any_planner_name_is_served(ros, planner_id):
    assert plan(ros, request(to(RIGHT), pipeline_id="ompl", planner_id=planner_id, allowed_planning_time=0.0))


TILTED = Constraints(orientation_constraints=[turned("tool", BASE, np.eye(4), (0.1, 0.1, 0.1))])


@pytest.mark.parametrize(
    ("asked", "code", "words"),
    [
        (request(to(RIGHT), group=""), -15, "choose from"),
        (request([]), -16, "no goal"),
        (request(Constraints()), -16, "no goal"),
        (request([to(RIGHT)] * 1001), -16, "over 1,000"),
        (request(joint_goal({"knee": 0.0})), -16, "knee"),
        (request(joint_goal({"joint_1": math.nan})), -16, "finite"),
        (request(pose_goal("claw", BASE, DOWN)), -16, "claw"),
        (request(Constraints(visibility_constraints=[VisibilityConstraint()])), -16, "visibility"),
        (request(pose_goal("tool", "moon", DOWN)), -21, "moon"),
        (request(to(RIGHT), pipeline_id="magic"), -1, "magic"),
        (request(to(RIGHT), allowed_planning_time=math.nan), -2, "NaN"),
        (plan_request(to(RIGHT)), -17, "unknown"),
        (request(to(RIGHT), LEFT * math.nan), -17, "nan"),
        (request(to(RIGHT), [3.5, *LEFT[1:]]), -26, "joint_1"),
        (request(to(RIGHT), path_constraints=TILTED), -26, "constraint"),
        (request(to(LEFT), READY), -27, "post"),
        (request(to(RIGHT)), -10, "post"),
        (request(joint_goal({"joint_1": 90.0}), READY), -27, "joint_1"),
        (request(pose_goal("tool", BASE, at(3.0)), READY), -27, "the goal"),
    ],
)
def test_a_failure_has_its_code_and_names_its_cause(ros, asked, code, words):
    if words == "post":
        assert apply(ros, block("post", (0.1, 0.1, 0.6), (0.5, 0.3, 0.0)))
    assert not plan(ros, asked, code, words).trajectory.joint_trajectory.points
    assert act(ros, asked, code, words, plan_only=True)


def caged():
    """Return a request whose goal is free, and can't be reached: the rod would be inside a closed box."""
    cage = thing("cage", frame=BASE, pose=planning.place(0.5, -0.3, 0.0))
    for axis, side in np.ndindex(3, 2):
        cage.primitives.append(primitive("BOX", *np.where(np.arange(3) == axis, 0.01, 0.2)))
        cage.primitive_poses.append(planning.place(*np.eye(3)[axis] * (side - 0.5) * 0.2))
    ball = block("ball", (0.02, 0.02, 0.02), (0, 0, 0.2), frame="tool")
    return planning.diff(cage, attached=[held(ball)])


def test_a_long_search_holds_up_nothing_and_a_cancel_ends_it(ros):
    options, states = PlanningOptions(plan_only=True, planning_scene_diff=caged()), []
    message = MoveGroup.Goal(request=request(to(RIGHT), allowed_planning_time=60.0), planning_options=options)
    handle = ros.send_goal(MoveGroup, "move_action", message, lambda x: states.append(x.feedback.state))
    ros.wait_until(lambda: states)
    assert plan(ros, request(to(RIGHT))) and act(ros, request(to(READY)), plan_only=True)
    began = time.monotonic()
    handle.cancel_goal_async()
    assert ends(ros, handle, -7, status=GoalStatus.STATUS_CANCELED) and time.monotonic() - began < 30
    assert act(
        ros, request(to(RIGHT), allowed_planning_time=0.1), -6, plan_only=True, planning_scene_diff=caged()
    )
