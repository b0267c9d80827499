"""The supervisor on arms as they really are."""

from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import shared_chain
from support.control import QA, arm
from support.plants import DT, Rig

import kinematics_core as kc

UR10 = arm("ur10")
UP, STILL = np.array([0, 0, 0.05, 0, 0, 0]), np.zeros(6)
WX250 = [0, 0.2, 0.1, -0.3, 0]
OUTPUTS = pytest.mark.parametrize("output", ["velocity", "position", "trajectory"])


@OUTPUTS
def test_a_jog_goes_through_the_states_and_ends_in_silence(output):
    rig = Rig(UR10, QA, output)
    assert_allclose(rig.run(1, UP) + rig.run(1), [0, 0, 0.054], atol=1e-3)
    assert list(dict.fromkeys(rig.states)) == ["idle", "moving", "stopping", "holding"] and not rig.sent[-1]
    assert np.abs(rig.tools()[:, :2] - rig.tools()[0, :2]).max() < 1e-4 and not rig.supervisor.problem


@OUTPUTS
@pytest.mark.parametrize("pause", [0.02, 1.0])
def test_an_arm_that_a_pendant_moved_stays_there_and_jogs_true(output, pause):
    rig = Rig(UR10, QA, output)
    rig.run(0.5, UP), rig.run(pause, STILL)
    rig.pendant = np.array([0.3, 0, 0, 0, 0, 0])
    rig.run(1.5, STILL)
    rig.pendant = None
    assert np.linalg.norm(rig.run(1, STILL)) < 1e-3
    assert_allclose(rig.run(1, UP) + rig.run(0.5), [0, 0, 0.054], atol=2e-3)


@pytest.mark.parametrize("both_ways", [True, False])
@pytest.mark.parametrize("speed", [1, 0.04])
def test_a_lost_stop_is_repeated_until_the_arm_is_seen_at_rest(both_ways, speed):
    rig = Rig(UR10, QA, "velocity")
    rig.run(0.5, speed * UP)
    rig.hears, rig.read = False, (lambda q: None) if both_ways else rig.read
    rig.run(1.5)
    assert rig.supervisor.state == "holding"
    rig.hears, rig.read = True, lambda q: q
    assert np.linalg.norm(rig.run(1)) < 0.003 and rig.sent[-1] is None


def test_a_noisy_arm_is_seen_at_rest():
    rig, rng = Rig(UR10, QA, "velocity"), np.random.default_rng(0)
    rig.read = lambda q: q + rng.normal(0, 1e-3, 6)
    assert rig.run(2, UP)[2] == pytest.approx(0.1, abs=0.01)
    rig.run(1)
    assert rig.sent[-1] is None and "fault" not in rig.states


@pytest.mark.parametrize("offset", [50.0, -50.0])
@pytest.mark.parametrize("age", [0.5, 3.0])
def test_twists_that_were_held_up_are_dropped_and_fresh_ones_obeyed(offset, age):
    rig = Rig(UR10, QA, "velocity")
    rig.run(0.5, send=lambda now: rig.supervisor.twist(now, UP, stamp=now + offset)), rig.run(1)
    late = rig.run(0.4, send=lambda now: rig.supervisor.twist(now, UP, stamp=now + offset - age))
    assert np.linalg.norm(late + rig.run(0.2)) < 1e-6
    assert rig.run(0.5, send=lambda now: rig.supervisor.twist(now, UP, stamp=now + offset))[2] > 0.02


@pytest.mark.parametrize(
    "stamp", [lambda now: 7.0, lambda now: now - 3600 * (now > 100.3)], ids=["fixed", "set back"]
)
def test_stamps_that_say_nothing_of_the_delay_do_not_block(stamp):
    rig = Rig(UR10, QA, "velocity")
    assert rig.run(1, send=lambda now: rig.supervisor.twist(now, UP, stamp=stamp(now)))[2] > 0.047


def test_a_lossy_link_costs_little_of_the_motion():
    rig, rng = Rig(UR10, QA, "position"), np.random.default_rng(0)
    rig.read = lambda q: q if rng.random() > 0.3 else None
    assert rig.run(4, send=lambda now: rng.random() > 0.3 and rig.supervisor.twist(now, UP))[2] > 0.19


@pytest.mark.parametrize(
    ("name", "q", "stiffness", "payload"), [("ur5e", QA, 3000, 4), ("wx250", WX250, 50, 0.5)]
)
def test_taps_upward_raise_a_sagging_arm(name, q, stiffness, payload):
    rig = Rig(shared_chain(name), q, "position", stiffness=stiffness, payload=payload)
    rises = [(rig.run(0.004, 0.8 * UP) + rig.run(1))[2] for _ in range(10)]
    assert sum(rises[1:]) > 0.03 and min(rises[1:]) > 0 and "fault" not in rig.states


