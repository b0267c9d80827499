"""Small motions of a pose, in base axes."""

from math import atan2, cos, sin, sqrt

import numpy as np

from kinematics_core.spatial.rotations import rotation_vector
from kinematics_core.validation import Array


def pose_error(target: Array, T: Array) -> Array:
    """Return the shift and the rotation vector that take `T` to `target`."""
    R = target[:3, :3] @ T[:3, :3].T
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = R.tolist()
    x, y, z, cosine = (zy - yz) / 2, (xz - zx) / 2, (yx - xy) / 2, (xx + yy + zz - 1) / 2
    sine = sqrt(x * x + y * y + z * z)
    scale = atan2(sine, cosine) / sine if sine else 0.0
    # The checked call is several times slower, and is needed only near half a turn.
    turn = [scale * x, scale * y, scale * z] if cosine > -0.99 else rotation_vector(R)
    return np.concatenate([target[:3, 3] - T[:3, 3], turn])


def moved(T: Array, motion: Array) -> Array:
    """Return `T`, shifted by motion[:3] and turned about its own origin by the rotation vector motion[3:]."""
    x, y, z = motion[3:].tolist()
    result, angle = T.copy(), sqrt(x * x + y * y + z * z)
    result[:3, 3] += motion[:3]
    if angle:
        K = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) / angle
        result[:3, :3] += (sin(angle) * K + (1 - cos(angle)) * K @ K) @ T[:3, :3]
    return result
