"""Rigid transforms as 4x4 arrays."""

import numpy as np

from kinematics_core.validation import Array


def inverse(T: Array) -> Array:
    """Return the inverse of a rigid transform, or of each in a stack."""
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
