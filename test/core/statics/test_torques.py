from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.arms import random_configurations, shared_chain, shared_names
from support.descriptions import joint, link, placed, weighted

import kinematics_core as kc

PLANAR = kc.load_urdf(weighted()).chain()
BENT = (0, pi / 2)
ARMS = [kc.load_urdf(name).chain() for name in ("ur10", "stanford", "arm_8r")]
ARMS.append(ARMS[0].robot.chain(ARMS[0].tip, ARMS[0].base))


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({}, (-10, -10)),
        ({"axes": "tip"}, (10, 0)),
        ({"point_frame": "ground"}, (0, 0)),
    ],
)
def test_axes_and_point_of_action_are_separate_choices(how, expected):
    assert_allclose(kc.joint_torques(PLANAR, BENT, (10, 0, 0, 0, 0, 0), **how), expected, atol=1e-12)


def test_a_wrench_is_exerted_by_the_tool_unless_told_otherwise():
    force = (0, 10, 0, 0, 0, 0)
    assert_allclose(kc.joint_torques(PLANAR, (0, 0), force), (20, 10))
    assert_allclose(kc.joint_torques(PLANAR, (0, 0), force, exerted="on_tool"), (-20, -10))


@pytest.mark.parametrize(("mask_axes", "expected"), [("tip", (20, 0)), (None, (-10, -10))])
def test_a_mask_applies_along_its_own_axes(mask_axes, expected):
    torques = kc.joint_torques(
        PLANAR, BENT, (10, 20, 0, 0, 0, 0), mask=(1, 0, 0, 0, 0, 0), mask_axes=mask_axes
    )
    assert_allclose(torques, expected, atol=1e-12)


def test_a_frame_is_always_the_link_of_that_name():
    robot = kc.load_urdf(
        weighted(link("base"), joint("turned", "ground", "base", "fixed", placed(rpy=f"0 0 {pi}")))
    )
    chain, force = robot.chain(tip="tip"), (10, 0, 0, 0, 0, 0)
    assert_allclose(kc.joint_torques(chain, BENT, force), (-10, -10))
    assert_allclose(kc.joint_torques(chain, BENT, force, axes="base"), (10, 10))
    assert_allclose(chain.jacobian(BENT, axes="base")[0], (1, 1))
    with pytest.raises(kc.UnknownNameError, match="no link named 'base'"):
        kc.joint_torques(PLANAR, BENT, force, axes="base")


def check_virtual_work(chain, seed):
    random = np.random.default_rng(seed)
    q, step = random_configurations(chain, 1, seed)[0], 1e-6 * random.normal(size=chain.dof)
    loaded, axes = map(str, random.choice(list(chain.robot.links), 2))
    wrench, point = random.normal(size=6), random.normal(size=3)
    before, after = (chain.fk(q + sign * step / 2, loaded, point=point) for sign in (-1, 1))
    turn = Rotation.from_matrix(after[:3, :3] @ before[:3, :3].T).as_rotvec()
    R = chain.fk(q, axes)[:3, :3]
    work = R @ wrench[:3] @ (after - before)[:3, 3] + R @ wrench[3:] @ turn
    torques = kc.joint_torques(chain, q, wrench, link=loaded, point=point, axes=axes)
    assert torques @ step == pytest.approx(work, abs=1e-12)


@given(st.sampled_from(ARMS), st.integers(0, 2**32))
def test_the_motors_do_the_virtual_work_of_the_wrench(chain, seed):
    check_virtual_work(chain, seed)


@pytest.mark.parametrize("name", shared_names())
def test_virtual_work_holds_on_the_makers_arms(name):
    for seed in range(10):
        check_virtual_work(shared_chain(name), seed)


def test_loads_add_up():
    loads = [kc.Load((0, 10, 0, 0, 0, 0)), kc.Load((0, 4, 0, 0, 0, 1), link="fore", exerted="on_tool")]
    assert_allclose(kc.joint_torques(PLANAR, (0, 0), loads), (15, 9))
    assert_allclose(kc.joint_torques(PLANAR, (0, 0), []), (0, 0))


