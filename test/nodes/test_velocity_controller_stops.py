"""Each way in which the node stops. The tests play the driver, whose arm stands at START."""

import signal
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from numpy.testing import assert_allclose
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool
from support.arms import shared_chain, shared_path
from support.servo import POSE, STATUS, TWIST, VELOCITIES, stamped, wait_for_silence

import kinematics_core as kc

CHAIN = kc.load_urdf("ur10").chain()
NAMES = list(CHAIN.joint_names)
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
SIDEWAYS = [0, 0.2, 0, 0, 0, 0]
RATES = np.linalg.solve(CHAIN.jacobian(START), SIDEWAYS)
# Commands outlast a test, so that only the fault under test can be what stops the arm.
# The arm never moves, which would be a fault of its own.
UNWATCHED = {"max_stall": 10.0, "max_lead": 1.0}
SETTINGS = {"urdf": "ur10", "command_timeout": 10.0, "joint_state_timeout": 0.5, **UNWATCHED}


def joint_state(positions):
    return JointState(name=list(positions), position=[float(value) for value in positions.values()])


GOOD = joint_state(dict(zip(NAMES, START, strict=True)))


class Driver:
    """Repeats `state` at 100 Hz, and records what the node sends."""

    def __init__(self, ros, node, state=GOOD):
        self.ros, self.node, self.state = ros, node, state
        self.commands = ros.record(Float64MultiArray, VELOCITIES)
        self.status = ros.record(DiagnosticStatus, STATUS, keep=200)
        publisher = ros.publisher(JointState, "joint_states")
        ros.node.create_timer(0.01, lambda: self.state and publisher.publish(self.state))

    @property
    def rates(self):
        return np.array([message.data for message in self.commands.messages])

    def at(self, rates):
        latest = self.commands.messages[-1:]
        return latest and np.allclose(latest[0].data, rates, rtol=0, atol=1e-6)

    def cruise(self, message=None, rates=RATES):
        self.commands.clear()
        self.ros.publish_until(TWIST, message or stamped(SIDEWAYS), lambda: self.at(rates), "full speed")

    def expect_stop(self, reason=None):
        """The node ramps down, repeats exact zeros, and falls silent."""
        began = time.monotonic()
        wait_for_silence(self.status)
        assert time.monotonic() - began < 8
        self.expect_ramp_and_zeros()
        if reason:
            assert reason in self.status.wait_for(lambda message: reason in message.message).message
            assert reason in self.node.log
        count = len(self.commands.messages)
        wait_for_silence(self.status)
        assert len(self.commands.messages) == count

    def expect_ramp_and_zeros(self):
        self.ros.wait_until(lambda: not self.rates[-3:].any(), "three zeros")
        assert np.abs(np.diff(self.rates, axis=0)).max() <= 5.0 * 0.025 + 1e-9

    def pause(self, paused):
        assert self.ros.call(SetBool, "velocity_controller/pause", SetBool.Request(data=paused)).success


@pytest.fixture(scope="module")
def shared_driver(module_ros):
    return Driver(module_ros, module_ros.start("velocity_controller", **SETTINGS))


@pytest.fixture
def driver(shared_driver):
    shared_driver.state = GOOD
    shared_driver.pause(True)
    wait_for_silence(shared_driver.status)
    shared_driver.pause(False)
    shared_driver.status.clear()
    return shared_driver


