"""The planar arm stands upright at (0, pi/2): its tip is at (1, 1), and it takes (20, 0) N m to hold."""

import signal
from itertools import count
from math import cos, nan, pi, sin

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import WrenchStamped
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from support.descriptions import joint, link, placed, weighted
from visualization_msgs.msg import MarkerArray

import kinematics_core as kc
from kinematics_nodes.base.conversions import (
    rotation_from_msg,
    vector_from_msg,
    wrench_from_msg,
    wrench_to_msg,
)

# A link named "base" that is not the chain's base, as on UR arms, and a camera on a joint of its own.
ROBOT = weighted(
    link("base"),
    joint("turned", "ground", "base", "fixed", placed(rpy=f"0 0 {pi}")),
    link("camera"),
    joint("pan", "ground", "camera"),
    link("finger", 0),
    joint("grip", "tip", "finger", "prismatic", placed(axis="1 0 0")),
)
STAMPS = count(1)


class Bench:
    """A statics node in a namespace of its own, and a stream of joint states that a test can change."""

    def __init__(self, ros, name, urdf=ROBOT, **parameters):
        self.ros, self.name = ros, name
        parameters = {"tip_link": "tip", "gravity": [0.0, -10.0, 0.0], **parameters}
        self.process = ros.start("statics", namespace=name, robot_description=urdf, **parameters)
        self.reset()
        publisher = ros.publisher(JointState, f"{name}/joint_states")
        self.timer = ros.node.create_timer(0.02, lambda: self.state and publisher.publish(self.state))
        self.torques = self.record(JointState, "joint_torques")
        self.status = self.record(DiagnosticStatus, "status")

    def reset(self):
        names = ["pan", "elbow", "grip", "shoulder"]
        self.state = JointState(name=names, position=[pi / 2, pi / 2, 0.5, 0.0])

    def record(self, message_type, topic):
        return self.ros.record(message_type, f"{self.name}/statics/{topic}")

    def set(self, **parameters):
        return all(
            self.ros.set_parameter(f"{self.name}/statics", *item).successful for item in parameters.items()
        )

    def send_until(self, force, frame, condition):
        message = WrenchStamped(wrench=wrench_to_msg([*force, 0, 0, 0]))
        message.header.frame_id = frame
        message.header.stamp.sec = self.stamp = next(STAMPS)
        return self.ros.publish_until(f"{self.name}/statics/wrench", message, condition)

    def answers(self):
        return [answer for answer in self.torques.messages if answer.header.stamp.sec == self.stamp]

    def ask(self, force, frame=""):
        answer = self.send_until(force, frame, self.answers)[0]
        assert answer.name == ["shoulder", "elbow"]
        return answer.effort

    def close(self):
        self.timer.cancel()
        assert self.process.stop(signal.SIGTERM) == 0
        assert "Traceback" not in self.process.log


@pytest.fixture(scope="module")
def shared_bench(module_ros):
    bench = Bench(module_ros, "monitor", joint_state_timeout=1.0)
    yield bench
    bench.close()


@pytest.fixture
def bench(shared_bench):
    shared_bench.reset()
    defaults = {"link": "", "point": [0.0] * 3, "point_frame": "", "estimate_frame": "", "payload": 0.0}
    assert shared_bench.set(exerted="by_tool", include_gravity=False, **defaults)
    return shared_bench


@pytest.mark.parametrize(
    ("frame", "expected"),
    [("", (-10, -10)), ("/ground", (-10, -10)), ("tip", (10, 0)), ("base", (10, 10)), ("camera", (10, 0))],
)
def test_the_frame_gives_the_axes_alone(bench, frame, expected):
    assert_allclose(bench.ask((10, 0, 0), frame), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"exerted": "on_tool"}, (10, 10)),
        ({"point": [0.5, 0.0, 0.0]}, (-15, -15)),
        ({"point_frame": "header"}, (0, 0)),
        ({"link": "finger"}, (-15, -15)),
        ({"link": "upper", "point": [0.0, 1.0, 0.0]}, (-10, 0)),
        ({"include_gravity": True, "payload": 1.0}, (20, -10)),
    ],
)
def test_sign_point_and_gravity_are_parameters(bench, parameters, expected):
    assert bench.set(**parameters)
    assert_allclose(bench.ask((10, 0, 0), "ground"), expected, atol=1e-9)