def test_batches_pair_up_or_spread():
    chain, how = (
        ARMS[0],
        {"axes": "tool0", "point": (0, 0.1, 0.2), "mask": (1, 0, 1, 1, 0, 1), "mask_axes": "base_link"},
    )
    q, wrenches = random_configurations(chain, 6), np.random.default_rng(0).normal(size=(6, 6))
    table = np.array([[kc.joint_torques(chain, row, wrench, **how) for wrench in wrenches] for row in q])
    assert_allclose(kc.joint_torques(chain, q, wrenches, **how), table[range(6), range(6)])
    assert_allclose(kc.joint_torques(chain, q[0], wrenches, **how), table[0])
    assert_allclose(kc.joint_torques(chain, q, wrenches[0], **how), table[:, 0])


@pytest.mark.parametrize(
    "bad",
    [
        {"wrench": (1, 2, 3)},
        {"wrench": [np.nan] * 6},
        {"wrench": [1e308] * 6},
        {"wrench": np.ones((3, 6)), "q": np.zeros((2, 2))},
        {"wrench": [kc.Load([1] * 6), [1] * 6]},
        {"wrench": kc.Load([1] * 6), "axes": "tip"},
        {"link": "hand"},
        {"axes": "tool"},
        {"axes": np.eye(3)},
        {"point_frame": np.eye(4)},
        {"exerted": "on"},
        {"point": (1, 2)},
    ],
)
def test_bad_input_is_refused(bad):
    with pytest.raises(kc.KinematicsError):
        kc.joint_torques(**{"chain": PLANAR, "q": BENT, "wrench": [1] * 6, **bad})


@pytest.mark.parametrize("reads", ["on_tool", "by_tool"])
def test_a_sensors_reading_becomes_the_contact_wrench(reads):
    # The sensor is at the elbow, (1, 0), with x up. 2 kg hang 0.1 m to its left; 5 N push the tip along x.
    bias, sign = np.arange(6.0), 1 if reads == "on_tool" else -1
    reading = bias + sign * np.array([-20, -5, 0, 0, 0, 2 - 5])
    tool = {"tool_mass": 2, "tool_centre": (0, 0.1, 0), "bias": bias, "gravity": (0, -10, 0), "reads": reads}
    by_name = kc.contact_wrench(PLANAR, BENT, reading, sensor="fore", **tool)
    assert_allclose(by_name, (-5, 0, 0, 0, 0, 0), atol=1e-12)
    pose = kc.spatial.pose((-1, 0, 0))
    by_pose = kc.contact_wrench(
        PLANAR, [BENT] * 2, reading, sensor=pose, axes="tip", exerted="on_tool", **tool
    )
    assert_allclose(by_pose, [(0, -5, 0, 0, 0, 0)] * 2, atol=1e-12)


def test_a_sensor_on_a_tilted_base_feels_gravity_along_the_root():
    robot = kc.load_urdf(
        weighted(link("world"), joint("wall", "world", "ground", "fixed", placed(rpy=f"{pi / 2} 0 0")))
    )
    chain = robot.chain("ground", "tip")
    wrench = kc.contact_wrench(chain, (0, 0), (0, -9.81, 0, 0, 0, 0), sensor="tip", tool_mass=1)
    assert_allclose(wrench, 0, atol=1e-12)


def test_a_gear_multiplies_speed_and_divides_torque():
    gears = kc.Gearing([100, -50])
    assert_allclose(gears.motor_torques([20, 10]), (0.2, -0.2))
    assert_allclose(gears.motor_velocities([1, 2]), (100, -100))
    with pytest.raises(kc.InputError, match="zero ratio"):
        kc.Gearing([100, 0])


def test_coupled_gears_keep_the_power():
    gears, torques, rates = kc.Gearing([[50, 30], [-20, 40]]), np.array([3, -7]), np.array([0.2, 0.5])
    assert gears.motor_torques(torques) @ gears.motor_velocities(rates) == pytest.approx(torques @ rates)
    assert_allclose(gears.joint_torques(gears.motor_torques([torques])), [torques])
