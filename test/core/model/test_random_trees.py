import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.arms import random_configurations
from support.descriptions import random_tree

import kinematics_core as kc
from kinematics_core import spatial

seeded = settings(max_examples=60)


@st.composite
def chains(draw):
    """Between any two links, so most paths first climb towards the root."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    robot = kc.load_urdf(random_tree(rng))
    chain = robot.chain(*map(str, rng.choice(list(robot.links), 2, replace=False)))
    assume(chain.dof)
    return chain


@seeded
@given(chains())
def test_any_path_is_the_relative_pose_of_its_ends(chain):
    (q,) = random_configurations(chain, 1)
    poses = chain.robot.link_poses(dict(zip(chain.joint_names, q, strict=True)), missing="rest")
    assert_allclose(chain.fk(q), np.linalg.inv(poses[chain.base]) @ poses[chain.tip], atol=1e-12)


@seeded
@given(chains(), st.integers(0, 9))
def test_the_jacobian_of_any_point_is_the_slope_of_its_pose(chain, index):
    (q,), link, point, h = random_configurations(chain, 1), f"l{index}", [0.1, -0.2, 0.3], 1e-6
    for column, step in zip(chain.jacobian(q, link, point=point).T, h * np.eye(chain.dof), strict=True):
        before, after = chain.fk([q - step, q + step], link, point=point)
        turn = spatial.rotation_vector(after[:3, :3] @ before[:3, :3].T)
        assert_allclose(column, np.r_[after[:3, 3] - before[:3, 3], turn] / (2 * h), atol=1e-7)


@pytest.mark.filterwarnings("ignore::kinematics_core.ModelWarning")  # a small multiplier makes wide limits
@seeded
@given(chains(), st.booleans(), st.sampled_from(["csv", "yaml"]))
def test_any_chain_survives_export(chain, modified, form):
    q = random_configurations(chain, 5)
    from_urdf = kc.load_urdf(chain.to_urdf()).chain(tip=chain.tip)
    from_table = kc.load_urdf(kc.to_dh(chain, modified=modified).export(form, degrees=modified)).chain()
    for copy in (from_urdf, from_table):
        assert (copy.base, copy.tip, copy.joint_names) == (chain.base, chain.tip, chain.joint_names)
        assert_allclose(copy.fk(q), chain.fk(q), rtol=0, atol=1e-9)
        assert_allclose(
            [copy.lower, copy.upper, copy.max_velocity], [chain.lower, chain.upper, chain.max_velocity]
        )
