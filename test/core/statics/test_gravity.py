import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations, shared_chain, shared_names, shared_path
from support.descriptions import joint, link, placed, robot, weighted
from support.outside import mujoco_drift, pinocchio_gravity

import kinematics_core as kc

UPRIGHT = (0, -10, 0)
SKEW = placed("0.1 0.2 0.3", "0.3 -0.5 0.7", "0.6 0 -0.8")
TREE = robot(
    ["floor"],
    *(link(name, 1 + i / 3, f"0.1 {i / 10} -0.2") for i, name in enumerate("abcdefghk")),
    joint("tilt", "floor", "a", inside=SKEW),
    joint("first", "a", "b", inside=SKEW),
    joint("slide", "b", "c", "prismatic", inside=SKEW),
    joint("follower", "c", "d", inside=SKEW + '<mimic joint="first" multiplier="-0.7" offset="0.2"/>'),
    joint("last", "d", "e", "continuous", inside=SKEW),
    joint("mount", "e", "f", "fixed", inside=SKEW),
    joint("counterweight", "a", "g", "prismatic", inside=SKEW + '<mimic joint="last" multiplier="0.3"/>'),
    joint("finger", "f", "h", inside=SKEW),
    joint("other_arm", "a", "k", inside=SKEW),
)


@pytest.mark.filterwarnings("ignore::kinematics_core.MissingInertialWarning")
@pytest.mark.parametrize("name", shared_names(lambda row: row["inertials"] == "yes"))
def test_gravity_agrees_with_pinocchio_on_the_makers_arms(name):
    chain, urdf = shared_chain(name), shared_path(name).read_text()
    urdf = urdf.replace("<robot>", '<robot name="arm">')  # Pinocchio wants a name
    wall, centre = (6.0, -7.0, 3.0), (0.05, -0.02, 0.1)
    for q in random_configurations(chain, 5):
        assert_allclose(kc.gravity_torques(chain, q), pinocchio_gravity(urdf, chain, q), rtol=0, atol=1e-9)
        loaded = kc.gravity_torques(chain, q, gravity=wall, payload=2, payload_centre=centre)
        assert_allclose(loaded, pinocchio_gravity(urdf, chain, q, wall, 2.0, centre), rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("base", "tip", "others"),
    [
        ("floor", "f", {}),
        ("a", "f", {"tilt": 0.8, "finger": -0.4}),
        ("b", "e", {}),
        ("f", "floor", {}),
        ("k", "h", {"tilt": -1.0}),
        ("a", "g", {"slide": 0.3}),
    ],
)
def test_gravity_holds_with_mimics_side_branches_and_climbing_chains(base, tip, others):
    chain = kc.load_urdf(TREE).chain(base, tip)
    for q in random_configurations(chain, 5):
        ours = kc.gravity_torques(chain, q, payload=1.5, payload_centre=(0.1, 0, 0.2), others=others)
        theirs = pinocchio_gravity(TREE, chain, q, payload=1.5, centre=(0.1, 0, 0.2), others=others)
        assert_allclose(ours, theirs, rtol=0, atol=1e-9)


@pytest.mark.parametrize("gravity", [(0, 0, -9.81), (9.81, 0, 0)], ids=["floor", "wall"])
@pytest.mark.parametrize("name", ["ur10", "arm_7r", "shared ur5e", "shared iiwa14"])
def test_our_torques_hold_an_arm_still_in_mujoco_and_the_opposite_sign_does_not(name, gravity):
    maker = name.removeprefix("shared ")
    chain = kc.load_urdf(name).chain() if name == maker else shared_chain(maker)
    q = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5, 0.4][: chain.dof])
    push, point, centre = np.array([20, -15, 30, 2, 1, -3.0]), np.array([0, 0.03, 0.1]), (0.02, 0, 0.05)
    held = kc.gravity_torques(chain, q, gravity=gravity, payload=3, payload_centre=centre)
    resisting = kc.joint_torques(chain, q, push, point=point, exerted="on_tool")

    def drift(torques):
        loads = {"gravity": gravity, "payload": 3, "centre": centre, "push": push, "point": point}
        return mujoco_drift(chain.robot.urdf, chain, q, torques, **loads)

    assert drift(held + resisting) < 1e-6
    assert drift(held + kc.joint_torques(chain, q, push, point=point)) > 0.1
    assert drift(-held + resisting) > 0.1
    assert drift(kc.gravity_torques(chain, q, gravity=gravity) + resisting) > 0.1


def test_a_level_arm_by_hand():
    chain = kc.load_urdf(weighted()).chain()
    assert_allclose(kc.gravity_torques(chain, [0, 0], gravity=UPRIGHT), (25, 5))
    assert_allclose(kc.gravity_torques(chain, [0, 0], gravity=UPRIGHT, payload=1), (45, 15))
    assert_allclose(kc.gravity_torques(chain, [0, 0]), (0, 0))


@pytest.mark.parametrize("others", [None, {"finger": 0.5}])
def test_a_batch_equals_single_calls_also_after_pickling(others):
    chain = kc.load_urdf(TREE).chain("floor", "f")
    q = random_configurations(chain, 12000)
    batch = kc.gravity_torques(chain, np.asfortranarray(q), payload=1.0, others=others, workers=2)
    copy = pickle.loads(pickle.dumps(chain))
    assert_allclose(
        batch[::1999], [kc.gravity_torques(copy, row, payload=1, others=others) for row in q[::1999]]
    )
    assert kc.gravity_torques(chain, q[:0], others=others).shape == (0, chain.dof)


def test_an_unweighed_segment_is_refused_by_name_until_it_is_declared_weightless():
    chain = kc.load_urdf(weighted(masses=(2, None))).chain()
    assert kc.missing_inertials(chain) == ("fore",)
    assert_allclose(kc.gravity_torques(chain, [0, 0], gravity=UPRIGHT, weightless=["fore"]), (10, 0))
    with pytest.raises(kc.ModelError, match="no <inertial> on 'fore'"):
        kc.gravity_torques(chain, [0, 0])


def test_an_unweighed_attachment_draws_a_warning_and_a_bare_frame_none():
    parts = link("camera", geometry=True), joint("bracket", "fore", "camera", "fixed")
    chain = kc.load_urdf(weighted(*parts)).chain(tip="tip")
    with pytest.warns(kc.MissingInertialWarning, match="no <inertial> on 'camera';"):
        assert_allclose(kc.gravity_torques(chain, [0, 0], gravity=UPRIGHT), (25, 5))


@pytest.mark.parametrize(
    "bad",
    [
        {"q": [0, np.nan]},
        {"q": [[0, np.inf]]},
        {"q": [0]},
        {"chain": "ur10"},
        {"gravity": 9.81},
        {"gravity": np.array([0, 0, np.nan])},
        {"payload": -1.0},
        {"payload": np.nan},
        {"payload": "heavy"},
        {"payload_centre": (1, 2)},
        {"others": {"elbow": 1}},
        {"others": {"knee": 1}},
        {"others": [1]},
        {"weightless": "fore"},
        {"weightless": ["aft"]},
    ],
    ids=str,
)
def test_bad_input_is_refused(bad):
    with pytest.raises(kc.KinematicsError):
        kc.gravity_torques(**{"chain": kc.load_urdf(weighted()).chain(), "q": [0, 0], **bad})