def test_a_heavy_load_is_lifted():
    rig = Rig(shared_chain("wx250"), WX250, "position", stiffness=40, payload=0.75)
    assert rig.run(0.3, 0.8 * UP)[2] < -0.03  # the drive's old command is unknown, so the first start sags
    assert rig.run(3, 0.8 * UP)[2] == pytest.approx(0.12, abs=0.01) and "fault" not in rig.states


@OUTPUTS
@pytest.mark.parametrize(("speed", "lead_in"), [(2, 0.5), (2, 0), (0.05, 0.5)])
def test_frozen_encoders_stop_the_arm_until_the_operator_lets_go(output, speed, lead_in):
    rig = Rig(shared_chain("ur5e"), QA, output)
    rig.run(lead_in, speed * UP)
    frozen, first = rig.q, len(rig.path)
    rig.read = lambda q: frozen
    rig.run(8, speed * UP)
    assert np.ptp(rig.tools(first)[:, 2]) < 0.05 and "frozen" in rig.supervisor.problem
    rig.read = lambda q: q
    assert np.linalg.norm(rig.run(1, speed * UP)) < 1e-4 and rig.supervisor.state == "fault"
    rig.run(0.3)
    assert rig.run(1, UP)[2] == pytest.approx(0.048, abs=3e-3)


def test_a_reset_clears_a_fault_under_a_steady_command():
    rig = Rig(UR10, QA, "velocity")
    rig.blocked, rng = True, np.random.default_rng(0)
    rig.read = lambda q: q + rng.normal(0, 1e-5, 6)
    rig.run(2, UP)
    assert "blocked" in rig.supervisor.problem
    rig.blocked = False
    rig.supervisor.reset()
    assert rig.run(1, UP)[2] > 0.04


@OUTPUTS
def test_one_stuck_joint_is_named(output):
    rig = Rig(UR10, QA, output)
    rig.read = lambda q: np.r_[q[:5], QA[5]]
    rig.run(2, send=lambda now: rig.supervisor.jog(now, [0.05, 0, 0, 0, 0, 0.3]))
    assert "wrist_3_joint" in rig.supervisor.problem and np.ptp(np.array(rig.path)[:, 5]) < 0.16


@OUTPUTS
@pytest.mark.parametrize(("speed", "step"), [(2, 1e-4), (0.04, 1e-4), (0.2, 3e-3)])
def test_a_slow_coarse_encoder_is_no_fault(output, speed, step):
    rig, calls, held = Rig(shared_chain("ur5e"), QA, output), count(), [None]

    def read(q):
        if next(calls) % 10 == 0:
            held[0] = np.round(q / step) * step
        return held[0]

    rig.read = read
    rig.run(0.2)
    moved = rig.run(2.5, speed * UP) + rig.run(1)
    assert_allclose(moved, speed * UP[:3] * 2.58, atol=1e-4 + 0.002 * speed + step)
    assert "fault" not in rig.states and rig.sent[-1] is None


@OUTPUTS
@pytest.mark.parametrize(("silence", "false_states"), [(1.0, 1), (1.0, 20), (0.0, 1)])
def test_a_driver_that_restarts_with_zeros_causes_no_step(output, silence, false_states):
    rig = Rig(UR10, QA, output)
    rig.run(0.3, UP)
    rig.read = lambda q: None
    rig.run(silence, UP)
    rig.read = lambda q: 0 * q
    rig.run(false_states * DT, UP)
    rig.read = lambda q: q
    moved = rig.run(1, UP)
    assert rig.largest_step() < 0.002 and np.abs(rig.tools()[:, :2] - rig.tools()[0, :2]).max() < 1e-3
    assert moved[2] > 0.04 if silence else "jumped" in rig.supervisor.problem and moved[2] < 0.003


@pytest.mark.parametrize("push", [3.0, 0.1])
def test_pressing_on_a_floor_winds_nothing_up(push):
    rig = Rig(shared_chain("ur5e"), QA, "position", stiffness=3000)
    rig.run(0.2, UP), rig.run(1)
    rig.floor = rig.tool()[2] - 0.005
    for _ in range(6 if push > 1 else 20):
        rig.run(push, -0.4 * UP), rig.run(0.7)
    assert 20 < max(rig.forces) < 70 and "fault" in rig.states
    rig.run(2, -0.4 * UP)
    floor, rig.floor = rig.floor, None
    assert np.linalg.norm(rig.run(0.5, -0.4 * UP)) < 0.008
    rig.floor = min(floor, rig.tool()[2])
    assert rig.run(0.5, UP)[2] > 0.018


