"""Execution on several controllers, and on controllers that are slow, deaf or wrong."""

import sys
import time

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from action_msgs.msg import GoalStatus, GoalStatusArray
from moveit_msgs.action import ExecuteTrajectory, MoveGroup
from numpy.testing import assert_allclose
from std_msgs.msg import String
from support import moveit, planning
from support.execution import Controller, Gripper, ends, goal, send, spline
from support.motion_plans import act, joint_goal, plan_request
from support.planning import REMOVE, apply, cube, held, thing

from kinematics_nodes.base import LATCHED
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.ik_server.execution import controllers
from kinematics_nodes.ik_server.messages import Points
from kinematics_nodes.parameter_files import write_parameters

# The gantry, and a second ball on a slide of its own, at (0.8, 1 + u, 0). A mimic follows that slide.
SECOND = planning._slide("u", "base", "ball", "0 1 0", '<sphere radius="0.05"/>', "0.8 1 0")
TWIN = planning._slide("twin", "ball", "flag", "1 0 0").replace("<limit", '<mimic joint="u"/><limit')
ROBOT = planning.GANTRY.replace(
    "</robot>", SECOND + TWIN + planning._slide("loose", "base", "tag", "1 0 0") + "</robot>"
)
SRDF = planning.GANTRY_SRDF.replace(
    "</robot>",
    '<group name="hand"><joint name="grip"/></group><group name="second"><joint name="u"/></group>'
    '<group name="both"><group name="arm"/><group name="second"/></group>'
    '<passive_joint name="loose"/></robot>',
)
MANAGER, LIMITS = "moveit_simple_controller_manager", "robot_description_planning.joint_limits"
MONITORING = "trajectory_execution.execution_duration_monitoring"
ZERO = np.zeros(3)


@pytest.fixture(scope="module")
def cell(module_ros):
    servers = {
        "first": Controller(module_ros, "first", "xyz"),
        "second": Controller(module_ros, "second", "u"),
        "hand": Gripper(module_ros, "hand", ["grip"]),
    }
    parameters = {
        f"{MANAGER}.controller_names": list(servers),
        f"{MANAGER}.hand.max_effort": 7.0,
        f"{LIMITS}.z.has_acceleration_limits": True,
        f"{LIMITS}.z.max_acceleration": 2.0,
        f"{LIMITS}.z.has_jerk_limits": True,
        f"{LIMITS}.z.max_jerk": 20.0,
        "trajectory_execution.allowed_start_tolerance_joints.u": 0.5,
        "default_acceleration": 10.0,
        MONITORING: False,
    }
    for name, each in servers.items():
        keys = {"type": each.kind.__name__, "action_ns": each.suffix, "joints": each.joints}
        parameters.update({f"{MANAGER}.{name}.{key}": value for key, value in keys.items()})
    server = module_ros.start("ik_server", robot_description=ROBOT, srdf=SRDF, **parameters)
    yield servers
    assert "Traceback" not in server.log


@pytest.fixture
def ros(module_ros, cell):
    for each in cell.values():
        each.reset()
    assert apply(module_ros, thing("", REMOVE), attached=[held(thing("", REMOVE))])

    def is_home():
        poses = [moveit.current_pose(module_ros, link) for link in ("tool", "finger", "ball")]
        places = [(0, 0, 0), (0, 0, 0.1), (0.8, 1, 0)]
        return all(poses) and np.allclose([T[0][:3, 3] for T in poses], places, atol=1e-12)

    module_ros.wait_until(is_home)
    module_ros.wait_until(lambda: module_ros.outcome(send(module_ros, goal())).result.error_code.val == 1)
    return module_ros


@pytest.fixture
def first(cell):
    return cell["first"]


def run_until(ros, controller, message, seconds):
    """Send a goal, and let the controller halt at a time on it."""
    controller.pause_at = seconds
    handle = send(ros, message)
    ros.wait_until(lambda: controller.busy and controller.clock == seconds)
    return handle


def glide(controller, joint, end):
    """Move a joint from outside, slowly enough that no leap is taken for a second publisher's."""
    column = controller.joints.index(joint)
    for position in np.linspace(controller.positions[column], end, 30):
        controller.positions[column] = position
        time.sleep(0.02)


