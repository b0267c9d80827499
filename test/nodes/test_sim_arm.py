import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory, GripperCommand, ParallelGripperCommand
from control_msgs.msg import JointTolerance
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from support.arms import scene_names, shared_chain, shared_names
from support.scenes import scene_chain, scene_of
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import kinematics_core as kc
from kinematics_core.differential.landmarks import singular_shapes
from kinematics_core.differential.posture import ready_posture
from kinematics_nodes.base import LATCHED, MessageError
from kinematics_nodes.base.conversions import duration_to_msg, seconds_from_msg
from kinematics_nodes.sim_arm.gripper import GripperController
from kinematics_nodes.sim_arm.joints import SimulatedJoints
from kinematics_nodes.sim_arm.loop import Command, ControlLoop
from kinematics_nodes.sim_arm.messages import read
from kinematics_nodes.sim_arm.posture import home_posture
from kinematics_nodes.sim_arm.trajectory import Request
from kinematics_nodes.sim_arm.trajectory_controller import RELEASES, Goal, TrajectoryController

VELOCITIES = "forward_velocity_controller/commands"
POSITIONS = "forward_position_controller/commands"
TRAJECTORY = "joint_trajectory_controller/joint_trajectory"
ACTION = "joint_trajectory_controller/follow_joint_trajectory"
GRIPPER = "gripper_controller/gripper_cmd"

GRIPPER_ARM = """<robot name="gripper_arm">
  <link name="base"/><link name="upper"/><link name="tool0"/><link name="finger"/><link name="twin"/>
  <joint name="a" type="revolute"><parent link="base"/><child link="upper"/><axis xyz="0 0 1"/>
    <limit lower="-1" upper="1" velocity="2" effort="1"/></joint>
  <joint name="b" type="continuous"><parent link="upper"/><child link="tool0"/><origin xyz="1 0 0"/></joint>
  <joint name="finger" type="prismatic"><parent link="tool0"/><child link="finger"/>
    <limit lower="0.01" upper="0.04" velocity="1" effort="1"/></joint>
  <joint name="twin" type="continuous"><parent link="base"/><child link="twin"/>
    <mimic joint="a" multiplier="-2" offset="0.1"/></joint>
</robot>"""


def point(time, positions=(0.0, 0.0), **fields):
    return JointTrajectoryPoint(time_from_start=duration_to_msg(time), positions=positions, **fields)


def trajectory(*points, names=("a", "b"), stamp=0):
    message = JointTrajectory(joint_names=list(names), points=list(points))
    message.header.stamp.sec = stamp
    return message


def accepted(message):
    return read(message, ["a", "b"], now=5.0, ros_time=100.0).from_state(np.zeros((2, 2)), now=5.0)


@pytest.fixture(scope="module")
def arm(module_ros):
    process = module_ros.start("sim_arm", robot_description=GRIPPER_ARM, tip_link="tool0", joints=["b", "a"])
    return process, module_ros.record(JointState, "joint_states", keep=200)


def reaches(states, a, b):
    return states.next(lambda state: np.allclose(state.position[:2], (a, b), rtol=0, atol=1e-12))


def test_positions_follow_the_joints_parameter_and_every_joint_is_published(module_ros, arm):
    module_ros.publish(POSITIONS, Float64MultiArray(data=[0.2, 0.3]))
    state = reaches(arm[1], a=0.3, b=0.2)
    assert state.name == ["a", "b", "finger", "twin"]
    assert_allclose(state.position, [0.3, 0.2, 0.01, -0.5])


def test_a_velocity_stays_in_force_within_the_limits(module_ros, arm):
    module_ros.publish(VELOCITIES, Float64MultiArray(data=[0.5, -50.0]))
    first = arm[1].next(lambda state: state.position[0] == -1.0 and state.velocity[0] == 0.0)
    later = arm[1].next(lambda state: state.position[1] > first.position[1] + 0.25)
    assert later.velocity[1] == pytest.approx(0.5)
    assert seconds_from_msg(later.header.stamp) > seconds_from_msg(first.header.stamp)
    assert max(abs(state.velocity[0]) for state in arm[1].messages) <= 2.0 + 1e-6


