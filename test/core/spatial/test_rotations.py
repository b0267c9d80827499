import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import kinematics_core as kc
from kinematics_core import spatial

SPECIAL = [base + step for base in (0, np.pi / 2, -np.pi / 2, np.pi) for step in (0, 1e-15, -1e-12, 1e-8)]
angles = st.one_of(st.sampled_from(SPECIAL), st.floats(-np.pi, np.pi))
triples = st.tuples(angles, angles, angles)
seeded = settings(max_examples=200)


@pytest.mark.parametrize("axis", "xyz")
def test_elementary_rotations(axis):
    assert_allclose(
        getattr(spatial, f"rot_{axis}")(0.7), Rotation.from_euler(axis, 0.7).as_matrix(), atol=1e-15
    )


@seeded
@given(triples)
@pytest.mark.parametrize(("name", "sequence"), [("rpy", "xyz"), ("zyz", "ZYZ")])
def test_every_euler_solution_gives_the_rotation_back(name, sequence, triple):
    forward, back = getattr(spatial, f"rotation_from_{name}"), getattr(spatial, f"{name}_from_rotation")
    R = Rotation.from_euler(sequence, triple).as_matrix()
    assert_allclose(forward(triple), R, atol=1e-14)
    solutions = back(R, both=True)
    assert_allclose(back(R), solutions[0])
    for solution in solutions:
        assert_allclose(forward(solution), R, atol=1e-13)


def test_the_two_euler_solutions():
    zyz = spatial.zyz_from_rotation(spatial.rotation_from_zyz([0.3, 0.5, 0.7]), both=True)
    assert_allclose(zyz, [[0.3, 0.5, 0.7], [0.3 - np.pi, -0.5, 0.7 - np.pi]])
    rpy = spatial.rpy_from_rotation(spatial.rotation_from_rpy([0.3, 0.5, 0.7]), both=True)
    assert_allclose(rpy, [[0.3, 0.5, 0.7], [0.3 - np.pi, np.pi - 0.5, 0.7 - np.pi]])


def test_gimbal_lock_leaves_one_solution_with_the_sum_or_difference():
    assert_allclose(
        spatial.zyz_from_rotation(spatial.rotation_from_zyz([0.3, 0, 0.4]), both=True), [[0, 0, 0.7]]
    )
    locked = spatial.rotation_from_rpy([0.5, np.pi / 2, 0.2])
    assert_allclose(spatial.rpy_from_rotation(locked, both=True), [[0.3, np.pi / 2, 0]])


@seeded
@given(st.tuples(*[st.integers(-3, 3)] * 3).filter(any), angles)
def test_axis_angle_and_quaternion_agree_with_scipy(axis, angle):
    truth = Rotation.from_rotvec(angle * np.array(axis) / np.linalg.norm(axis))
    R = spatial.rotation_from_axis_angle(axis, angle)
    assert_allclose(R, truth.as_matrix(), atol=1e-14)
    quaternion = spatial.quaternion_from_rotation(R)
    assert quaternion[3] >= 0
    assert abs(quaternion @ truth.as_quat()) == pytest.approx(1, abs=1e-14)
    assert_allclose(spatial.rotation_from_quaternion(-3 * quaternion), R, atol=1e-14)
    assert_allclose(spatial.rotation_from_axis_angle(*spatial.axis_angle_from_rotation(R)), R, atol=1e-14)
    assert np.linalg.norm(spatial.rotation_vector(R)) == pytest.approx(truth.magnitude(), rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    "call",
    [
        lambda: spatial.rotation_from_quaternion([0, 0, 0, 0]),
        lambda: spatial.rotation_from_quaternion([np.nan, 0, 0, 1]),
        lambda: spatial.rotation_from_axis_angle([0, 0, 0], 1),
        lambda: spatial.quaternion_from_rotation(np.diag([1, 1, -1])),
        lambda: spatial.rpy_from_rotation(2 * np.eye(3)),
        lambda: spatial.rot_x("half"),
        lambda: spatial.pose([0, 0, 0], [0, 0, 0, 1], rpy=[0, 0, 0]),
    ],
)
def test_what_is_no_rotation_is_refused(call):
    with pytest.raises(kc.InputError):
        call()