def test_an_old_stamp_is_not_passed_on_and_a_future_one_is_awaited(ros, first):
    for ahead in (-5.0, 0.5):
        here, now = first.positions, ros.node.get_clock().now().nanoseconds
        message, began = goal((0, here), (0.1, np.add(here, [0.01, 0, 0]))), time.monotonic()
        stamp = message.trajectory.joint_trajectory.header.stamp
        stamp.sec, stamp.nanosec = divmod(now + int(ahead * 1e9), 10**9)
        assert ends(ros, send(ros, message), 1) and time.monotonic() - began > ahead
        assert seconds_from_msg(first.goals[-1].trajectory.header.stamp) == 0
    stamp.sec += 1000
    assert ends(ros, send(ros, message), -4, "use_sim_time")


def test_accelerations_without_velocities_are_not_sent(ros, first):
    message = goal((0, ZERO), (0.1, [0.01, 0, 0]))
    for point in message.trajectory.joint_trajectory.points:
        point.accelerations = [0.0] * 3
    assert ends(ros, send(ros, message), 1)
    assert not any(point.accelerations for point in first.goals[0].trajectory.points)


@pytest.mark.parametrize(
    ("rows", "distance", "seconds", "words"),
    [
        (1, 0.05, 0.1, "acceleration"),
        (2, 0.05, 0.1, "acceleration"),
        (3, 0.05, 0.1, "acceleration"),
        (3, 0.01, 0.2, "jerk"),
    ],
)
def test_rates_are_bounded_between_the_points(ros, first, rows, distance, seconds, words):
    rest = [ZERO] * (rows - 1)
    message = goal((0, ZERO, *rest), (seconds, [0, 0, distance], *rest))
    assert ends(ros, send(ros, message), -2, f"{words} of z") and not first.goals


def test_a_trajectory_may_not_start_at_speed(ros, first):
    flying = goal((0, ZERO, [0, 0, 0.5], ZERO), (2, [0, 0, 0.5], ZERO, ZERO))
    assert ends(ros, send(ros, flying), -2, "z would leap") and not first.goals


def test_a_distant_first_point_is_reached_within_the_limits(ros, cell):
    assert ends(ros, send(ros, goal((0, [0.2], [0], [0]), (0.1, [0.2], [0], [0]), names="u")), 1)
    curve = spline(cell["second"].goals[0].trajectory)
    assert curve(0.0) == 0 and np.abs(curve(np.linspace(0, curve.x[-1], 500), 1)).max() <= 1.0
    assert ends(ros, send(ros, goal((0, [0.9]), names="u")), -4, "allowed_start_tolerance_joints.u")


@pytest.mark.parametrize("feedback", ["timed", "untimed", "none"])
def test_a_slow_controller_is_followed_out_and_back(ros, first, feedback):
    first.feedback = feedback
    there_and_back = goal((0, ZERO), (0.6, [0.6, 0, 0]), (1.2, ZERO))
    handle = run_until(ros, first, there_and_back, 0.2)
    time.sleep(1.0)  # by the clock alone, the arm would now be passing this place on its way back
    assert apply(ros, cube("post", 0.7))
    assert ends(ros, handle, -3, "post") and not first.busy

    first.pause_at = np.inf
    assert apply(ros, thing("post", REMOVE))
    assert ends(ros, send(ros, goal((0, first.positions), (0.2, ZERO))), 1)
    handle = run_until(ros, first, there_and_back, 1.0)
    time.sleep(0.3)
    assert apply(ros, cube("post", 0.7))  # the arm has been there already
    time.sleep(0.2)
    first.pause_at = np.inf
    assert ends(ros, handle, 1)


@pytest.mark.parametrize(
    ("mover", "joint", "end", "pair"), [("second", "u", -1.0, "ball"), ("hand", "grip", 0.3, "beam")]
)
def test_another_arm_or_a_gripper_that_moves_into_the_way_stops_the_arm(
    ros, cell, first, mover, joint, end, pair
):
    assert apply(ros, cube("beam", 0.8, 0, 0.4))
    handle = run_until(ros, first, goal((0, ZERO), (1.0, [1, 0, 0])), 0.1)
    glide(cell[mover], joint, end)
    assert ends(ros, handle, -3, pair) and not first.busy


