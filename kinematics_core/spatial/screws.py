"""Twists (v, w) and wrenches (f, m) moved between frames. Their product, the power, does not change."""

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.spatial.rotations import skew
from kinematics_core.validation import Array, as_array, as_pose


def twist_transform(T_a_b: ArrayLike) -> Array:
    """Return [[R, S(p) R], [0, R]], which takes a twist at b's origin in b's axes to a's origin and axes."""
    T = as_pose(T_a_b, "T_a_b")
    X = np.zeros((6, 6))
    X[:3, :3] = X[3:, 3:] = T[:3, :3]
    X[:3, 3:] = skew(T[:3, 3]) @ T[:3, :3]
    return X


def wrench_transform(T_a_b: ArrayLike) -> Array:
    """Return [[R, 0], [S(p) R, R]], which takes a wrench at b's origin in b's axes to a's origin and axes."""
    X = twist_transform(T_a_b)
    X[3:, :3], X[:3, 3:] = X[:3, 3:].copy(), 0
    return X


def transform_twist(T_a_b: ArrayLike, twist_in_b: ArrayLike) -> Array:
    """Return the same rigid motion, at a's origin and in a's axes; (6,) or (N, 6)."""
    return as_array(twist_in_b, (6,), "the twist", batch=True) @ twist_transform(T_a_b).T


def transform_wrench(T_a_b: ArrayLike, wrench_in_b: ArrayLike) -> Array:
    """Return the equivalent wrench at a's origin, in a's axes; (6,) or (N, 6).

    `transform_wrench(T_tool_sensor, reading)` moves a force sensor's reading to the tool.
    """
    return as_array(wrench_in_b, (6,), "the wrench", batch=True) @ wrench_transform(T_a_b).T
