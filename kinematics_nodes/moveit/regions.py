"""The geometry of position and orientation constraints, by MoveIt's definitions."""

import math
from collections.abc import Callable
from typing import Any

from kinematics_core.spatial import rotation_vector
from kinematics_core.validation import Array
from kinematics_nodes.base import MessageError

# A constraint with no tolerance at the goal itself must pass, though the goal is met only this well.
_SLACK = 2e-6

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


def orientation_test(message: Any) -> Callable[[Array], bool]:
    """Return whether a rotation away from the desired one is within an OrientationConstraint's tolerances."""
    tolerances = [abs(getattr(message, f"absolute_{axis}_axis_tolerance")) + _SLACK for axis in "xyz"]
    if any(map(math.isnan, tolerances)):
        raise MessageError("an orientation tolerance is NaN; send numbers")
    parameterization = message.parameterization
    if parameterization not in (_XYZ_EULER_ANGLES, _ROTATION_VECTOR):
        raise MessageError(
            f"parameterization {parameterization} is not supported; use 0 (XYZ) or 1 (rotation vector)"
        )

    def within(R: Array) -> bool:
        angles = rotation_vector(R) if parameterization == _ROTATION_VECTOR else _xyz_angles(R, tolerances[2])
        return all(abs(angle) <= tolerance for angle, tolerance in zip(angles, tolerances, strict=True))

    return within


def _xyz_angles(R: Array, z_tolerance: float) -> tuple[float, float, float]:
    """Return the angles of R = Rx Ry Rz. Where x and z coincide, one of them takes the whole turn."""
    cosine = math.hypot(R[0, 0], R[0, 1])
    y = math.atan2(R[0, 2], cosine)
    if cosine > 1e-9:
        return math.atan2(-R[1, 2], R[2, 2]), y, math.atan2(-R[0, 1], R[0, 0])
    both = math.atan2(R[2, 1], R[1, 1])
    return (0.0, y, both) if abs(both) > z_tolerance else (both, y, 0.0)