def test_a_trajectory_is_matched_by_name(module_ros, arm):
    module_ros.publish(TRAJECTORY, trajectory(point(0.3, [-0.4, 0.6])))
    assert reaches(arm[1], a=-0.4, b=0.6)


@pytest.mark.parametrize(("data", "complaint"), [([1.0], "1 values for 2 joints"), ([np.nan, 1.0], "NaN")])
def test_a_bad_command_is_dropped(module_ros, arm, data, complaint):
    module_ros.publish(POSITIONS, Float64MultiArray(data=[0.1, 0.1]))
    reaches(arm[1], 0.1, 0.1)
    module_ros.publish(VELOCITIES, Float64MultiArray(data=data))
    arm[0].wait_for_log(complaint)
    assert_allclose(arm[1].next().position[:2], 0.1)


def test_noise_is_added_to_the_readings_only(ros):
    ros.start(
        "sim_arm", robot_description=GRIPPER_ARM, tip_link="tool0", initial_positions=[0, 1], noise=0.01
    )
    states = ros.record(JointState, "joint_states")
    ros.wait_until(lambda: len(states.messages) > 100)
    assert np.std([state.position[1] for state in states.messages]) == pytest.approx(0.01, rel=0.3)
    assert ros.set_parameter("sim_arm", "noise", 0).successful
    assert reaches(states, 0.0, 1.0)


def test_the_description_is_published_only_while_nothing_else_does(module_ros, arm):
    text = module_ros.record(String, "robot_description", LATCHED).wait_for().data
    assert kc.load_urdf(text).name == "gripper_arm"
    module_ros.node.create_publisher(String, "robot_description", LATCHED)
    publishers = module_ros.node.get_publishers_info_by_topic
    module_ros.wait_until(lambda: [p.node_name for p in publishers("/robot_description")] == ["client"])


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (trajectory(point(1, [0.0]), names=["a"]), "exactly the joints"),
        (trajectory(point(1), names=["a", "c"]), "exactly the joints"),
        (trajectory(), "no points"),
        (trajectory(point(1, [], velocities=[0.0, 0.0])), "2 positions"),
        (trajectory(point(1, velocities=[0.0])), "2 positions"),
        (trajectory(point(1, velocities=[0.0, 1e-3])), "last point"),
        (trajectory(point(1, effort=[0.0, 0.0])), "efforts"),
        (trajectory(point(1), point(1)), "strictly rise"),
        (trajectory(point(1), stamp=98), "in the past"),
        (trajectory(point(1, [0.0, np.nan])), "NaN"),
    ],
)
def test_trajectories_are_rejected_by_the_real_controllers_rules(message, reason):
    with pytest.raises(MessageError, match=reason):
        accepted(message)


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_trajectories_are_interpolated_as_hermite_splines(rows):
    from scipy.interpolate import BPoly

    knots = np.random.default_rng(rows).normal(size=(3, rows, 2))
    knots[-1, 1:] = 0.0
    fields = ("positions", "velocities", "accelerations")
    points = [
        point(t, **dict(zip(fields, k.tolist(), strict=False))) for t, k in zip((0, 1, 3), knots, strict=True)
    ]
    motion = accepted(trajectory(*points, stamp=99))
    for time in np.linspace(0.0, 3.0, 13):
        assert_allclose(
            motion.state(4.0 + time)[0], BPoly.from_derivatives([0, 1, 3], knots)(time), atol=1e-12
        )
    assert_allclose(motion.state(50.0)[0], knots[-1, 0])


def test_a_trajectory_starts_from_the_present_state():
    assert_allclose(accepted(trajectory(point(2, [1.0, -1.0]))).state(5.5)[0], [0.25, -0.25])


