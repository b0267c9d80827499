from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import shared_chain, shared_names
from support.descriptions import LIMIT, Z, planar, random_tree, weighted

import kinematics_core as kc
from kinematics_core.dynamics.observer import TorqueObserver
from kinematics_core.model.elements import Inertial

UR10 = kc.load_urdf("ur10").chain()
pytestmark = pytest.mark.filterwarnings("ignore::kinematics_core.MissingInertialWarning")


def random_inertia(rng):
    root = rng.normal(0, 0.2, (3, 3))
    return np.trace(root @ root.T) * np.eye(3) - root @ root.T


def by_pinocchio(joints, q, qd, qdd, gravity=(0, 0, -9.81), load=None, others=None):
    """Return the torques and the mass matrix. Pinocchio sees every joint as free, so we couple mimics."""
    pin, robot = pytest.importorskip("pinocchio"), joints.robot
    model = pin.buildModelFromXML(robot.edited().urdf)
    model.gravity.linear = np.array(gravity, dtype=float)
    if load:
        tip = model.frames[model.getFrameId(joints.tip, pin.FrameType.BODY)]
        model.appendBodyToJoint(tip.parentJoint, pin.Inertia(*load), tip.placement)
    values = robot.joint_positions({**dict(zip(joints.joint_names, q, strict=True)), **(others or {})})
    position, coupling = pin.neutral(model), np.zeros((model.nv, joints.dof))
    for name, joint in zip(model.names[1:], model.joints[1:], strict=True):
        x, drive = values[name], robot.drive(name)
        position[joint.idx_q : joint.idx_q + joint.nq] = x if joint.nq == 1 else (np.cos(x), np.sin(x))
        if drive.leader in joints.joint_names:
            coupling[joint.idx_v, joints.joint_names.index(drive.leader)] = drive.multiplier
    torques = pin.rnea(model, model.createData(), position, coupling @ qd, coupling @ qdd)
    M = np.triu(pin.crba(model, model.createData(), position))
    return coupling.T @ torques, coupling.T @ (M + np.triu(M, 1).T) @ coupling


