"""Calibration, on arms whose true geometry the test has drawn."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.arms import random_configurations, shared_chain, shared_names

import kinematics_core as kc
from kinematics_core.calibration.error_model import ErrorModel, rotation_vectors
from kinematics_core.formats.urdf_origins import with_origins
from kinematics_core.spatial import inverse, pose

UR10 = kc.load_urdf("ur10").chain()
TRACKER, PROBE = pose([2.0, -1.0, 0.4], rpy=[0.3, -0.5, 2.8]), pose([0.05, -0.02, 0.15], rpy=[2.0, 0.4, -1.0])


def chain_of(name):
    return shared_chain(name[7:]) if name.startswith("shared/") else kc.load_urdf(name).chain()


def built_off(chain, seed=0, size=1e-3, zeros_only=False):
    random, joints = np.random.default_rng(seed), []
    for joint, _ in chain.robot.path(chain.base, chain.tip):
        error = pose(random.normal(0, size, 3), rpy=random.normal(0, size, 3))
        origin = joint.pose_at(random.normal(0, size) * joint.moves) if zeros_only else joint.origin @ error
        joints.append(replace(joint, origin=origin))
    return chain.robot.edited(joints=joints).chain(chain.base, chain.tip)


def noisy(T, seed=1, length=5e-5, angle=1e-4):
    random, T = np.random.default_rng(seed), T.copy()
    T[:, :3, 3] += random.normal(0, length, (len(T), 3))
    T[:, :3, :3] = Rotation.from_rotvec(random.normal(0, angle, (len(T), 3))).as_matrix() @ T[:, :3, :3]
    return T


def misses(first, second):
    return np.linalg.norm(first[:, :3, 3] - second[:, :3, 3], axis=1)


@pytest.mark.parametrize("name", [*kc.bundled_arms(), *shared_names(prefix="shared/")])
def test_eighty_points_make_other_postures_right_to_a_tenth_of_a_millimetre(name):
    chain = chain_of(name)
    true, q, others = built_off(chain), random_configurations(chain, 80), random_configurations(chain, 300, 9)
    fit = kc.calibrate(chain, q, noisy(true.fk(q))[:, :3, 3])
    errors = misses(fit.chain.fk(others), true.fk(others))
    assert np.percentile(errors, 95) < 1e-4 and not fit.outliers and not fit.notes
    assert 0.7e-4 < fit.rms < 1.2e-4 < fit.rms_before
    again = kc.load_urdf(fit.robot.urdf).chain(chain.base, chain.tip)
    assert_allclose(again.fk(others), fit.chain.fk(others), atol=1e-10)


@pytest.mark.parametrize(("base", "tip"), [("base_link", "tool"), ("right_finger", "link_2")])
def test_the_jacobian_is_the_slope_of_the_pose(base, tip):
    chain = kc.load_urdf("arm_7r_gripper").chain(base, tip)
    q = random_configurations(chain, 3)
    model = ErrorModel(chain, q, TRACKER, PROBE)
    T, J = model.evaluate(np.zeros(len(model.labels)))
    assert_allclose(T, TRACKER @ chain.fk(q) @ PROBE, atol=1e-12)
    for index, step in enumerate(1e-7 * np.eye(len(model.labels))):
        moved = model.evaluate(step)[0]
        turn = rotation_vectors(moved[:, :3, :3] @ T[:, :3, :3].transpose(0, 2, 1))
        assert_allclose(np.hstack([(moved - T)[:, :3, 3], turn]) / 1e-7, J[:, :, index], atol=1e-5)


def test_exact_poses_give_the_thirty_parameters_that_six_turning_joints_have():
    true, q = built_off(UR10), random_configurations(UR10, 30)
    fit, others = kc.calibrate(UR10, q, true.fk(q)), random_configurations(UR10, 20, 9)
    assert len(fit.changes) == 4 * 6 + 6 and fit.nominal and fit.rms < 1e-9
    assert_allclose(fit.chain.fk(others), true.fk(others), atol=1e-9)
    assert max(abs(change) for change, _ in fit.changes.values()) < 0.01  # though three axes are parallel


@pytest.mark.parametrize("poses", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_instrument_and_the_tool_may_be_unknown_and_outliers_are_named(poses, seed):
    true, q = built_off(UR10, seed), random_configurations(UR10, 80, seed)
    measured = noisy(inverse(TRACKER) @ true.fk(q) @ PROBE, seed)
    measured[[7, 31, 60], :3, 3] += [[0.001, 0, 0], [0, -0.02, 0], [0, 3.0, 0]]
    fit = kc.calibrate(
        UR10, q, measured if poses else measured[:, :3, 3], instrument="unknown", tool="unknown"
    )
    others = random_configurations(UR10, 100, 9)
    predicted = inverse(fit.instrument) @ fit.chain.fk(others) @ fit.tool
    assert fit.outliers == (7, 31, 60)
    assert misses(predicted, inverse(TRACKER) @ true.fk(others) @ PROBE).mean() < 5e-5
    assert_allclose(fit.instrument, TRACKER, atol=0.02)
    assert f"{UR10.joint_names[0]}.zero" in fit.nominal  # the instrument's heading has taken it


def test_each_error_is_that_of_a_fit_without_its_point():
    true, q = built_off(UR10), random_configurations(UR10, 25)
    points = noisy(true.fk(q))[:, :3, 3]
    fit = kc.calibrate(UR10, q, points)
    without = kc.calibrate(UR10, q[1:], points[1:])
    assert set(without.changes) == set(fit.changes)
    assert fit.errors[0] == pytest.approx(np.linalg.norm(without.chain.fk(q[0])[:3, 3] - points[0]), rel=0.01)


def test_only_the_zeros_may_be_fitted():
    true, q = built_off(UR10, size=0.02, zeros_only=True), random_configurations(UR10, 12)
    fit = kc.calibrate(UR10, q, true.fk(q), joints="zeros")
    assert list(fit.changes) == [f"{name}.zero" for name in UR10.joint_names]
    assert_allclose(UR10.fk(q + [change for change, _ in fit.changes.values()]), true.fk(q), atol=1e-9)


def test_a_joint_that_never_moved_is_left_nominal():
    true, q = built_off(UR10), random_configurations(UR10, 60)
    q[:, 2] = 1.0
    fit = kc.calibrate(UR10, q, noisy(true.fk(q))[:, :3, 3])
    moved = kc.calibrate(UR10, q := random_configurations(UR10, 60), noisy(true.fk(q))[:, :3, 3])
    assert len(fit.changes) == len(moved.changes) - 4
    assert max(abs(change) for change, _ in fit.changes.values()) < 0.01


def test_few_points_are_not_passed_off_as_a_good_fit():
    true, q = built_off(UR10), random_configurations(UR10, 8)
    with pytest.warns(kc.ModelWarning, match="measure more"):
        fit = kc.calibrate(UR10, q, noisy(true.fk(q))[:, :3, 3])
    assert len(fit.changes) <= 12 and fit.rms > 5e-4


def touches(tilts):
    spot, solver = np.array([0.7, 0.2, 0.3]), kc.IKSolver(UR10.with_tool(PROBE[:3, 3]))
    return spot, np.array([solver.solve(pose(spot, rpy=np.add([np.pi, 0, 0], tilt))).q for tilt in tilts])


def test_four_touches_give_the_tools_point():
    spot, q = touches([(0, 0, 0), (0.6, 0, 0.3), (0, 0.6, -0.5), (-0.5, -0.4, 1.0)])
    fit = kc.calibrate_tool(UR10, q)
    assert_allclose(fit.tool[:3, 3], PROBE[:3, 3], atol=1e-5)
    assert_allclose(fit.instrument[:3, 3], spot, atol=1e-5)
    assert fit.robot is UR10.robot


def test_touches_that_only_spin_are_too_alike():
    with pytest.raises(kc.InputError, match="too alike"):
        kc.calibrate_tool(UR10, touches([(0, 0, yaw) for yaw in (0, 0.5, 1, 1.5)])[1])


@pytest.mark.parametrize("on_hand", [True, False])
def test_a_camera_is_found_on_the_hand_or_beside_the_arm(on_hand):
    q = random_configurations(UR10, 20)
    T_beside_held = inverse(TRACKER) @ UR10.fk(q) @ PROBE
    fit = kc.calibrate_camera(
        UR10, q, noisy(inverse(T_beside_held) if on_hand else T_beside_held), on_hand=on_hand
    )
    assert_allclose(fit.tool if on_hand else fit.instrument, PROBE if on_hand else TRACKER, atol=5e-4)


@pytest.mark.parametrize(
    ("spoil", "hint"),
    [
        (lambda q, p: (q, 1000 * p), "millimetres"),
        (lambda q, p: (np.degrees(q), p), "radians"),
        (lambda q, p: (q[:, ::-1], p), "order"),
        (lambda q, p: (q, p[1:]), "a row for each"),
        (lambda q, p: (q[:2], p[:2]), "measure more"),
        (lambda q, p: (q, np.where(np.arange(40)[:, None] == 5, np.nan, p)), "row 5"),
    ],
)
def test_a_blunder_is_named(spoil, hint):
    q = random_configurations(UR10, 40)
    with pytest.raises(kc.InputError, match=hint):
        kc.calibrate(UR10, *spoil(q, UR10.fk(q)[:, :3, 3]))


def test_points_in_another_frame_are_never_absorbed_in_silence():
    q = random_configurations(UR10, 40)
    with warnings.catch_warnings(), pytest.raises((kc.InputError, kc.ModelWarning), match="unknown"):
        warnings.simplefilter("error")
        kc.calibrate(UR10, q, (TRACKER @ UR10.fk(q))[:, :3, 3])


@pytest.mark.parametrize("name", ["ur10", "abb_6r"])
def test_ik_on_the_fitted_arm_gives_every_labelled_branch(name):
    chain = chain_of(name)
    q = random_configurations(chain, 80)
    solver = kc.IKSolver(kc.calibrate(chain, q, noisy(built_off(chain).fk(q))).chain)
    posture = [0.3, -1.2, 1.4, -0.9, 1.1, 0.5]
    nominal, fitted = (
        kc.IKSolver(chain).solve_all(chain.fk(posture)),
        solver.solve_all(solver.chain.fk(posture)),
    )
    assert sorted(fitted.labels) == sorted(nominal.labels) and all(nominal.labels)


def test_proposed_postures_tell_more_than_random_ones_and_are_free():
    scene = kc.Scene(UR10.robot)
    scene.add_box("table", [3, 3, 0.1], pose([0, 0, -0.06]))
    collides = scene.checker(UR10).collides
    proposed, drawn = kc.calibration_postures(UR10, 20, avoid=collides), random_configurations(UR10, 200)
    assert proposed.shape == (20, 6) and not collides(proposed).any()
    true, drawn = built_off(UR10), drawn[~collides(drawn)]

    def error(q):
        fits = [kc.calibrate(UR10, q, noisy(true.fk(q), seed)[:, :3, 3]) for seed in range(4)]
        return np.mean([misses(fit.chain.fk(drawn), true.fk(drawn)) for fit in fits])

    assert error(proposed) < 0.85 * error(drawn[:20])


OWN_FILE = """<?xml version="1.0" encoding="UTF-8"?>\r
<!-- Größe -- <joint name="a"><origin xyz="9 9 9"/></joint> -->\r
<robot name="mine">\r
  <link name="base"><inertial><origin xyz="0 0 1"/><mass value="2"/></inertial></link>\r
  <link name="one"><visual><geometry><mesh filename="package://mine/a>b.stl"/></geometry></visual></link>\r
  <link name="two"/>\r
  <joint type='continuous' name='a'>\r
    <origin rpy = '0 0 0'\r
            xyz='0 0 1' ></origin><parent link="base"/><child link="one"/><axis xyz="0 0 1"/>\r
  </joint>\r
  <joint name="b" type="fixed">\r
    <parent link="one"/><child link="two"/>\r
  </joint>\r
  <ros2_control name="x" type="system"><joint name="a"><origin xyz="7 7 7"/></joint></ros2_control>\r