@pytest.mark.parametrize("steps", [1, 50])
def test_lag_is_first_order_whatever_the_step(steps):
    joints = SimulatedJoints([kc.load_urdf(GRIPPER_ARM).joints["b"]], np.zeros(1), lag=0.02, now=0.0)
    joints.move_at(np.ones(1), 0.0)
    for time in np.linspace(0.0, 0.02, steps + 1):
        joints.advance(time)
    assert_allclose(joints.velocities, 1 - np.exp(-1))
    assert_allclose(joints.positions, 0.02 * np.exp(-1))


@pytest.mark.parametrize("name", shared_names())
def test_the_default_posture_is_inside_the_limits_and_regular(name):
    chain = shared_chain(name)
    q = ready_posture(chain)
    assert (chain.lower < q).all() and (q < chain.upper).all()
    assert np.linalg.svd(chain.jacobian(q), compute_uv=False)[-1] > 0.03
    if chain.dof >= 6:  # a redundant arm's Jacobian can be regular though its shoulder or wrist is not
        assert min(shape.gap for shape in singular_shapes(chain, q, range(6))) > 0.02


@pytest.mark.filterwarnings("ignore::kinematics_core.ModelWarning")
@pytest.mark.parametrize("name", scene_names())
def test_the_home_posture_is_free_of_collisions(name):
    chain = scene_chain(name)
    assert not scene_of(name).checker(chain).collides(home_posture(chain))


def test_the_home_posture_avoids_a_part_that_stands_in_the_way():
    chain = kc.load_urdf("ur10").chain()
    place = " ".join(map(str, chain.fk(ready_posture(chain))[:3, 3]))
    mast = f"""<link name="mast"><collision><geometry><sphere radius="0.2"/></geometry></collision></link>
      <joint name="m" type="fixed"><parent link="base_link"/><child link="mast"/>
      <origin xyz="{place}"/></joint>"""
    chain = kc.load_urdf(chain.robot.urdf.replace("</robot>", mast + "</robot>")).chain(tip="tool0")
    checker = kc.Scene(chain.robot).checker(chain)
    assert checker.collides(ready_posture(chain)) and not checker.collides(home_posture(chain))


def goal(a, seconds=0.2, **tolerances):
    return FollowJointTrajectory.Goal(trajectory=trajectory(point(seconds, [a, 0.0])), **tolerances)


def go_to_zero(ros):
    assert ros.act(FollowJointTrajectory, ACTION, goal(0.0)).result.error_code == 0


def test_a_goal_succeeds_at_its_end_with_feedback(module_ros, arm):
    feedback = []
    handle = module_ros.send_goal(FollowJointTrajectory, ACTION, goal(0.5, 0.5), feedback.append)
    outcome = module_ros.outcome(handle)
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert reaches(arm[1], a=0.5, b=0.0)
    last = feedback[-1].feedback
    assert_allclose(np.subtract(last.desired.positions, last.actual.positions), last.error.positions)
    assert 0.0 <= seconds_from_msg(last.desired.time_from_start) <= 0.51 and last.joint_names == ["b", "a"]


def test_a_goal_that_the_topic_would_drop_is_rejected(module_ros, arm):
    bad = FollowJointTrajectory.Goal(trajectory=trajectory(point(1, velocities=[0.0, 1.0])))
    assert not module_ros.send_goal(FollowJointTrajectory, ACTION, bad).accepted


@pytest.mark.parametrize(
    ("tolerances", "code"),
    [
        ({"path_tolerance": [JointTolerance(name="a", position=0.1)]}, -4),
        (
            {
                "goal_tolerance": [JointTolerance(name="a", position=0.1)],
                "goal_time_tolerance": duration_to_msg(0.1),
            },
            -5,
        ),
    ],
)
def test_a_broken_tolerance_aborts_and_holds(module_ros, arm, tolerances, code):
    go_to_zero(module_ros)
    outcome = module_ros.act(
        FollowJointTrajectory, ACTION, goal(1.0, 0.05, **tolerances)
    )  # 10 times too fast
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
    assert arm[1].next(lambda state: state.velocity[0] == 0.0).position[0] < 0.5


