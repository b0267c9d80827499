import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.arms import random_configurations, shared_chain
from support.descriptions import LIMIT, ONE_ALONG_X, Z, planar

import kinematics_core as kc
from kinematics_core import spatial


def coupled(coupling='multiplier="-1"', limit=LIMIT):
    return kc.load_urdf(planar(second=f'{ONE_ALONG_X}{Z}{limit}<mimic joint="shoulder" {coupling}/>')).chain()


def test_a_mimic_folds_into_its_leader():
    chain = coupled()
    assert chain.joint_names == ("shoulder",)
    assert_allclose(chain.fk([np.pi / 2]), spatial.pose([1, 1, 0]), atol=1e-15)
    assert_allclose(chain.jacobian([0])[:, 0], [0, 1, 0, 0, 0, 0], atol=1e-15)
    assert_allclose(kc.joint_torques(chain, [0], [0, 10, 0, 0, 0, 5]), [10])
    assert chain.robot.joint_positions({"shoulder": 0.5, "elbow": 9}) == {"shoulder": 0.5, "elbow": -0.5}


def test_a_makers_coupled_wrist():
    position = shared_chain("irb5400").fk([0, 0, 0, 0, 0.5, 0])[:3, 3]
    assert_allclose(position, [1.901844, -0.078951, 2.029521], atol=1e-6)


def test_a_mimics_limits_bind_its_leader():
    chain = coupled('multiplier="-2" offset="1"')
    assert (chain.lower[0], chain.upper[0], chain.max_velocity[0]) == (-1, 2, 1)


def test_a_mimics_placeholder_limits_do_not_freeze_its_leader():
    chain = coupled("", '<limit lower="0" upper="0"/>')
    assert (chain.lower[0], chain.upper[0]) == (-3, 3)
    assert "no travel" in chain.robot.warnings[0]


def test_the_mimic_of_a_fixed_joint_is_fixed():
    text = planar(kind="fixed", second=f'{ONE_ALONG_X}{Z}<mimic joint="shoulder" offset="{np.pi / 2}"/>')
    assert_allclose(kc.load_urdf(text).chain("base", "tip").fk([])[:3, 3], [1, 1, 0])


def test_a_tool_moves_the_tip():
    chain, T = kc.load_urdf("ur10").chain(), spatial.pose([0.1, 0, 0.2], rpy=[1, 2, 3])
    q = random_configurations(chain, 5)
    assert_allclose(chain.with_tool(T).fk(q), chain.fk(q) @ T, atol=1e-14)
    assert_allclose(chain.with_tool(T[:3, 3]).jacobian(q), chain.jacobian(q, point=T[:3, 3]), atol=1e-14)
    assert_allclose(
        kc.load_urdf(chain.with_tool(T).robot.urdf).chain(tip="tool").fk(q), chain.fk(q) @ T, atol=1e-14
    )
    with pytest.raises(kc.InputError, match="name"):
        chain.with_tool(T, "flange")


def test_a_locked_joint_leaves_the_chain():
    chain = kc.load_urdf("arm_7r").chain()
    locked, q = chain.with_locked({"joint_3": 0.4}), random_configurations(chain, 5)
    q[:, 2] = 0.4
    assert_allclose(locked.fk(np.delete(q, 2, axis=1)), chain.fk(q), atol=1e-14)
    assert_allclose(coupled().with_locked({"shoulder": 1.0}).fk([]), coupled().fk([1.0]), atol=1e-15)


@pytest.mark.parametrize("positions", [{"shoulder": 4}, {"shoulder": np.nan}, {"elbow": 0}, {"end": 0}, [0]])
def test_a_bad_lock_is_refused(positions):
    with pytest.raises(kc.KinematicsError):
        coupled().with_locked(positions)


def test_link_poses_need_only_the_joints_on_the_way():
    robot = kc.load_urdf(planar())
    assert_allclose(
        robot.link_poses({"shoulder": np.pi / 2, "other": 1}, ["upper"])["upper"][:3, 0],
        [0, 1, 0],
        atol=1e-15,
    )
    with pytest.raises(kc.InputError, match="'elbow'"):
        robot.link_poses({"shoulder": 0.0})
    assert_allclose(robot.link_poses({}, missing="rest")["tip"][:3, 3], [2, 0, 0])


@pytest.mark.parametrize("clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_models_are_immutable_and_so_are_their_copies(clone):
    original = kc.load_urdf("ur10").chain()
    chain, table = clone(original), clone(kc.to_dh(original))
    assert_array_equal(chain.fk(np.ones(6)), original.fk(np.ones(6)))
    assert (chain.robot.urdf, chain.tip_reason) == (original.robot.urdf, original.tip_reason)
    link = chain.robot.links["base_link"]
    for array in (chain.lower, chain.joints[0].origin, link.inertial.centre, link.visuals[0].origin, table.a):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    for model, name in ((chain, "tip"), (chain.robot, "root"), (chain.joints[0], "lower"), (table, "a")):
        with pytest.raises(AttributeError):
            setattr(model, name, None)
        with pytest.raises(AttributeError):
            delattr(model, name)
    with pytest.raises(TypeError):
        chain.robot.links["new"] = link


def test_threads_share_a_chain():
    chain = kc.load_urdf("ur10").chain()
    q = random_configurations(chain, 200)

    def elbow(row):
        positions = dict(zip(chain.joint_names, row, strict=True))
        return chain.fk(row, "forearm_link"), chain.robot.link_poses(positions)["forearm_link"]

    with ThreadPoolExecutor(4) as pool:
        poses = np.array(list(pool.map(elbow, q)))
    assert_allclose(poses, np.stack([chain.fk(q, "forearm_link")] * 2, axis=1), atol=1e-14)
