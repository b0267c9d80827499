import numpy as np
import pytest
from numpy.testing import assert_allclose

from kinematics_core import spatial

T_A_B = spatial.pose([0.1, -0.4, 0.7], rpy=[0.3, -1.1, 2.0])
T_B_C = spatial.pose([1.0, 0.2, 0.0], rpy=[np.pi, 0.4, 0.0])


def test_inverse_of_one_pose_and_of_a_stack():
    assert_allclose(spatial.inverse(T_A_B) @ T_A_B, np.eye(4), atol=1e-15)
    assert_allclose(spatial.inverse([T_A_B, T_B_C]), np.linalg.inv([T_A_B, T_B_C]), atol=1e-15)


def test_pose_to_position_and_quaternion_and_back():
    assert_allclose(spatial.pose(*spatial.position_and_quaternion(T_A_B)), T_A_B, atol=1e-15)


def test_a_spin_moves_a_distant_origin():
    twist = spatial.transform_twist(spatial.pose([1, 0, 0]), [0, 0, 0, 0, 0, 2])
    assert_allclose(twist, [0, -2, 0, 0, 0, 2])


def test_a_sensor_reading_moves_to_the_tool():
    T_sensor_tool = spatial.pose([0, 0, 0.2], rpy=[0, 0, np.pi / 2])
    at_tool = spatial.transform_wrench(spatial.inverse(T_sensor_tool), [10, 0, 0, 0, 2, 0])
    assert_allclose(at_tool, [0, -10, 0, 0, 0, 0], atol=1e-14)


def test_power_is_the_same_in_both_frames():
    twists, wrenches = np.random.default_rng(0).normal(size=(2, 20, 6))
    moved = spatial.transform_twist(T_A_B, twists) * spatial.transform_wrench(T_A_B, wrenches)
    assert_allclose(moved.sum(axis=1), (twists * wrenches).sum(axis=1), atol=1e-13)


@pytest.mark.parametrize("matrix", [spatial.twist_transform, spatial.wrench_transform])
def test_screw_transforms_compose_as_poses_do(matrix):
    assert_allclose(matrix(T_A_B) @ matrix(T_B_C), matrix(T_A_B @ T_B_C), atol=1e-14)
