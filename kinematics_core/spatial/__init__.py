"""Rotations, transforms, twists and wrenches."""

from kinematics_core.spatial.euler import (
    rotation_from_rpy,
    rotation_from_zyz,
    rpy_from_rotation,
    zyz_from_rotation,
)
from kinematics_core.spatial.rotations import (
    axis_angle_from_rotation,
    quaternion_from_rotation,
    rot_x,
    rot_y,
    rot_z,
    rotation_from_axis_angle,
    rotation_from_quaternion,
    rotation_vector,
    skew,
)
from kinematics_core.spatial.screws import (
    transform_twist,
    transform_wrench,
    twist_transform,
    wrench_transform,
)
from kinematics_core.spatial.transforms import inverse, pose, position_and_quaternion

__all__ = [
    "axis_angle_from_rotation",
    "inverse",
    "pose",
    "position_and_quaternion",
    "quaternion_from_rotation",
    "rot_x",
    "rot_y",
    "rot_z",
    "rotation_from_axis_angle",
    "rotation_from_quaternion",
    "rotation_from_rpy",
    "rotation_from_zyz",
    "rotation_vector",
    "rpy_from_rotation",
    "skew",
    "transform_twist",
    "transform_wrench",
    "twist_transform",
    "wrench_transform",
    "zyz_from_rotation",
]
