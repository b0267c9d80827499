"""Rigid transforms as 4x4 arrays."""

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.spatial.euler import rotation_from_rpy
from kinematics_core.spatial.rotations import as_rotation, quaternion_from_rotation, rotation_from_quaternion
from kinematics_core.validation import Array, as_array


def pose(
    position: ArrayLike = (0, 0, 0),
    quat_xyzw: ArrayLike | None = None,
    *,
    rpy: ArrayLike | None = None,
    rotation: ArrayLike | None = None,
) -> Array:
    """Return the 4x4 pose at `position`, turned by a quaternion, roll-pitch-yaw or a 3x3 matrix."""
    if (quat_xyzw is not None) + (rpy is not None) + (rotation is not None) > 1:
        raise InputError("the orientation is given twice; pass one of quat_xyzw, rpy and rotation")
    T = np.eye(4)
    T[:3, 3] = as_array(position, (3,), "the position")
    if quat_xyzw is not None:
        T[:3, :3] = rotation_from_quaternion(quat_xyzw)
    elif rpy is not None:
        T[:3, :3] = rotation_from_rpy(rpy)
    elif rotation is not None:
        T[:3, :3] = as_rotation(rotation, "rotation")
    return T


def position_and_quaternion(T: ArrayLike) -> tuple[Array, Array]:
    """Return a pose's position, and its quaternion (x, y, z, w) with w >= 0."""
    T = as_array(T, (4, 4), "T")
    return T[:3, 3].copy(), quaternion_from_rotation(T[:3, :3])


def inverse(T: ArrayLike) -> Array:
    """Return the inverse of a rigid transform, or of each in a stack."""
    T = as_array(T, (4, 4), "T", batch=True)
    out = np.zeros_like(T)
    out[..., :3, :3] = np.swapaxes(T[..., :3, :3], -1, -2)
    out[..., :3, 3:] = -out[..., :3, :3] @ T[..., :3, 3:]
    out[..., 3, 3] = 1.0
    return out


def frame_along(axis: Array) -> Array:
    """Return a pure rotation whose z axis is the unit vector `axis`; exact for the coordinate axes."""
    x = np.eye(3)[np.argmin(np.abs(axis))]
    x = x - axis * (axis @ x)
    x /= np.linalg.norm(x)
    T = np.eye(4)
    T[:3, :3] = np.column_stack([x, np.cross(axis, x), axis])
    return T


def z_motion(value: float, prismatic: bool) -> Array:
    """Return a slide along z, or a turn about it."""
    T = np.eye(4)
    if prismatic:
        T[2, 3] = value
    else:
        T[:2, :2] = [[np.cos(value), -np.sin(value)], [np.sin(value), np.cos(value)]]
    return T