def test_a_command_does_not_run_far_ahead_of_an_arm_that_yields_slowly():
    rig = Rig(UR10, QA, "position", lag=1.5)
    rig.run(4, send=lambda now: rig.supervisor.jog(now, [0, 0, 0, 0, 0, 0.6]))
    assert "wrist_3_joint" in rig.supervisor.problem


@OUTPUTS
@pytest.mark.parametrize("wraps", [True, False])
def test_a_continuous_joint_turns_through_half_a_turn_and_back(output, wraps):
    chain = shared_chain("jaco_j2n6s200")
    rig = Rig(chain, [0.5, 3, 1.5, 0.5, 1, 2.9], output)
    rig.read = (lambda q: np.r_[q[:5], (q[5] + np.pi) % (2 * np.pi) - np.pi]) if wraps else rig.read
    for rate, end in [(0.5, 3.44), (-0.5, 2.9)]:
        rig.run(1, send=lambda now, rate=rate: rig.supervisor.jog(now, [0, 0, 0, 0, 0, rate])), rig.run(1)
        assert rig.q[5] == pytest.approx(end, abs=0.01)
    assert rig.largest_step() < 0.003 and "fault" not in rig.states


@OUTPUTS
def test_with_a_long_delay_the_tool_does_not_ring(output):
    rig = Rig(shared_chain("ur5e"), QA, output, delay=0.12)
    rig.run(3, UP)
    heights = rig.tools(100)[:, 2]
    assert np.ptp(heights - 0.05 * DT * np.arange(len(heights))) < 5e-4
    assert rig.supervisor.delay == pytest.approx(0.145, abs=0.02)


@OUTPUTS
@pytest.mark.parametrize("room", [1.0, 0.1])
def test_with_a_long_delay_a_joint_stops_inside_its_limit(output, room):
    chain = shared_chain("irb120")
    rig = Rig(chain, [0, 0.2, 0.1, 0, chain.upper[4] - room, 0], output, delay=0.12)
    rig.run(3, send=lambda now: rig.supervisor.jog(now, [0, 0, 0, 0, 1, 0]))
    assert chain.upper[4] - 0.03 < np.array(rig.path)[:, 4].max() < chain.upper[4] - 0.01


@OUTPUTS
@pytest.mark.parametrize("tick", [0.1, 1 / 60], ids=["Gazebo", "Isaac"])
def test_a_clock_that_moves_in_long_steps_costs_no_speed(output, tick):
    supervisor, q = kc.Supervisor(kc.VelocityController(UR10, DT), output), QA
    for k in range(round(3.5 / tick)):
        for _ in range(3):
            supervisor.observe(k * tick, q)
        if k * tick >= 0.5:
            supervisor.twist(k * tick, UP)
        if sent := supervisor.update((k + 1) * tick):
            q = q + tick * sent.velocity if output == "velocity" else sent.position
    assert_allclose((UR10.fk(q) - UR10.fk(QA))[:3, 3], [0, 0, 0.147], atol=0.007)


@pytest.mark.parametrize("jump", [-50, 5])
def test_a_jump_of_the_clock_stops_the_arm_and_then_it_goes_on(jump):
    rig = Rig(UR10, QA, "velocity")
    rig.run(0.5, UP)
    rig.now += jump
    assert rig.run(0.05)[2] < 0.003 and rig.supervisor.problem
    rig.run(1)
    assert rig.sent[-1] is None and rig.run(1, UP)[2] > 0.045


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda s: s.twist(0, UP * np.nan), "NaN"),
        (lambda s: s.twist(0, UP, "nowhere"), "nowhere"),
        (lambda s: s.pose(0, np.zeros((4, 4))), "last row"),
        (lambda s: s.jog(0, UP * 1e300), "beyond"),
        (lambda s: s.observe(0, QA[:5]), "shape"),
        (lambda s: s.update(np.nan), "now"),
        (lambda s: kc.Supervisor(s.controller, "effort"), "position"),
    ],
)
def test_bad_input_is_refused(call, reason):
    with pytest.raises(kc.KinematicsError, match=reason):
        call(kc.Supervisor(kc.VelocityController(UR10, DT)))