def test_an_arm_that_is_held_back_is_stopped_before_it_could_cut_a_corner(ros, first):
    assert apply(ros, cube("post", 0.3))
    first.moves = False
    round_it = goal((0, ZERO), (0.4, [0, 0.3, 0]), (1.1, [0.6, 0.3, 0]), (1.5, [0.6, 0, 0]))
    first.pause_at = 1.4
    assert ends(ros, send(ros, round_it), -3, "post") and not first.busy


def test_a_joint_whose_position_is_lost_stops_the_arm(ros, cell, first):
    handle = run_until(ros, first, goal((0, ZERO), (1, [0.1, 0, 0])), 0.1)
    cell["second"].positions[0] = np.nan
    assert ends(ros, handle, -4, "u is no longer known") and not first.busy


def test_controllers_that_fall_out_of_step_are_stopped(ros, cell, first):
    """The ball crosses the tool's way and leaves it again, before the tool comes by."""
    crossing = goal((0, [0, 0, 0, 0]), (1.3, [0, 0, 0, -1.3]), (2.3, [1, 0, 0, -1.3]), names="xyzu")
    cell["second"].pause_at = 1.0
    assert ends(ros, send(ros, crossing), -3, "ball") and first.positions[0] < 0.7


def test_a_trajectory_is_split_among_its_controllers_and_undriven_joints_are_dropped(ros, cell):
    names = ["u", "grip", "twin", "loose", *"xyz"]
    assert ends(ros, send(ros, goal((0, [0] * 7), (0.3, [0.1, 0.02, 0.1, 0.1, 0.2, 0, 0]), names=names)), 1)
    assert [cell[name].goals[0].trajectory.joint_names for name in ("first", "second")] == [
        list("xyz"),
        ["u"],
    ]
    command = cell["hand"].goals[0].command
    assert (command.position, command.max_effort) == (0.02, 7.0)
    assert_allclose(np.concatenate([each.positions for each in cell.values()]), [0.2, 0, 0, 0.1, 0.02])
    assert ends(ros, send(ros, goal((0, [0.1]), names=["twin"])), -4, "only mimic")


def test_a_gripper_is_checked_at_any_time_since_it_keeps_none(ros, cell):
    assert apply(ros, cube("beam", 0.3, 0, 0.4))
    opening_late = goal((0, [0] * 4), (1, [0.6, 0, 0, 0]), (2, [0.6, 0, 0, 0.3]), names=[*"xyz", "grip"])
    assert ends(ros, send(ros, opening_late), -2, "finger would collide with beam")
    assert ends(ros, send(ros, goal((0, [0]), (9, [3]), names=["grip"])), -2, "limits")
    cell["hand"].succeeds = False
    assert ends(ros, send(ros, goal((0, [0]), (0.1, [0.01]), names=["grip"])), -4, "hand/gripper_cmd gave up")


def test_one_controllers_refusal_stops_the_others(ros, cell, first):
    cell["second"].accepts = False
    assert ends(ros, send(ros, goal((0, [0] * 4), (50, [0.1] * 4), names="xyzu")), -4, "rejected")
    assert not first.busy


def test_only_the_named_controllers_are_used(ros):
    message = goal((0, ZERO), (0.1, ZERO))
    if not hasattr(message, "controller_names"):
        pytest.skip("this moveit_msgs has no controller_names")
    for names, code, words in (
        (["second"], -4, "no controller takes"),
        (["third"], -4, "third"),
        (["first"], 1, ""),
    ):
        message.controller_names = names
        assert ends(ros, send(ros, message), code, words)


def test_a_refused_cancel_is_not_called_cancelled(ros, first):
    first.cancels = False
    handle = run_until(ros, first, goal((0, ZERO), (1, [0.1, 0, 0])), 0.1)
    handle.cancel_goal_async()
    assert ends(ros, handle, -4, "may still be moving")


def test_joint_states_that_fall_silent_stop_the_arm(ros, first):
    handle = run_until(ros, first, goal((0, ZERO), (1, [0.1, 0, 0])), 0.1)
    first.publishes = False
    assert ends(ros, handle, -4, "fallen silent") and not first.busy


def test_a_success_that_leaves_the_arm_behind_is_remarked_on(ros, first):
    first.moves = False
    assert ends(ros, send(ros, goal((0, ZERO), (0.2, [0.2, 0, 0]))), 1, "x is 0.2 from the end")