def test_bad_parameters_are_refused_and_nothing_is_commanded_by_default(bench):
    assert not bench.set(link="nowhere")
    assert not bench.set(payload=-1.0)
    assert not bench.ros.node.count_publishers("/monitor/forward_effort_controller/commands")


@pytest.mark.parametrize(
    ("force", "frame", "words"), [((nan, 0, 0), "", "NaN"), ((1, 0, 0), "tool9", "no frame named 'tool9'")]
)
def test_a_bad_wrench_gets_a_log_line_and_no_torques(bench, force, frame, words):
    bench.send_until(force, frame, lambda: words in bench.process.log)
    refused = bench.stamp
    assert_allclose(bench.ask((10, 0, 0)), (-10, -10))
    assert refused not in [answer.header.stamp.sec for answer in bench.torques.messages]
    assert bench.process.log.count(words) <= 2


def test_stale_joint_states_give_no_torques(bench):
    bench.ask((1, 0, 0))
    bench.state = None
    bench.status.next(lambda status: status.level == DiagnosticStatus.ERROR and "stale" in status.message)
    heard = len(bench.status.messages)
    bench.send_until((1, 0, 0), "", lambda: len(bench.status.messages) > heard)
    assert not bench.answers()
    assert "stale" in bench.process.log


def test_a_torque_over_its_limit_is_reported_and_not_clipped(bench):
    diagnostics = bench.ros.record(DiagnosticArray, "/diagnostics")
    assert_allclose(bench.ask((0, 40, 0)), (40, 0), atol=1e-9)  # within 50, until gravity adds 20
    status = bench.status.wait_for(lambda status: status.level == DiagnosticStatus.WARN)
    assert "shoulder (60 of 50)" in status.message and "elbow" not in status.message
    diagnostics.wait_for(lambda array: array.status[0].level == DiagnosticStatus.WARN)
    bench.ask((0, 1, 0))
    bench.status.next(lambda status: status.level == DiagnosticStatus.OK)


def test_finite_efforts_give_an_estimate_without_gravity(bench):
    estimates = bench.record(WrenchStamped, "estimated_wrench")
    assert bench.set(estimate_frame="tip")
    bench.state.effort = [nan] * 4
    bench.ask((1, 0, 0))
    assert not estimates.messages
    bench.state = JointState(name=["shoulder", "elbow"], position=[0.0, pi / 2], effort=[30.0, 0.0])
    bench.state.header.stamp.sec = 7
    estimate = estimates.wait_for(lambda message: message.header.stamp.sec == 7)
    assert estimate.header.frame_id == "tip"
    assert_allclose(wrench_from_msg(estimate.wrench), (10, 0, 0, 0, 0, 0), atol=1e-9)
    bench.status.next(lambda status: any("force along z" in value.value for value in status.values))


def test_ellipsoids_sit_on_the_tip_and_can_be_drawn_though_flat(bench):
    bench.ask((1, 0, 0))
    velocity, force = bench.record(MarkerArray, "ellipsoids").next().markers
    assert (velocity.ns, force.ns, force.header.frame_id) == ("velocity", "force", "ground")
    assert_allclose(vector_from_msg(force.pose.position), (1, 1, 0), atol=1e-9)
    assert abs(rotation_from_msg(force.pose.orientation)[2, 2]) == pytest.approx(1)
    assert velocity.scale.x / velocity.scale.y == pytest.approx(force.scale.y / force.scale.x)
    assert 0 < velocity.scale.z < velocity.scale.y and force.scale.z == pytest.approx(0.6)


