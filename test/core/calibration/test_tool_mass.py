"""A tool's weight, from readings that are worked out here by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations

import kinematics_core as kc

CHAIN = kc.load_urdf("ur10").chain()
SENSOR = kc.spatial.pose([0, 0.01, -0.03], rpy=[0.4, 0, 1.0])
CENTRE, BIAS = np.array([0.01, -0.02, 0.08]), np.array([3.0, -2.0, 5.0, 0.1, -0.2, 0.05])


def readings(q, mass=1.5, noise=0.0, sign=1):
    weight = np.array([0, 0, -9.81 * mass]) @ (CHAIN.fk(q) @ SENSOR)[:, :3, :3]
    jitter = np.random.default_rng(0).normal(0, noise, (len(q), 6)) * [1, 1, 1, 0.02, 0.02, 0.02]
    return sign * np.hstack([weight, np.cross(CENTRE, weight)]) + BIAS + jitter


@pytest.mark.parametrize(("reads", "sign"), [("on_tool", 1), ("by_tool", -1)])
def test_three_postures_give_what_contact_wrench_takes(reads, sign):
    q = random_configurations(CHAIN, 8)
    tool = kc.identify_tool(CHAIN, q[:3], readings(q[:3], sign=sign), sensor=SENSOR, reads=reads)
    assert_allclose([tool.tool_mass, *tool.tool_centre, *tool.bias], [1.5, *CENTRE, *BIAS], atol=1e-9)
    found = {"tool_mass": tool.tool_mass, "tool_centre": tool.tool_centre, "bias": tool.bias}
    contact = kc.contact_wrench(CHAIN, q, readings(q, sign=sign), sensor=SENSOR, reads=reads, **found)
    assert_allclose(contact, 0, atol=1e-9)


def test_noise_is_reported_and_a_bare_sensor_weighs_nothing():
    q = random_configurations(CHAIN, 30)
    tool = kc.identify_tool(CHAIN, q, readings(q, mass=0.0, noise=0.1), sensor=SENSOR)
    assert tool.tool_mass < 0.01 and not tool.tool_centre.any()
    assert tool.force_error == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize("steps", [np.eye(6)[[0]] * [[0.5], [1], [2]], 0.02 * np.eye(6), np.eye(6)[[1, 4]]])
def test_postures_that_hardly_tilt_the_tool_are_refused(steps):
    q = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5]) + steps
    with pytest.raises(kc.InputError, match="too alike"):
        kc.identify_tool(CHAIN, q, readings(q), sensor=SENSOR)


def test_a_wrong_sign_or_frame_is_named():
    q = random_configurations(CHAIN, 8)
    with pytest.raises(kc.InputError, match="reads='by_tool'"):
        kc.identify_tool(CHAIN, q, readings(q, sign=-1), sensor=SENSOR)
    with pytest.raises(kc.InputError, match="frame"):
        kc.identify_tool(CHAIN, q, readings(q), sensor=CHAIN.tip)