def test_an_overdue_trajectory_is_stopped_only_while_its_duration_is_monitored(ros, first):
    handle = run_until(ros, first, goal((0, ZERO), (0.2, [0.1, 0, 0])), 0.1)
    time.sleep(1.0)
    assert first.busy and ros.set_parameter("ik_server", MONITORING, True).successful
    try:
        assert ends(ros, handle, -6) and not first.busy
    finally:
        ros.set_parameter("ik_server", MONITORING, False)


def test_two_arms_and_a_gripper_are_planned_for(ros, cell):
    assert act(ros, plan_request(joint_goal({"x": 0.9, "u": -0.3}), "both"), 1)
    assert act(ros, plan_request(joint_goal({"grip": 0.04}), "hand"), 1)
    assert_allclose(
        np.concatenate([each.positions for each in cell.values()]), [0.9, 0, 0, -0.3, 0.04], atol=1e-9
    )


@pytest.mark.parametrize("replan", [False, True])
def test_a_blocked_motion_is_planned_again_if_that_is_asked_for(ros, first, replan):
    message, states = MoveGroup.Goal(request=plan_request(joint_goal({"x": 0.7, "y": 0.0, "z": 0.0}))), []
    message.planning_options.replan, message.planning_options.replan_delay = replan, 0.1
    first.pause_at = 0.1
    handle = ros.send_goal(MoveGroup, "move_action", message, lambda x: states.append(x.feedback.state))
    ros.wait_until(lambda: first.clock == 0.1)
    assert apply(ros, cube("intruder", 0.4, side=0.1))
    ros.wait_until(lambda: not first.busy or len(first.goals) > 1)
    first.pause_at, first.speed = np.inf, 1.0
    assert ends(ros, handle, 1 if replan else -3)
    ros.wait_until(lambda: "IDLE" in states)
    assert states == ["PLANNING", "MONITOR"] * (1 + replan) + ["IDLE"]
    if replan:
        curve = spline(first.goals[1].trajectory)
        outside = np.maximum(np.abs(curve(np.linspace(0, curve.x[-1], 2000)) - [0.4, 0, 0]) - 0.05, 0)
        assert np.linalg.norm(outside, axis=1).min() > 0.05
        assert_allclose(first.positions, [0.7, 0, 0], atol=1e-9)


def test_a_second_goal_waits_its_turn_and_a_waiting_one_can_be_cancelled(ros, first):
    def move(x):
        return ros.send_goal(
            MoveGroup, "move_action", MoveGroup.Goal(request=plan_request(joint_goal({"x": x})))
        )

    first.pause_at = 0.05
    running = move(0.1)
    ros.wait_until(lambda: first.busy)
    dropped, waiting = move(0.5), move(0.2)
    dropped.cancel_goal_async()
    assert ends(ros, dropped, -7, status=GoalStatus.STATUS_CANCELED) and len(first.goals) == 1
    first.pause_at = np.inf
    assert ends(ros, running, 1) and ends(ros, waiting, 1)
    assert [each.trajectory.points[-1].positions[0] for each in first.goals] == pytest.approx([0.1, 0.2])


def test_goals_beyond_the_cap_are_refused_and_stop_ends_those_that_wait(ros, first):
    status = ros.record(GoalStatusArray, "trajectory_execution_status", LATCHED, keep=1)
    message, first.pause_at = MoveGroup.Goal(request=plan_request(joint_goal({"x": 0.1}))), 0.05
    handles = [ros.send_goal(MoveGroup, "move_action", message) for _ in range(33)]
    assert ends(ros, handles.pop(), 99999, "32 goals") and status.wait_for(lambda x: x.status_list)
    ros.wait_until(lambda: first.busy)
    ros.publish("trajectory_execution_event", String(data="stop"))
    assert all(ends(ros, each, -4, "stop") for each in handles) and len(first.goals) == 1
    assert status.wait_for(lambda x: not x.status_list)


def test_a_goals_own_scene_diff_holds_while_it_runs(ros, first):
    assert apply(ros, cube("dough", 0.3))
    request = plan_request(joint_goal({"x": 0.2, "y": 0.0, "z": 0.0}))
    assert act(ros, request, -27, "dough")
    assert act(ros, request, 1, planning_scene_diff=planning.diff(thing("dough", REMOVE)))
    assert first.positions[0] == pytest.approx(0.2) and "dough" in planning.world(ros)


