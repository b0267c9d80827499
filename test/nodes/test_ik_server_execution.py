"""execute_trajectory on sim_arm."""

import signal
import time
from functools import partial

import numpy as np
import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Twist, Vector3
from moveit_msgs.action import ExecuteTrajectory
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support import moveit, planning
from support.execution import ends, goal, send
from support.planning import REMOVE, apply, cube, held, thing

from kinematics_nodes.base import LATCHED

CONTROLLER = "joint_trajectory_controller/follow_joint_trajectory"
MARGIN = "trajectory_execution.allowed_goal_duration_margin"


@pytest.fixture(scope="module")
def started(module_ros):
    module_ros.start("sim_arm", wait=False, initial_positions=[0.0, 0.0, 0.0], **planning.ON_GANTRY)
    process = module_ros.start("ik_server", **planning.ON_GANTRY, **{MARGIN: 10.0})
    yield process, module_ros.record(JointState, "joint_states", keep=1)
    assert "Traceback" not in process.log


@pytest.fixture
def ros(module_ros, started):
    assert apply(module_ros, thing("", REMOVE), attached=[held(thing("", REMOVE))])
    return module_ros


def here(ros):
    return ros.positions("xyz")


def step(ros, shift, seconds):
    start = here(ros)
    return goal((0.0, start), (seconds, start + shift))


def under_way(ros, started):
    handle = send(ros, step(ros, (0.0, 1.0, 0.0), 100.0))
    started[1].next(lambda state: state.velocity[1] > 0)
    return handle


def comes_to_rest(started):
    return started[1].next(lambda state: not any(state.velocity))


def test_a_computed_line_is_executed(ros):
    target, states = here(ros) + 0.03, []
    ros.wait_until(lambda: moveit.current_pose(ros, "tool"))
    path = moveit.ask(ros, moveit.path_request([planning.at(*target)], frame="base"))
    handle = send(
        ros, ExecuteTrajectory.Goal(trajectory=path.solution), lambda x: states.append(x.feedback.state)
    )
    assert ends(ros, handle, 1) and states == ["MONITOR"]
    assert_allclose(here(ros), target, atol=1e-3)
    assert ends(ros, send(ros, goal()), 1)


def test_a_trajectory_that_must_not_run_moves_nothing(ros):
    start = here(ros)
    assert apply(ros, cube("wall", *(start + np.array([0.5, 0, 0])), side=0.01))
    rest, swing = np.zeros(3), np.array([0.9, 0.0, 0.0])
    for message, code, words in [
        (goal((0, start + 0.02), (1, start)), -4, "allowed_start_tolerance"),
        (goal((0, start), names="xyw"), -4, "'w'"),
        (goal((0, start), (0, start)), -4, "strictly rise"),
        (goal((0, start), (1, start * np.nan)), -4, "NaN"),
        (goal((0, start), (1, start[:2])), -4, "3 positions"),
        (goal((0, start, rest), (1, start, swing / 9)), -4, "rejected"),
        (step(ros, (0, 3.0, 0), 9), -2, "limits"),
        (step(ros, (0, 1.0, 0), 0.5), -2, "velocity of y"),
        (step(ros, (1.0, 0, 0), 9), -2, "tool would collide with wall"),
        (goal((0, start, swing), (6, start, rest)), -2, "wall"),  # only the spline between the points does
    ]:
        assert ends(ros, send(ros, message), code, words)
    assert_allclose(here(ros), start)


def test_a_payload_that_overlaps_its_gripper_is_carried_but_not_into_a_wall(ros):
    assert apply(ros, attached=[held(cube("part", z=-0.1, frame="tool"))])
    assert apply(ros, cube("wall", *(here(ros) + np.array([0.5, 0, -0.2]))))
    assert ends(ros, send(ros, step(ros, (1.0, 0, 0), 9)), -2, "part would collide with wall")
    assert ends(ros, send(ros, step(ros, (-0.01, 0, 0), 0.1)), 1)


def test_a_cancel_stops_the_arm_and_a_second_goal_is_refused(ros, started):
    handle = under_way(ros, started)
    assert ends(ros, send(ros, step(ros, 0.0, 1)), -4, "under way")
    handle.cancel_goal_async()
    assert ends(ros, handle, -7, status=GoalStatus.STATUS_CANCELED) and comes_to_rest(started)


def test_the_stop_event_stops_the_arm(ros, started):
    handle = under_way(ros, started)
    ros.publish("trajectory_execution_event", String(data="stop"))
    assert ends(ros, handle, -7) and comes_to_rest(started)


def test_a_new_object_on_the_way_stops_the_arm(ros, started):
    handle = under_way(ros, started)
    assert apply(ros, cube("intruder", *(here(ros) + np.array([0, 0.8, 0]))))
    assert ends(ros, handle, -3, "intruder") and comes_to_rest(started)


def test_an_overdue_trajectory_is_cancelled(ros, started):
    scaling = "trajectory_execution.allowed_execution_duration_scaling"
    assert ros.set_parameter("ik_server", scaling, 0.0).successful and ros.set_parameter(
        "ik_server", MARGIN, 0.3
    )
    try:
        assert ends(ros, send(ros, step(ros, 0.5, 100.0)), -6) and comes_to_rest(started)
    finally:
        ros.set_parameter("ik_server", scaling, 1.1), ros.set_parameter("ik_server", MARGIN, 10.0)


