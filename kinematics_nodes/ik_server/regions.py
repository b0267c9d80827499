"""The geometry of position and orientation constraints, by MoveIt's definitions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from kinematics_core.spatial import rotation_vector
from kinematics_core.validation import Array
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import rotation_from_msg

# A constraint with no tolerance at the goal itself must pass, though the goal is met only this well.
_SLACK = 2e-6
_GIMBAL_LOCK = 1e-9  # a smaller cosine of the middle Euler angle is rounding

_BOX, _SPHERE, _CYLINDER, _CONE = 1, 2, 3, 4  # shape_msgs/SolidPrimitive
_DIMENSIONS = {_BOX: 3, _SPHERE: 1, _CYLINDER: 2, _CONE: 2}
_XYZ_EULER_ANGLES, _ROTATION_VECTOR = 0, 1  # moveit_msgs/OrientationConstraint


def primitive_test(primitive: Any) -> Callable[[Array], bool]:
    """Return whether a point, in a SolidPrimitive's own frame, is inside it."""
    kind, sizes = primitive.type, list(primitive.dimensions)
    if kind not in _DIMENSIONS:
        raise MessageError(f"primitive type {kind} is not supported; use a box, sphere, cylinder or cone")
    if len(sizes) < _DIMENSIONS[kind] or not all(size >= 0 for size in sizes):
        raise MessageError(f"primitive type {kind} needs {_DIMENSIONS[kind]} dimensions of 0 or more")

    def inside(point: Array) -> bool:
        if kind == _BOX:
            return all(abs(point[i]) <= sizes[i] / 2 + _SLACK for i in range(3))
        if kind == _SPHERE:
            return bool(math.hypot(*point) <= sizes[0] + _SLACK)
        height, radius = sizes[:2]
        if kind == _CONE and height:  # its apex is on +z
            radius *= 0.5 - point[2] / height
        return bool(abs(point[2]) <= height / 2 + _SLACK and math.hypot(*point[:2]) <= radius + _SLACK)

    return inside


def orientation_errors(message: Any) -> tuple[Callable[[Array], Array], Array]:
    """Return the three angles by which a rotation misses an OrientationConstraint, and their tolerances.

    Euler angles are about the target's axes. A rotation vector is in the header frame's, as in MoveIt 2.12.
    """
    R_target = rotation_from_msg(message.orientation)
    tolerances = [abs(getattr(message, f"absolute_{axis}_axis_tolerance")) + _SLACK for axis in "xyz"]
    if any(map(math.isnan, tolerances)):
        raise MessageError("an orientation tolerance is NaN; send numbers")
    parameterization = message.parameterization
    if parameterization not in (_XYZ_EULER_ANGLES, _ROTATION_VECTOR):
        raise MessageError(
            f"parameterization {parameterization} is not supported; use 0 (XYZ) or 1 (rotation vector)"
        )

    def errors(R: Array) -> Array:
        if parameterization == _ROTATION_VECTOR:
            return np.abs(rotation_vector(R @ R_target.T))
        return np.abs(_xyz_angles(R_target.T @ R, tolerances[2]))

    return errors, np.array(tolerances)


def _xyz_angles(R: Array, z_tolerance: float) -> tuple[float, float, float]:
    """Return the angles of R = Rx Ry Rz. Where x and z coincide, one of them takes the whole turn."""
    cosine = math.hypot(R[0, 0], R[0, 1])
    y = math.atan2(R[0, 2], cosine)
    if cosine > _GIMBAL_LOCK:
        return math.atan2(-R[1, 2], R[2, 2]), y, math.atan2(-R[0, 1], R[0, 0])
    both = math.atan2(R[2, 1], R[1, 1])
    return (0.0, y, both) if abs(both) > z_tolerance else (both, y, 0.0)