def test_a_new_goal_takes_over_and_a_cancel_holds(module_ros, arm):
    go_to_zero(module_ros)
    first = module_ros.send_goal(FollowJointTrajectory, ACTION, goal(-1.0, 60.0))
    second = module_ros.send_goal(FollowJointTrajectory, ACTION, goal(1.0, 60.0))
    assert module_ros.outcome(first).result.error_code == -1
    arm[1].next(lambda state: state.velocity[0] > 0.0)
    second.cancel_goal_async()
    assert module_ros.outcome(second).status == GoalStatus.STATUS_CANCELED
    assert arm[1].next(lambda state: state.velocity[0] == 0.0).position[0] < 0.9


def test_a_cancel_can_be_refused_and_a_speed_slider_slows_a_goal(module_ros, arm):
    go_to_zero(module_ros)
    assert module_ros.set_parameter("sim_arm", "refuse_cancel", True).successful
    assert module_ros.set_parameter("sim_arm", "speed_scaling", 0.0).successful
    feedback = []
    handle = module_ros.send_goal(FollowJointTrajectory, ACTION, goal(0.5, 0.5), feedback.append)
    answer = handle.cancel_goal_async()
    module_ros.wait_until(lambda: answer.done() and len(feedback) > 2)
    assert not answer.result().goals_canceling
    last = feedback[-1].feedback
    assert seconds_from_msg(last.desired.time_from_start) == 0 < seconds_from_msg(last.actual.time_from_start)
    module_ros.set_parameter("sim_arm", "refuse_cancel", False)
    module_ros.set_parameter("sim_arm", "speed_scaling", 1.0)
    assert module_ros.outcome(handle).status == GoalStatus.STATUS_SUCCEEDED


def grip(ros, position):
    request = GripperCommand.Goal()
    request.command.position = position
    return ros.send_goal(GripperCommand, GRIPPER, request)


def test_the_gripper_works_while_the_arm_is_jogged(module_ros, arm):
    module_ros.publish(VELOCITIES, Float64MultiArray(data=[0.1, 0.0]))
    arm[1].next(lambda state: state.velocity[1] == pytest.approx(0.1))
    outcome = module_ros.outcome(grip(module_ros, 0.035))
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED and outcome.result.reached_goal
    state = arm[1].next(lambda state: state.position[2] == pytest.approx(0.035))
    assert state.velocity[1] == pytest.approx(0.1) and outcome.result.position == pytest.approx(0.035)

    assert not grip(module_ros, np.nan).accepted
    stalled = module_ros.outcome(grip(module_ros, -0.5)).result
    assert stalled.stalled and not stalled.reached_goal and stalled.position == pytest.approx(0.01)
    go_to_zero(module_ros)