def test_the_effort_command_scales_the_wrench_and_falls_back_to_gravity(module_ros):
    timeouts = {"wrench_timeout": 60.0, "joint_state_timeout": 1.0}
    bench = Bench(
        module_ros, "driven", command_effort=True, joints=["elbow", "shoulder"], rate=50, **timeouts
    )
    commands = module_ros.record(Float64MultiArray, "driven/forward_effort_controller/commands")

    def commanded(elbow, shoulder):
        return lambda: any(list(m.data) == pytest.approx([elbow, shoulder]) for m in commands.messages[-1:])

    gravity_alone, pushing = commanded(0, 20), commanded(-10, 10)
    module_ros.wait_until(gravity_alone)
    bench.send_until((100, 50, 0), "", commanded(-20, 10))  # a fifth of (-100, -50)
    bench.send_until((nan, 0, 0), "", gravity_alone)

    bench.send_until((10, 0, 0), "", pushing)
    assert bench.set(wrench_timeout=0.1)
    module_ros.wait_until(gravity_alone)
    assert bench.set(wrench_timeout=60.0)

    bench.send_until((10, 0, 0), "", pushing)
    bench.state = None
    module_ros.wait_until(gravity_alone)
    bench.status.next(lambda status: "stale" in status.message)
    sent = len(commands.messages)
    bench.status.next()
    assert len(commands.messages) == sent

    bench.reset()
    assert bench.set(payload=4.0)
    module_ros.wait_until(commanded(0, 50))
    bench.status.next(lambda status: "gravity alone" in status.message)
    assert bench.set(payload=0.0)

    bench.send_until((10, 0, 0), "", pushing)
    bench.close()
    module_ros.wait_until(gravity_alone)
    assert all(abs(m.data[0]) <= 20 and abs(m.data[1]) <= 50 for m in commands.messages)


def test_an_arm_without_inertials_answers_wrenches_but_refuses_gravity(module_ros):
    bench = Bench(module_ros, "unweighed", urdf=weighted(masses=(2, None)))
    assert_allclose(bench.ask((10, 0, 0)), (-10, -10))
    assert "no <inertial> on 'fore'" in bench.process.log
    assert not bench.set(include_gravity=True)
    bench.close()


def test_commanding_needs_effort_limits(module_ros):
    urdf = weighted(efforts=(50, 0))
    node = module_ros.start("statics", wait=False, robot_description=urdf, command_effort=True)
    assert node.wait() == 1
    assert "no effort limit for elbow" in node.log


@pytest.mark.slow
def test_with_include_inertia_the_estimate_holds_while_the_arm_swings(ros):
    bench = Bench(ros, "swinging", include_inertia=True)
    bench.timer.cancel()
    arm, estimates = (
        kc.load_urdf(ROBOT).chain("ground", "tip"),
        bench.record(WrenchStamped, "estimated_wrench"),
    )
    publisher, steps = ros.publisher(JointState, "swinging/joint_states"), count(1)

    def publish():
        t = 0.004 * (step := next(steps))
        q, qd, qdd = (
            [x, y + x] for x, y in [(0.5 * sin(6 * t), 1.5), (3 * cos(6 * t), 0), (-18 * sin(6 * t), 0)]
        )
        effort = kc.inverse_dynamics(arm, q, qd, qdd, gravity=(0, -10, 0))
        effort += kc.joint_torques(arm, q, [3, 4, 0, 0, 0, 0])
        state = JointState(name=["shoulder", "elbow"], position=q, velocity=qd, effort=effort.tolist())
        state.header.stamp.sec, state.header.stamp.nanosec = divmod(4_000_000 * step, 10**9)
        publisher.publish(state)
        still[step] = kc.estimate_wrench(
            arm, q, kc.gravity_torques(arm, q) + kc.joint_torques(arm, q, [3, 4, 0, 0, 0, 0])
        )

    still = {}
    timer = ros.node.create_timer(0.02, publish)
    ros.wait_until(lambda: len(estimates.messages) > 30)
    timer.cancel()
    last = estimates.messages[-1]
    step = (last.header.stamp.sec * 10**9 + last.header.stamp.nanosec) // 4_000_000
    assert_allclose(wrench_from_msg(last.wrench), still[step].wrench, atol=0.5)