@pytest.mark.parametrize("stamp", [0, 1, 1_700_000_000, 2_100_000_000])
def test_a_twist_times_out_by_its_arrival_whatever_its_stamp(driver, stamp):
    driver.cruise(stamped(SIDEWAYS, stamp=stamp))
    assert driver.ros.set_parameter("velocity_controller", "command_timeout", 0.1).successful
    driver.expect_stop()
    assert driver.ros.set_parameter("velocity_controller", "command_timeout", 10.0).successful


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        (None, "stale"),
        (joint_state(dict(zip(NAMES[:5], START, strict=False))), "stale"),
        (joint_state(dict(zip(NAMES, [np.nan, *START[1:]], strict=True))), "NaN"),
        (joint_state(dict(zip(NAMES, [1e300, *START[1:]], strict=True))), "beyond 1e9"),
    ],
    ids=["stale", "partial", "nan", "absurd"],
)
def test_bad_joint_states_stop_it_until_a_new_command(driver, state, reason):
    driver.cruise()
    driver.state = state
    driver.status.next(lambda message: message.message.startswith("holding") and reason in message.message)
    driver.status.next(), driver.commands.next()  # the zeros go on, as the arm has not been seen to stop
    driver.state = GOOD
    driver.expect_stop(reason)
    driver.status.next(lambda message: message.level == DiagnosticStatus.OK)
    assert driver.at(np.zeros(6))
    driver.cruise()


def zero_quaternion():
    message = PoseStamped()
    message.pose.orientation.w = 0.0
    return message


@pytest.mark.parametrize(
    ("topic", "message", "reason"),
    [
        (TWIST, stamped([np.nan, 0, 0, 0, 0, 0]), "twist holds NaN"),
        (TWIST, stamped([1e300, 0, 0, 0, 0, 0]), "twist holds a value beyond"),
        (TWIST, stamped(SIDEWAYS, "nowhere"), "no link named 'nowhere'"),
        (POSE, zero_quaternion(), "quaternion"),
    ],
    ids=["nan", "absurd", "frame", "quaternion"],
)
def test_a_bad_command_stops_it(driver, topic, message, reason):
    driver.cruise()
    wait_until_read(driver)
    driver.ros.publish(topic, message)
    driver.expect_stop(reason)


def wait_until_read(driver):
    """Let the node read the last good twist, which travels apart from whatever comes next."""
    driver.commands.next()
    driver.commands.next()


def test_a_pause_stops_it_and_drops_commands(driver):
    driver.cruise()
    driver.pause(True)
    driver.ros.publish(TWIST, stamped(SIDEWAYS))
    driver.expect_stop()
    driver.pause(False)
    wait_for_silence(driver.status)
    assert driver.at(np.zeros(6))
    driver.cruise()


def test_joints_are_matched_by_name(driver):
    positions = dict(zip(NAMES, START + 0.1, strict=True))
    driver.state = joint_state({**dict(sorted(positions.items())), "finger": 0.02})
    wait_for_silence(driver.status)
    driver.cruise(rates=np.linalg.solve(CHAIN.jacobian(START + 0.1), SIDEWAYS))


def test_a_joint_that_never_reports_is_not_taken_as_zero(ros):
    driver = Driver(ros, ros.start("velocity_controller", **SETTINGS), joint_state({NAMES[0]: 0.3}))
    ros.publish_until(TWIST, stamped(SIDEWAYS), lambda: "is missing" in driver.node.log)
    wait_for_silence(driver.status)
    assert not driver.commands.messages


def test_a_frame_that_other_joints_move_is_followed(ros):
    chain, q = shared_chain("baxter"), np.array([0.2, -0.5, 0.3, 1.2, 0.1, 0.9, 0.0])
    settings = {**SETTINGS, "urdf": shared_path("baxter"), "base_link": chain.base, "tip_link": chain.tip}
    state = joint_state({**dict(zip(chain.joint_names, q, strict=True)), "head_pan": np.pi / 2})
    driver = Driver(ros, ros.start("velocity_controller", **settings), state)
    rates = np.linalg.pinv(chain.jacobian(q)) @ [0, 0.05, 0, 0, 0, 0]
    driver.cruise(stamped([0.05, 0, 0, 0, 0, 0], "head"), rates)


def test_a_frame_is_matched_to_a_link_whose_name_begins_with_a_slash(ros):
    chain, q = shared_chain("wx250"), np.array([0.0, 0.2, 0.3, 0.4, 0.0])
    settings = {**SETTINGS, "urdf": shared_path("wx250"), "base_link": chain.base, "tip_link": chain.tip}
    state, up = joint_state(dict(zip(chain.joint_names, q, strict=True))), [0, 0, 0.02, 0, 0, 0]
    driver = Driver(ros, ros.start("velocity_controller", **settings), state)
    driver.cruise(stamped(up, "base_link"), np.linalg.pinv(chain.jacobian(q)) @ up)


