"""Pressing, guiding and the force limit, on drives that lag and sag."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.plants import DT
from support.touch import DOWN, TOOL_DOWN, UR10, SaggingRig, TouchRig, compliance, settling

import kinematics_core as kc

OUTPUTS = pytest.mark.parametrize("output", ["velocity", "position", "trajectory"])
X, Z = np.eye(6)[0], np.eye(6)[2]
TOOL = UR10.fk(TOOL_DOWN)


def assert_holds(forces):
    seconds, peak, bounced = settling(forces)
    assert seconds < 2.5 and peak < 35 and not bounced


@pytest.mark.slow
@pytest.mark.parametrize(
    ("output", "surface", "drive"),
    [
        ("velocity", 2e3, {"lag": 0.04}),
        ("position", 2e4, {"noise": 0.3}),
        ("velocity", 1e5, {"lag": 0, "delay": 0.04}),
        ("position", 1e5, {"lag": 0.04}),
        ("trajectory", 1e5, {"lag": 0}),
    ],
    ids=str,
)
def test_a_press_finds_any_surface_and_holds_its_force(output, surface, drive):
    rig = TouchRig(output, surface=surface, **drive)
    forces = rig.press(3.5)
    assert_holds(forces)
    assert DT * np.argmax(forces > 0) < 0.003 / 0.004 and rig.supervisor.in_contact


@pytest.mark.slow
@pytest.mark.parametrize("stiffness", [3000.0, 500.0])
def test_an_arm_that_gives_under_its_press_is_not_blocked(stiffness):
    rig = SaggingRig("position", surface=1e5, gap=1, stiffness=stiffness)
    rig.run(0.1, 0.01 * Z), rig.run(2)
    rig.point = rig.tool() - [0, 0, 0.002]
    assert rig.press(5)[-1] == pytest.approx(10, abs=1)
    rig.run(1)
    assert "fault" not in rig.states and rig.run(2, 0.03 * Z)[2] > 0.003


@pytest.mark.slow
@pytest.mark.parametrize(("surface", "tilt"), [(2e3, 0.2), (1e5, -0.2)])
def test_a_press_slides_along_a_tilted_surface(surface, tilt):
    rig = TouchRig("position", surface=surface, tilt=tilt, gap=0.001)
    rig.press(1.5)
    forces = rig.press(3.5, 0.02 * X)
    assert 1 < forces.min() < forces.max() < 16 and np.abs(forces[-200:] - 10).max() < 1
    assert rig.tool()[0] - TOOL[0, 3] > 0.035


def test_a_tap_on_the_way_down_is_not_taken_for_the_surface():
    rig = TouchRig("position", surface=2e3, gap=0.01)
    rig.press(0.1)
    rig.push = 12 * Z
    rig.press(0.02)
    rig.push = np.zeros(6)
    assert rig.press(4)[-1] == pytest.approx(10, abs=1) and "fault" not in rig.states


def test_a_press_follows_a_pose_across_its_force():
    rig, target = TouchRig("velocity", surface=2e4, gap=0.001), kc.spatial.pose([0, 0.02, 0.1]) @ TOOL
    rig.run(2, send=lambda now: (rig.supervisor.press(now, DOWN), rig.supervisor.pose(now, target)))
    assert_allclose(rig.tool() - TOOL[:3, 3], [0, 0.02, -0.0015], atol=2e-4)


def test_a_press_that_finds_no_surface_or_loses_it_stops_and_says_so():
    rig = TouchRig("position", supervised=compliance(press_distance=0.004))
    rig.press(1.5, np.zeros(6))
    assert "no surface" in rig.supervisor.problem and TOOL[2, 3] - rig.tool()[2] < 0.0045
    rig = TouchRig("velocity", surface=1e5, gap=0.001)
    rig.press(1)
    rig.surface = None
    rig.press(2.5)
    assert "gone away" in rig.supervisor.problem and TOOL[2, 3] - rig.tool()[2] < 0.01


@pytest.mark.slow
def test_the_pressed_object_may_be_in_the_scene_and_others_are_still_avoided():
    chain, scene = UR10, kc.Scene(UR10.robot)
    q = TOOL_DOWN
    scene.add_box("board", [0.4, 0.4, 0.01], kc.spatial.pose(TOOL[:3, 3] - [0, 0, 0.058]))
    scene.add_box("table", [0.6, 0.6, 0.02], kc.spatial.pose(TOOL[:3, 3] - [0, 0, 0.073]))
    scene.add_box("post", [0.02, 0.02, 0.05], kc.spatial.pose(TOOL[:3, 3] + [0.1, 0, -0.028]))
    scene.add_sphere("sponge", 0.015, kc.spatial.pose(TOOL[:3, 3] - [0, 0, 0.015]))
    scene.grasp("sponge", chain, q)
    checker = scene.checker(chain)
    rig = TouchRig("position", surface=2e4, gap=0.023, checker=checker)
    rig.press(6)
    assert (
        rig.press(2.5, 0.03 * X)[-1] == pytest.approx(10, abs=1) and "post" in rig.supervisor.step.status.pair
    )
    assert min(near.distance for near in checker.contacts(rig.q, 0.1) if "post" in near.pair) > 0.0195
    rig.run(0.5)
    assert rig.supervisor.controller.checker is checker and rig.run(0.5, 0.05 * Z)[2] > 0.02


def test_a_tool_that_catches_on_something_stops():
    rig = TouchRig("position", surface=2e4, gap=0.001)
    rig.push = lambda p: -2e4 * max(p[0] - TOOL[0, 3] - 0.01, 0) * X
    rig.press(3, 0.02 * X)
    assert "caught" in rig.supervisor.problem and -rig.load[0] < 60


@OUTPUTS
def test_a_guided_arm_yields_along_the_chosen_axes_and_rests_when_let_go(output):
    rig = TouchRig(output, supervised=compliance(axes=["vx", "vy"]))
    rig.push = 15 * (X + Z)
    assert not rig.run(0.2).any()  # it is not switched on yet
    moved = rig.guide(0.6) + rig.guide(0.4, np.zeros(6))
    assert_allclose(moved, [0.06, 0, 0], atol=2e-3)
    assert np.abs(rig.guide(0.5, 3 * X)).max() < 1e-5 and not rig.supervisor.problem


def test_a_guided_arm_turns_about_the_tools_own_axes():
    rig = TouchRig("position", supervised=compliance(axes=["wz"], axes_in="tool"))
    rig.guide(0.5, [20, 0, 0, 1.2, 0, 1.2])
    assert_allclose(rig.q - TOOL_DOWN, [0, 0, 0, 0, 0, -0.09], atol=4e-3)


def test_a_guided_arm_keeps_to_its_walls():
    rig = TouchRig("velocity", workspace=[[-3, -3, -3], [TOOL[0, 3] + 0.03, 3, 3]])
    rig.guide(1, 30 * X), rig.guide(0.3, 90 * X)
    assert 0.028 < rig.tools()[:, 0].max() - TOOL[0, 3] < 0.03 and "fault" not in rig.states


@pytest.mark.slow
def test_a_tool_that_is_guided_on_to_a_hard_table_stops_bouncing():
    rig = TouchRig("position", surface=1e5)
    rig.guide(3, -10 * Z)
    assert np.abs(rig.felt[-100:]).max() < 4 and "fault" not in rig.states


@pytest.mark.slow
@pytest.mark.parametrize("about", ["rest", "pose", "jog"])
def test_a_spring_gives_way_and_comes_back(about):
    rig = TouchRig("position", supervised=compliance(stiffness=(800, 30)))
    rates = np.array([0.02, 0, 0, 0, 0, 0]) * (about == "jog")
    also = {
        "rest": None,
        "pose": lambda now: rig.supervisor.pose(now, TOOL),
        "jog": lambda now: rig.supervisor.jog(now, rates),
    }[about]
    assert rig.guide(1.2, 16 * Z, also)[2] == pytest.approx(0.02, abs=5e-4)
    rig.guide(1.2, np.zeros(6), also)
    assert_allclose(rig.tool(), UR10.fk(TOOL_DOWN + 2.38 * rates)[:3, 3], atol=1e-3)


@pytest.mark.parametrize("kind", ["twist", "pose", "jog", "posture"])
def test_beyond_the_force_limit_any_motion_may_only_back_away(kind):
    rig = TouchRig("position", surface=5e3, supervised={"max_force": 15})
    upward = np.linalg.solve(UR10.jacobian(TOOL_DOWN), Z)

    def go(seconds, sign):
        given = {
            "twist": sign * 0.02 * Z,
            "pose": kc.spatial.pose([0, 0, sign * 0.012]) @ TOOL,
            "jog": sign * 0.02 * upward,
            "posture": TOOL_DOWN + sign * 0.012 * upward,
        }[kind]
        return rig.run(seconds, send=lambda now: getattr(rig.supervisor, kind)(now, given))

    go(1.2, -1)
    assert 15 < max(rig.felt) < 28 and "max_force" in rig.supervisor.problem
    assert np.abs(rig.run(0.2, 0.02 * X)).max() < 1e-5
    assert go(0.5, 1)[2] > 0.008 and not rig.supervisor.problem


def frozen():
    held = []
    return lambda wrench: held.append(wrench) or held[0]


@pytest.mark.parametrize("mode", ["guide", "limit"])
@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda: lambda wrench: None, "stale"),
        (lambda: lambda wrench: wrench * np.nan, "NaN"),
        (frozen, "frozen"),
        (lambda: lambda wrench: np.maximum(wrench, -18), "saturated"),
    ],
)
def test_a_wrench_that_cannot_be_trusted_stops_the_arm(mode, spoil, why):
    rig = TouchRig("velocity", supervised={"max_force": 50} if mode == "limit" else {})
    rig.push, send = (
        20 * X,
        rig.supervisor.guide if mode == "guide" else lambda now: rig.supervisor.twist(now, X),
    )
    assert rig.run(0.3, send=send)[0] > 0.02
    rig.sense = spoil()
    rig.run(0.5, send=send)
    assert np.abs(rig.run(0.2, send=send)).max() < 1e-5 and why in rig.supervisor.problem
    rig.sense = lambda wrench: wrench
    assert rig.run(0.3, send=send)[0] > 0.015


def test_a_sensor_with_no_noise_or_a_slow_one_is_believed():
    rig = TouchRig("position", noise=0)
    assert rig.guide(1, 20 * X)[0] > 0.12
    rig, seen = TouchRig("position"), []
    rig.sense = lambda wrench: seen.append(wrench) or seen[(len(seen) - 1) // 10 * 10]
    assert rig.guide(2, 16 * X)[0] > 0.19


def test_nothing_that_needs_a_wrench_moves_without_one():
    supervisor = kc.Supervisor(kc.VelocityController(UR10, DT), max_force=20)
    for now in (0, 0.004, 0.008):
        supervisor.observe(now, TOOL_DOWN)
    supervisor.twist(0.008, X)
    assert supervisor.update(0.008) is None and "no wrench" in supervisor.problem


@pytest.mark.parametrize("surface", [2e3, 1e5])
def test_a_press_with_the_wrong_sign_is_a_fault(surface):
    rig = TouchRig("position", surface=surface, gap=0.001)
    rig.sense = np.negative
    assert rig.press(1.5).max() < 35 and "sign" in rig.supervisor.problem


def test_guiding_with_the_wrong_sign_is_a_fault():
    rig = TouchRig("position")
    rig.sense = np.negative
    rig.guide(1.5, lambda p: (10 - 1500 * (p[0] - TOOL[0, 3])) * X)  # a hand, which gives like a spring
    assert "sign" in rig.supervisor.problem and abs(rig.tool()[0] - TOOL[0, 3]) < 0.07


def reading_of(q, sensor, mass, centre, bias):
    weight = (UR10.fk(q) @ sensor)[:3, :3].T @ [0, 0, -9.81 * mass]
    return np.r_[weight, np.cross(centre, weight)] + bias


@pytest.mark.parametrize("reads", ["on_tool", "by_tool"])
@pytest.mark.parametrize("sensor", [kc.spatial.pose([0.01, 0.02, -0.05], [0.1, 0.2, 0.3, 0.9]), UR10.base])
def test_the_quick_sensor_agrees_with_contact_wrench(reads, sensor):
    rng = np.random.default_rng(0)
    tool = {"tool_mass": 1.5, "tool_centre": rng.normal(size=3), "bias": rng.normal(size=6), "reads": reads}
    q, reading = rng.normal(size=(2, 6))
    expected = kc.contact_wrench(UR10, q, reading, sensor=sensor, **tool)
    assert_allclose(kc.ForceSensor(UR10, sensor, **tool).wrench(0, q, reading), expected, atol=1e-12)


def test_an_estimate_from_joint_torques_serves_as_a_sensor():
    exerted = np.array([5.0, -3, 8, 0.2, 0.1, -0.4])
    torques = UR10.jacobian(TOOL_DOWN).T @ exerted + kc.gravity_torques(UR10, TOOL_DOWN)
    estimate = kc.estimate_wrench(UR10, TOOL_DOWN, torques).wrench
    sensor = kc.ForceSensor(UR10, UR10.base, reads="by_tool", about_tip=True)
    assert_allclose(sensor.wrench(0, TOOL_DOWN, estimate), exerted, atol=1e-9)


@pytest.mark.slow
def test_a_heavy_tool_on_a_zeroed_sensor_does_not_drift_however_it_is_turned():
    rig, centre, bias = TouchRig("position"), [0.01, 0, 0.08], np.array([3, -3, 3, 0.4, 0.1, -0.3])
    sensor = kc.ForceSensor(UR10, np.eye(4), tool_mass=1.5, tool_centre=centre)
    rig.sense = lambda noise: sensor.wrench(
        rig.now, rig.q, reading_of(rig.q, np.eye(4), 1.5, centre, bias) + noise
    )
    rig.run(0.3)
    assert_allclose(sensor.zero(rig.now), bias, atol=0.03)
    moved = rig.guide(3, also=lambda now: rig.supervisor.twist(now, [0, 0, 0, 0.4, 0.3, 0])) + rig.guide(0.5)
    assert np.linalg.norm(moved) < 1e-3 and np.abs(rig.q - TOOL_DOWN).max() > 1


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda s: s.feel(0, [1, 2, 3]), "shape"),
        (lambda s: s.press(0, DOWN * np.nan), "NaN"),
        (lambda s: s.press(0, [0, 0, 5, 1, 0, 0]), "moment"),
        (lambda s: s.press(0, 5 * DOWN), "max_force"),
        (lambda s: setattr(s, "max_force", -1), "max_force"),
        (lambda s: setattr(s, "compliance", {}), "Compliance"),
        (lambda s: kc.Compliance(damping=(0, 1)), "damping"),
        (lambda s: kc.Compliance(axes=["up"]), "up"),
        (lambda s: kc.ForceSensor(UR10, "nowhere"), "nowhere"),
        (lambda s: kc.ForceSensor(UR10, np.eye(4)).zero(0), "no good wrench"),
        (lambda s: kc.ForceSensor(UR10, np.eye(4), limits=(10, 1)).wrench(0, TOOL_DOWN, DOWN), "saturated"),
    ],
)
def test_bad_input_is_refused(call, reason):
    with pytest.raises(kc.KinematicsError, match=reason):
        call(kc.Supervisor(kc.VelocityController(UR10, DT), max_force=30))