def test_an_arm_does_not_run_on_while_a_check_takes_too_long(ros, first):
    program = (
        "import time; from kinematics_nodes.ik_server import main; "
        "from kinematics_nodes.ik_server.execution.watch import Watch; "
        "Watch._check_rest = lambda *_: time.sleep(3); main()"
    )
    file = write_parameters(
        ros.folder / "slow.yaml", {**planning.ON_GANTRY, "trajectory_controller": "/first"}
    )
    words = ["--params-file", file, "-r", "__ns:=/slow", "-r", "joint_states:=/joint_states"]
    server = ros.run("slow", [sys.executable, "-c", program, "--ros-args", *words]).wait_until_ready()
    handle = ros.send_goal(ExecuteTrajectory, "slow/execute_trajectory", goal((0, ZERO), (50, [0.1, 0, 0])))
    ros.wait_until(lambda: first.busy)
    ros.publish("slow/collision_object", cube("far", 1.5))
    assert ends(ros, handle, -3, "too short") and not first.busy
    assert server.stop() == 0


def test_settings_that_forbid_motion_are_applied(module_ros):
    settings = {"allow_trajectory_execution": False, "disable_capabilities": "x/MoveGroupSequenceAction"}
    server = module_ros.start("ik_server", namespace="idle", **planning.ON_GANTRY, **settings)
    handle = module_ros.send_goal(ExecuteTrajectory, "idle/execute_trajectory", goal((0, ZERO)))
    assert ends(module_ros, handle, -4, "allow_trajectory_execution")
    request = plan_request(joint_goal({"x": 0.1}), start=dict.fromkeys("xyz", 0.0))
    handle = module_ros.send_goal(MoveGroup, "idle/move_action", MoveGroup.Goal(request=request))
    assert ends(module_ros, handle, -4, "not executed").planned_trajectory.joint_trajectory.points
    served = dict(module_ros.node.get_service_names_and_types_by_node("ik_server", "/idle"))
    assert not any("sequence_move_group" in name for name in served) and server.stop() == 0


def test_a_setting_that_is_not_applied_is_refused(module_ros):
    setting = {"trajectory_execution.execution_velocity_scaling": 0.1}
    server = module_ros.start("ik_server", wait=False, namespace="scaled", **planning.ON_GANTRY, **setting)
    assert server.wait() == 1 and "execution_velocity_scaling" in server.log


def test_the_controller_that_fits_best_is_chosen():
    def follower(name, joints, **options):
        return controllers.Controller(name, controllers.FOLLOW, name, tuple(joints), options)

    listed = [follower("any", ""), follower("all", "rab"), follower("arm", "ab"), follower("rail", "r")]
    listed.append(follower("scaled", "ab", default=True))

    def chosen(joints, *down):
        shares = controllers.share_out(listed, joints, (), lambda each: each.name not in down)
        return {each.name: "".join(share) for each, share in shares.items()}

    assert chosen("ab") == {"scaled": "ab"} and chosen("ab", "scaled") == {"arm": "ab"}
    assert chosen("rab", "scaled") == {"all": "rab"} and chosen("rab") == {"scaled": "ab", "rail": "r"}
    assert chosen("rz") == {"rail": "r", "any": "z"}


def test_a_grippers_goal_is_written_as_moveit_writes_it():
    points = Points.through("lr", np.arange(2.0), np.array([[[0.0, 0.0]], [[0.01, 0.02]]]), None)

    def command(kind, **options):
        return controllers.Controller("hand", kind, "hand", ("l", "r"), options).goal(points).command

    assert command(controllers.GRIPPER).position == 0.01
    assert command(controllers.GRIPPER, command_joint="r").position == 0.02
    assert command(controllers.GRIPPER, parallel=True).position == 0.03
    if hasattr(controllers.action, controllers.PARALLEL_GRIPPER):
        sent = command(controllers.PARALLEL_GRIPPER, max_velocity=0.1)
        assert [list(x) for x in (sent.name, sent.position, sent.velocity, sent.effort)] == [
            ["l"],
            [0.01],
            [0.1],
            [],
        ]