FAULTY_NODE = """
from kinematics_nodes.base import run
from kinematics_nodes.velocity_controller.executor import LeanExecutor
from kinematics_nodes.velocity_controller import VelocityControllerNode
from std_msgs.msg import Float64MultiArray

class Faulty(VelocityControllerNode):
    def on_robot(self):
        super().on_robot()
        self.create_subscription(Float64MultiArray, "crash", lambda message: 1 / 0, 1)

run(Faulty, LeanExecutor)
"""


def test_any_exception_stops_it(ros):
    options = [word for name, value in SETTINGS.items() for word in ("-p", f"{name}:={value}")]
    node = ros.run("faulty", [sys.executable, "-c", FAULTY_NODE, "--ros-args", *options])
    driver = Driver(ros, node.wait_until_ready())
    driver.cruise()
    wait_until_read(driver)
    ros.publish("crash", Float64MultiArray())
    driver.expect_stop("division by zero")
    driver.cruise()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_stops_it_even_when_repeated(ros, number):
    driver = Driver(ros, ros.start("velocity_controller", **SETTINGS))
    driver.cruise()
    driver.node.popen.send_signal(number)
    assert driver.node.stop(number) == 0
    driver.expect_ramp_and_zeros()


class Simulation:
    """Owns the clock, and steps it one period at a time."""

    def __init__(self, ros):
        settings = {"command_timeout": 0.1, "joint_state_timeout": 10.0, "max_joint_acceleration": 1e6}
        node = ros.start("velocity_controller", urdf="ur10", use_sim_time=True, rate=100, **settings)
        self.ros, self.driver, self.nanoseconds = ros, Driver(ros, node), 100 * 10**9
        for _ in range(3):
            self.advance(0)
            self.driver.status.next()
        self.driver.status.next(lambda message: message.level == DiagnosticStatus.OK)

    def advance(self, seconds):
        self.nanoseconds += round(seconds * 1e9)
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(self.nanoseconds, 10**9)
        self.ros.publish("/clock", message)

    def cycle(self, seconds=0.01):
        count = len(self.driver.commands.messages)
        self.advance(seconds)
        self.ros.wait_until(lambda: len(self.driver.commands.messages) > count, "a command")
        return self.driver.rates[-1]

    def move(self):
        self.ros.publish(TWIST, stamped(SIDEWAYS, stamp=1_700_000_000))
        self.driver.status.next(lambda message: not message.message.startswith("idle"))
        assert_allclose(self.cycle(), RATES, atol=1e-9)


def test_on_simulated_time_zeros_are_out_one_period_after_the_timeout(ros):
    simulation = Simulation(ros)
    simulation.move()
    moving = [simulation.cycle().any() for _ in range(10)]  # 0.02 s to 0.11 s
    assert all(moving[:8]) and not moving[-1]


@pytest.mark.parametrize("jump", [-50.0, 5.0])
def test_a_clock_jump_stops_it(ros, jump):
    simulation = Simulation(ros)
    assert ros.set_parameter("velocity_controller", "command_timeout", 10.0).successful
    simulation.move()
    simulation.advance(jump)
    ros.wait_until(lambda: simulation.advance(0.01) or simulation.driver.at(np.zeros(6)), "zeros")
    simulation.driver.node.wait_for_log("the clock jumped")


def test_a_clock_that_dies_stops_it(ros):
    simulation = Simulation(ros)
    simulation.move()
    ros.wait_until(lambda: simulation.driver.at(np.zeros(6)), "zeros")
    simulation.driver.node.wait_for_log("the clock has stopped")


def test_a_signal_stops_it_while_simulated_time_stands_still(ros):
    simulation = Simulation(ros)
    simulation.move()
    assert simulation.driver.node.stop(signal.SIGTERM) == 0
    ros.wait_until(lambda: simulation.driver.at(np.zeros(6)), "zeros")