@OUTPUTS
def test_an_arm_that_is_stuck_short_of_a_pose_arrives(output):
    chain = shared_chain("wx250")
    rig, target = Rig(chain, [0.168, 1.142, 2.1267, -1.01, 0.068], output), chain.fk([0, 0, 0, -0.5, 0])
    rig.run(12, send=lambda now: rig.supervisor.pose(now, target))
    assert np.abs(chain.fk(rig.q) - target).max() < 1e-3 and "fault" not in rig.states


@pytest.mark.parametrize("release", ["humble", "jazzy", "rolling"])
@pytest.mark.parametrize("rate", [100, 500])
def test_a_trajectory_controller_follows_without_stepping_back_and_stops_after_a_cut(release, rate):
    pytest.importorskip("rclpy", reason="kinematics_nodes needs it")
    from kinematics_nodes.sim_arm.trajectory import Request
    from kinematics_nodes.sim_arm.trajectory_controller import RELEASES, TrajectoryController

    supervisor = kc.Supervisor(kc.VelocityController(UR10, DT, max_acceleration=5), "trajectory")
    drive, q, commands = TrajectoryController(list(UR10.joint_names), RELEASES[release], 1 / rate), QA, [QA]
    for tick in range(1, 1500):  # of 2 ms; the link is cut after 2 s
        now = 0.002 * tick
        if tick % 2 == 0 and now < 2:
            supervisor.observe(now, q), supervisor.twist(now, 2 * UP)
            if setpoint := supervisor.update(now):
                times, positions, velocities = supervisor.trajectory(setpoint)
                drive.follow(Request(None, times.tolist(), list(np.stack([positions, velocities], axis=1))))
        if tick % (500 // rate) == 0:
            commands.append(drive.update(now, np.array([q, 0 * q])))
        q = q + 0.08 * (commands[-1] - q)
    heights = UR10.fk(np.array(commands))[:, 2, 3]
    assert np.diff(heights).min() > -1e-5 and 0.195 < heights[-1] - heights[0] < 0.215


def test_a_command_that_cannot_be_taken_back_still_ends_in_silence():
    rig = Rig(UR10, QA, "position")
    rig.blocked = True
    rig.run(0.3, UP)
    rig.supervisor.controller.workspace = [[-2, -2, rig.tool()[2] + 0.05], [2, 2, 2]]
    rig.run(0.3, UP), rig.run(3)
    assert "fault" in rig.states and rig.sent[-1] is None


@pytest.mark.parametrize(("rate", "travel"), [(0.1, 0.1), (1.0, 0.3)])
def test_late_cycles_cost_a_slow_jog_nothing_and_make_no_step_in_a_fast_one(rate, travel):
    supervisor, path = kc.Supervisor(kc.VelocityController(UR10, DT, max_velocity=1), "position"), [QA]
    for now in np.arange(0, 1, 0.04):
        for early in (0.003, 0.002, 0.001):
            supervisor.observe(now - early, path[-1])
        supervisor.jog(now, [rate, 0, 0, 0, 0, 0])
        path.append(supervisor.update(now).position)
    assert path[-1][0] - QA[0] == pytest.approx(travel, rel=0.2) and np.diff(path, axis=0).max() < 0.0121


def test_a_jog_that_an_inactive_drive_ignored_is_not_made_up_for_later():
    rig = Rig(UR10, QA, "position")
    rig.hears = False
    rig.run(0.1, UP), rig.run(3)
    rig.hears = True
    assert np.linalg.norm(rig.run(0.004, 0.01 * UP) + rig.run(1)) < 1e-3


@pytest.mark.parametrize("output", ["position", "trajectory"])
@pytest.mark.parametrize("jog", [0.1, 1.5], ids=["a first tap", "a long jog"])
@pytest.mark.parametrize("before", ["holding", "relieving"])
def test_an_arm_that_something_else_drives_away_is_not_commanded_back(output, jog, before):
    """Its drive may listen again at any moment, as when a trajectory ends."""
    rig = Rig(UR10, QA, output)
    rig.run(jog, UP)
    rig.blocked = before == "relieving"
    while rig.supervisor.state != ("fault" if rig.blocked else "holding"):
        rig.run(DT, 4 * UP if rig.blocked else None)
    rig.pendant, first = np.array([0.8, 0, 0, 0, 0, 0]), len(rig.sent)
    rig.run(0.5 if jog < 1 else 0.25)
    assert rig.sent[-1] is None
    rig.run(2)
    assert max(abs(x.position[0] - QA[0]) for x in rig.sent[first:] if x) < 1e-3
    assert not any(rig.sent[-400:])