def assert_agrees(joints, rng, load=None, **options):
    q, qd, qdd = rng.normal(size=(3, joints.dof))
    torques, M = by_pinocchio(
        joints, q, qd, qdd, options.get("gravity", (0, 0, -9.81)), load, options.get("others")
    )
    if load:
        options |= dict(zip(("payload", "payload_centre", "payload_inertia"), load, strict=True))
    assert_allclose(kc.inverse_dynamics(joints, q, qd, qdd, **options), torques, rtol=0, atol=1e-9)
    assert_allclose(kc.mass_matrix(joints, q, **options), M, rtol=0, atol=1e-9)
    assert_allclose(M @ kc.forward_dynamics(joints, q, qd, torques, **options), M @ qdd, rtol=0, atol=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_random_trees_with_mimics_side_branches_and_payloads_agree_with_pinocchio(seed):
    rng = np.random.default_rng(seed)
    bare = kc.load_urdf(random_tree(rng))
    robot = bare.edited(
        links=[
            replace(link, inertial=Inertial(rng.uniform(0.1, 3), rng.normal(0, 0.2, 3), random_inertia(rng)))
            for link in bare.links.values()
        ]
    )
    free = [name for name, joint in robot.joints.items() if joint.moves and not joint.mimic]
    chain = robot.chain("l0", "l9")
    others = {name: rng.normal() for name in free if name not in chain.joint_names}
    load = 2.0, rng.normal(0, 0.1, 3), random_inertia(rng)
    assert_agrees(chain, rng, load, gravity=rng.normal(0, 6, 3), others=others)
    assert_agrees(kc.JointSet(robot, free), rng)


@pytest.mark.parametrize("name", shared_names(lambda row: row["inertials"] == "yes"))
def test_the_makers_arms_agree_with_pinocchio(name):
    chain = shared_chain(name)
    load = 1.0, np.array([0.01, 0.02, 0.1]), 0.01 * np.eye(3)
    assert_agrees(chain, np.random.default_rng(0), load, weightless=kc.missing_inertials(chain))


def test_gravity_is_the_case_at_rest_and_batches_pair_up_with_single_rows():
    q, qd, qdd = np.random.default_rng(0).normal(size=(3, 5, 6))
    still = kc.inverse_dynamics(UR10, q, np.zeros(6), np.zeros(6), payload=3.0)
    assert_allclose(still, kc.gravity_torques(UR10, q, payload=3.0), atol=1e-12)
    torques = kc.inverse_dynamics(UR10, q, qd, qdd)
    assert_allclose(torques[3], kc.inverse_dynamics(UR10, q[3], qd[3], qdd[3]))
    assert_allclose(kc.forward_dynamics(UR10, q, qd, torques), qdd, atol=1e-9)
    assert_allclose(kc.mass_matrix(UR10, q)[3], kc.mass_matrix(UR10, q[3]))
    assert kc.mass_matrix(UR10, q[:0]).shape == (0, 6, 6)


def test_damping_and_friction_are_applied_when_asked_and_survive_an_export():
    urdf = planar(Z + LIMIT + '<dynamics damping="0.5" friction="2"/>', masses=(1, 1))
    chain = kc.load_urdf(kc.load_urdf(urdf).chain().to_urdf()).chain()
    state = [0.1, 0.2], [[-3, 1], [0, 1]], [1, 1]
    torques = kc.inverse_dynamics(chain, *state, friction=True)
    assert_allclose(torques - kc.inverse_dynamics(chain, *state), [[-3.5, 0], [0, 0]], atol=1e-12)
    assert_allclose(kc.forward_dynamics(chain, *state[:2], torques, friction=True), np.ones((2, 2)))


@pytest.mark.parametrize("value", ["-1", "much", "nan"])
def test_unusable_damping_is_ignored_with_a_warning(value):
    robot = kc.load_urdf(planar(Z + LIMIT + f'<dynamics damping="{value}"/>'))
    assert robot.joints["shoulder"].damping == 0 and any("damping" in note for note in robot.warnings)


def test_a_carried_object_weighs_as_a_payload_for_as_long_as_it_is_carried():
    chain = kc.load_urdf("arm_7r_gripper").chain()
    scene, state = kc.Scene(chain.robot), np.random.default_rng(0).normal(size=(3, 7))
    scene.add_box(
        "part", (0.1, 0.1, 0.1), chain.fk(state[0]) @ kc.spatial.pose((0, 0, 0.2), rpy=(0, 0, np.pi / 2))
    )
    scene.grasp("part", chain, state[0])
    for mass in (2.0, 3.0):
        scene.set_mass("part", mass, (0.01, 0, 0), np.diag([0.02, 0.03, 0.04]))
        load = {"payload": mass, "payload_centre": (0, 0.01, 0.2), "payload_inertia": (0.03, 0.02, 0.04)}
        assert_allclose(
            kc.inverse_dynamics(chain, *state, scene=scene), kc.inverse_dynamics(chain, *state, **load)
        )
    scene.remove("part")
    assert_allclose(kc.gravity_torques(chain, state[0], scene=scene), kc.gravity_torques(chain, state[0]))


def test_a_mass_with_no_inertia_is_named():
    chain = kc.load_urdf(weighted().replace('ixx="1" iyy="1" izz="1"', 'ixx="0" iyy="0" izz="0"', 1)).chain()
    with pytest.warns(kc.MissingInertialWarning, match="no inertia on 'upper', so"):
        kc.mass_matrix(chain, [0, 0])


def test_a_joint_that_moves_nothing_has_no_forward_dynamics():
    chain = kc.load_urdf(planar(masses=(1, None))).chain()
    with pytest.raises(kc.SingularityError, match="'elbow'"):
        kc.forward_dynamics(chain, [0, 0], [0, 0], [1, 1], weightless=["fore"])


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"qd": np.full(6, np.nan)}, "qd holds NaN"),
        ({"qdd": np.zeros(5)}, "qdd must have shape"),
        ({"q": np.zeros((2, 6)), "qd": np.zeros((3, 6))}, "do not pair up"),
        ({"payload_inertia": -np.eye(3)}, "payload_inertia"),
        ({"scene": "cell.yaml"}, "must be a Scene"),
        ({"chain": UR10.robot}, "must be a Chain"),
        ({"chain": kc.JointSet(UR10.robot, UR10.joint_names), "payload": 1.0}, "no tip"),
    ],
)
def test_bad_arguments_are_refused(bad, words):
    with pytest.raises(kc.InputError, match=words):
        kc.inverse_dynamics(**{"chain": UR10, **dict.fromkeys(("q", "qd", "qdd"), np.zeros(6)), **bad})


def test_the_observer_finds_a_contacts_torques_on_a_swinging_arm_despite_noise():
    t, rng = np.arange(0, 0.5, 0.002)[:, None], np.random.default_rng(0)
    q, qd, qdd = (0.5 * 5.0**k * np.sin(5 * t + np.arange(6) + k * np.pi / 2) for k in range(3))
    torques, observer = kc.inverse_dynamics(UR10, q, qd, qdd) + 7.0, TorqueObserver(UR10)
    found = [
        observer.update(*row)
        for row in zip(t[:, 0], q, qd + rng.normal(0, 3e-4, qd.shape), torques, strict=True)
    ]
    assert found[0] is None and np.abs(np.array(found[50:]) - 7).max() < 0.7
    assert np.abs(torques - kc.gravity_torques(UR10, q) - 7).max() > 70
    assert observer.update(5.0, q[0], qd[0], torques[0]) is None