</robot>\r
"""


def test_only_the_origins_change_in_the_users_own_text():
    T = pose([0.1, 0.2, 0.3], rpy=[0.1, np.pi / 2, 0.3])
    text = with_origins(OWN_FILE, {"a": T, "b": inverse(T)})
    joints = kc.load_urdf(text).joints
    assert_allclose([joints["a"].origin, joints["b"].origin], [T, inverse(T)], atol=1e-9)
    own = re.compile(r"\s*<origin[^>]*rpy[^>]*>")
    assert own.sub("", text) == own.sub("", OWN_FILE)
    assert "Größe" in text and '<origin xyz="7 7 7"/>' in text


def test_the_fitted_robot_keeps_its_srdf_and_all_else():
    chain = kc.load_urdf("arm_7r_gripper").chain()
    q = random_configurations(chain, 60)
    robot = kc.calibrate(chain, q, built_off(chain).fk(q)).robot
    changed = [
        a
        for a, b in zip(robot.urdf.splitlines(), chain.robot.source_text.splitlines(), strict=False)
        if a != b
    ]
    assert (
        "<!-- A seven-joint arm" in robot.urdf
        and changed
        and robot.groups.keys() == chain.robot.groups.keys()
    )
    lines = [
        [line for line in each.source_text.splitlines() if not line.startswith("    <origin")]
        for each in (robot, chain.robot)
    ]
    assert lines[0] == lines[1]