def test_shutting_down_stops_the_arm(module_ros):
    settings = {"namespace": "closing", **planning.ON_GANTRY}
    arm = module_ros.start("sim_arm", wait=False, initial_positions=[0.0] * 3, **settings)
    server = module_ros.start("ik_server", **settings)
    states = module_ros.record(JointState, "closing/joint_states", keep=1)
    module_ros.send_goal(
        ExecuteTrajectory, "closing/execute_trajectory", goal((0, [0, 0, 0]), (100, [0, 1, 0]))
    )
    states.next(lambda state: state.velocity[1] > 0)
    assert server.stop() == 0 and states.next(lambda state: not any(state.velocity))
    assert arm.stop() == 0


def test_a_controller_that_answers_too_late_is_cancelled(module_ros):
    settings = {"namespace": "late", **planning.ON_GANTRY}
    arm = module_ros.start("sim_arm", initial_positions=[0.0] * 3, **settings)
    server = module_ros.start("ik_server", **settings, **{MARGIN: 10.0})
    states = module_ros.record(JointState, "late/joint_states", keep=1)
    send_late = partial(module_ros.send_goal, ExecuteTrajectory, "late/execute_trajectory")
    assert ends(module_ros, send_late(goal((0, [0, 0, 0]), (0.1, [0, 0, 0]))), 1)

    publisher, frozen = module_ros.publisher(JointState, "late/joint_states"), states.next()
    repeat = module_ros.node.create_timer(0.02, lambda: publisher.publish(frozen))
    arm.popen.send_signal(signal.SIGSTOP)
    assert ends(module_ros, send_late(goal((0, [0, 0, 0]), (100, [1, 0, 0]))), -4, "does not answer")
    repeat.cancel()
    statuses = module_ros.record(GoalStatusArray, f"late/{CONTROLLER}/_action/status", LATCHED)
    arm.popen.send_signal(signal.SIGCONT)
    assert statuses.wait_for(lambda x: GoalStatus.STATUS_CANCELED in [each.status for each in x.status_list])

    # The controller dies during a goal. DDS would take 20 s to say so.
    handle = send_late(goal((0, states.next().position[:3]), (100, [1, 0, 0])))
    states.next(lambda state: state.velocity[0] > 0)
    arm.kill()
    assert ends(module_ros, handle, -4, "has died")
    assert server.stop() == 0


@pytest.mark.parametrize("output", ["position", "trajectory"])
def test_twists_do_not_disturb_a_trajectory(module_ros, output):
    ros = module_ros
    settings = {"namespace": output, **planning.ON_GANTRY}
    patient = {"rows": ["position"], "joint_state_timeout": 5.0}
    nodes = [
        ros.start("sim_arm", wait=False, initial_positions=[0.0] * 3, **settings),
        ros.start("velocity_controller", wait=False, command_type=output, **patient, **settings),
        ros.start("ik_server", **settings, **{MARGIN: 10.0}),
    ]
    states = ros.record(JointState, f"{output}/joint_states")
    sideways, topic = Twist(linear=Vector3(y=0.05)), f"{output}/velocity_controller/cmd_vel"
    ros.publish_until(topic, sideways, lambda: states.next().position[1] > 0.005)
    ros.wait_until(lambda: states.next() and not np.any([state.velocity for state in states.messages[-5:]]))
    start = np.array(states.next().position[:3])

    # The twist node is most likely still repeating its stop, which must not outlast a short trajectory.
    ahead = start + np.array([0.008, 0, 0])
    short = goal((0, start), (0.3, ahead))
    assert ends(ros, ros.send_goal(ExecuteTrajectory, f"{output}/execute_trajectory", short), 1)
    ended = time.monotonic()
    assert_allclose(states.wait_for(since=ended + 1.0).position[:3], ahead, atol=1e-3)

    message = goal((0, ahead), (2.0, start + np.array([0.2, 0, 0])))
    handle = ros.send_goal(ExecuteTrajectory, f"{output}/execute_trajectory", message)
    states.next(lambda state: state.position[0] > 0.01)
    ros.publish_until(topic, sideways, lambda: states.next().position[0] > 0.1)
    assert ends(ros, handle, 1)
    at_rest = states.next(lambda state: not any(state.velocity))  # the recording may lag
    assert_allclose(at_rest.position[:3], start + np.array([0.2, 0, 0]), atol=1e-3)
    assert [node.stop() for node in nodes] == [0, 0, 0]


def test_a_continuous_joint_is_not_unwound(module_ros):
    wheel = """<robot name="wheel"><link name="a"/><link name="tool0"/>
      <joint name="w" type="continuous"><parent link="a"/><child link="tool0"/></joint></robot>"""
    settings = {"namespace": "wheel", "robot_description": wheel}
    nodes = [
        module_ros.start("sim_arm", wait=False, initial_positions=[2 * np.pi], **settings),
        module_ros.start("ik_server", **settings, **{MARGIN: 10.0}),
    ]
    states = module_ros.record(JointState, "wheel/joint_states")
    message = goal((0, [0.0]), (0.2, [0.1]), names="w")
    assert ends(module_ros, module_ros.send_goal(ExecuteTrajectory, "wheel/execute_trajectory", message), 1)
    # The recording may lag, so wait for the end, and then look at the whole way.
    assert states.next(lambda state: state.position[0] == pytest.approx(2 * np.pi + 0.1))
    assert min(state.position[0] for state in states.messages) > 6
    assert [node.stop() for node in nodes] == [0, 0]