def test_a_moveit_config_names_the_controllers_and_the_start(ros, tmp_path):
    folder = tmp_path / "toy_moveit_config" / "config"
    folder.mkdir(parents=True)
    files = {
        "../package.xml": "<package><name>toy_moveit_config</name></package>",
        "toy.urdf": GRIPPER_ARM,
        "toy.srdf": '<robot name="gripper_arm"/>',
        "initial_positions.yaml": "initial_positions: {a: 0.25, b: -0.5, finger: 0.03}",
        "moveit_controllers.yaml": """moveit_simple_controller_manager:
          controller_names: [shoulder, hand, jaw]
          shoulder: {type: FollowJointTrajectory, action_ns: follow_joint_trajectory, joints: [a]}
          hand: {type: GripperCommand, action_ns: grip, joints: [finger, twin], parallel: true}
          jaw: {type: ParallelGripperCommand, action_ns: grip, joints: [finger]}""",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    ros.start("sim_arm", moveit_config=str(folder.parent), tip_link="tool0")
    assert_allclose(ros.positions(["a", "b", "finger"]), [0.25, -0.5, 0.03])
    turn = FollowJointTrajectory.Goal(trajectory=trajectory(point(0.2, [0.1]), names=["a"]))
    assert ros.act(FollowJointTrajectory, "shoulder/follow_joint_trajectory", turn).result.error_code == 0
    assert ros.act(GripperCommand, "hand/grip", GripperCommand.Goal()).result.position == pytest.approx(0.01)
    assert_allclose(ros.positions(["a", "b", "finger"]), [0.1, -0.5, 0.01])
    wider = ParallelGripperCommand.Goal(command=JointState(position=[0.02]))
    assert_allclose(ros.act(ParallelGripperCommand, "jaw/grip", wider).result.state.position, [0.02])


@pytest.mark.parametrize(("parallel", "expected"), [(False, [0.02, -0.02]), (True, [0.01, 0.01])])
def test_two_fingers_share_one_command(parallel, expected):
    finger = kc.load_urdf(GRIPPER_ARM).joints["finger"]
    other = finger if parallel else replace(finger, lower=-0.04, upper=0.0)
    gripper = GripperController([finger, other], parallel)
    gripper.grip(0.02, lambda grip: None)
    assert_allclose(gripper.update(0.0, np.zeros((2, 2))), expected)


def loop_of(delay=0.0, count=1):
    joints = SimulatedJoints([kc.load_urdf(GRIPPER_ARM).joints["b"]] * count, np.zeros(count), 0.0, 0.0)
    return ControlLoop(joints, 0.01, delay, now=0.0)


def controller_on(loop, release="jazzy"):
    controller = TrajectoryController(["b"], RELEASES[release], loop.period)
    loop.activate(controller, [0])
    return controller


@pytest.mark.parametrize(("release", "travel"), [("humble", 0.0), ("jazzy", 0.5)])
def test_a_trajectory_renewed_each_cycle_never_moves_humbles_controller(release, travel):
    loop = loop_of()
    controller = controller_on(loop, release)
    for cycle in range(100):
        loop.advance(0.01 * cycle + 0.005)
        ahead = loop.joints.positions + 0.1
        controller.follow(Request(None, [0.1], [ahead[None]]))
    assert loop.joints.positions[0] >= travel if travel else loop.joints.positions[0] == 0.0


def test_accelerations_without_velocities_command_zero_as_the_real_controller_does():
    points = [point(time, [1.0, 2.0], accelerations=[0.0, 0.0]) for time in (0, 1)]
    motion = accepted(trajectory(*points))
    assert not motion.state(5.5).any()
    assert_allclose(motion.state(6.5)[0], [1.0, 2.0])
    mixed = accepted(trajectory(point(0, velocities=[9.0, 9.0]), points[1]))
    assert_allclose(mixed.state(5.5)[0], [0.5, 1.0])


def test_an_old_stamp_skips_the_start_of_a_trajectory():
    detour = trajectory(point(0), point(5, [0.0, 1.0]), point(10, [1.0, 0.0]), stamp=92)
    assert_allclose(accepted(detour).state(5.0)[0], [0.6, 0.4])


def test_speed_scaling_slows_the_trajectorys_own_time():
    loop, endings = loop_of(), []
    controller = controller_on(loop, "humble")
    controller.speed_scaling, free = 0.25, np.full((2, 1), np.inf)
    controller.follow(
        Request(None, [0.4], [np.ones((1, 1))]), Goal(free, free, 0.1, lambda *e: endings.append(e))
    )
    loop.advance(0.815)
    assert (controller.feedback.progress, controller.feedback.elapsed) == pytest.approx((0.2, 0.8))
    assert controller.feedback.desired[0] == pytest.approx(0.5) and not endings
    loop.advance(1.7)
    assert endings == [(0, "goal reached")]


def test_a_controller_that_takes_one_jogged_joint_stops_the_others():
    loop = loop_of(count=2)
    loop.forward(Command("velocity", np.ones(2), [0, 1]))
    loop.advance(0.1)
    controller_on(loop)
    loop.advance(0.2)
    assert not loop.joints.velocities.any()


def test_delay_is_dead_time():
    loop = loop_of(delay=0.12)
    loop.forward(Command("velocity", np.ones(1), [0]))
    loop.advance(0.129)
    assert loop.joints.positions[0] == 0.0
    loop.advance(0.23)
    assert loop.joints.positions[0] == pytest.approx(0.1)


def test_the_controllers_timing_needs_no_ros():
    code = "import sys, kinematics_nodes.sim_arm.loop; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
