"""Paced moves and their blends, on a gantry whose tip is at its joints' positions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.model.joint_set import JointSet
from kinematics_core.planning.sequences import Leg, time_legs

SLIDES = "".join(
    f'<link name="l{i + 1}"/><joint name="{name}" type="prismatic">'
    f'<parent link="l{i}"/><child link="l{i + 1}"/>'
    f'<axis xyz="{axis}"/><limit lower="-2" upper="2" velocity="{speed}" effort="9"/></joint>'
    for i, (name, axis, speed) in enumerate([("x", "1 0 0", 1), ("y", "0 1 0", 1), ("z", "0 0 1", 0.1)])
)
CHAIN = kc.load_urdf(f'<robot name="gantry"><link name="l0"/>{SLIDES}</robot>').chain()
JOINTS = JointSet(CHAIN.robot, CHAIN.joint_names)


def line(a, b, speed=0.5, blend=0.0):
    return replace(Leg.of_the_tip(CHAIN, np.linspace(a, b, 50), speed, 1.0, 2.0), blend=blend)


def run(*legs):
    trajectory = time_legs(JOINTS, legs, CHAIN, default_acceleration=10.0)
    points, velocities, _ = trajectory.at(np.linspace(0.0, trajectory.duration, 1000))
    return trajectory, points, np.linalg.norm(velocities, axis=1)


def test_a_line_takes_the_time_of_its_trapezoid_unless_a_joint_is_slower():
    assert run(line([0, 0, 0], [0.6, 0.8, 0]))[0].duration == pytest.approx(1 / 0.5 + 0.5 / 2, rel=0.03)
    assert run(line([0, 0, 0], [0.6, 0, 0.8]))[0].peak("velocity")[2] == pytest.approx(0.1, rel=0.01)


def test_a_move_that_goes_nowhere_is_one_point():
    still = Leg.in_joints(np.zeros((2, 3)), np.ones(3), np.ones(3))
    assert run(still)[0].duration == 0
    assert (
        run(still, line([0, 0, 0], [0.1, 0, 0]), replace(still, q=np.add(still.q, [0.1, 0, 0])))[0].duration
        > 0
    )


def test_the_blend_of_two_lines_is_a_parabola():
    _, points, speeds = run(line([0, 0, 0], [1, 0, 0], blend=0.2), line([1, 0, 0], [1, 1, 0]))
    inside = (points[:, 0] > 0.81) & (points[:, 1] < 0.19)
    assert_allclose(np.sqrt(1 - points[inside, 0]) + np.sqrt(points[inside, 1]), np.sqrt(0.2), atol=3e-3)
    assert speeds[inside].min() > 0.3 and speeds.max() < 0.501


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_blends_keep_each_moves_speed_and_stay_inside_their_spheres(seed):
    random = np.random.default_rng(seed)
    corners = np.cumsum(
        [[0, 0, 0], *(0.4 * np.array([np.cos(a), np.sin(a), 0]) for a in random.uniform(0, 7, 3))], 0
    )
    paces, radii = random.uniform(0.1, 0.8, 3), [*random.uniform(0.005, 0.19, 2), 0.0]
    trajectory, points, speeds = run(*map(line, corners, corners[1:], paces, radii))
    assert trajectory.limit_violation(JOINTS) is None and speeds.max() < 1.005 * paces.max()
    assert trajectory.duration > ((0.4 - np.add(radii, np.roll(radii, 1))) / paces).sum()
    assert_allclose(points[[0, -1]], corners[[0, -1]], atol=1e-9)
    blending = (np.linalg.norm(points[:, None] - corners[1:], axis=2) < radii).any(axis=1)
    offsets, chords = points[~blending, None] - corners[:-1], np.diff(corners, axis=0) / 0.4
    assert np.linalg.norm(np.cross(offsets, chords), axis=2).min(axis=1).max() < 1e-3


@pytest.mark.parametrize(
    ("radii", "words"),
    [
        ((0.6, 0.6, 0), "overlap"),
        ((2, 0, 0), "stays within"),
        ((0, 0, 1), "last"),
        ((np.nan, 0, 0), "0 or more"),
    ],
)
def test_blends_that_cannot_be_made_are_refused(radii, words):
    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    with pytest.raises(kc.InputError, match=words):
        run(*map(line, corners, corners[1:], [0.5] * 3, radii))
