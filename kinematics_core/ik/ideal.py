"""The ideal arm that a real one is close to, and how far apart their tips can be."""

from dataclasses import replace

import numpy as np

from kinematics_core.ik.geometry import Skeleton
from kinematics_core.spatial.rotations import rotation_from_axis_angle
from kinematics_core.validation import Array

ROUNDING = 1e-15
POSTURES = 200  # at which the two arms are compared
UNSAMPLED = 1.05  # the largest difference, over the largest at those postures


def idealised(skeleton: Skeleton, tolerance: float) -> Skeleton:
    """Make neighbouring axes parallel, or meet, and three meet in one point, where they nearly do."""
    fixed = skeleton.fixed.copy()
    meeting = np.inf  # where the last axis meets the one before, along it
    for link in fixed[1:-1]:
        normal = np.cross([0.0, 0.0, 1.0], link[:3, 2])
        sine = float(np.linalg.norm(normal))
        if sine < tolerance:
            if sine > ROUNDING:
                tilt = np.sign(link[2, 2]) * np.arcsin(sine)
                link[:3, :3] = rotation_from_axis_angle(normal / sine, -tilt) @ link[:3, :3]
            meeting = np.inf
        elif abs(gap := link[:3, 3] @ normal / sine) < tolerance:
            link[:3, 3] -= gap * normal / sine
            along_next = -(link[:2, 3] @ link[:2, 2]) / sine**2
            along_last = link[2, 3] + along_next * link[2, 2]
            if abs(along_last - meeting) < tolerance:
                link[2, 3] += meeting - along_last
            meeting = along_next
        else:
            meeting = np.inf
    return replace(skeleton, fixed=fixed)


def largest_difference(real: Skeleton, ideal: Skeleton) -> tuple[float, float]:
    """Return the most by which the tips of two revolute arms differ in position and in rotation."""
    postures = np.random.default_rng(0).uniform(-np.pi, np.pi, (POSTURES, len(real.joint)))
    difference = _tip_poses(real, postures) - _tip_poses(ideal, postures)
    position = np.linalg.norm(difference[:, :3, 3], axis=1).max()
    rotation = np.linalg.norm(difference[:, :3, :3], axis=(1, 2)).max() / np.sqrt(2)
    return UNSAMPLED * float(position), UNSAMPLED * float(rotation)


def _tip_poses(skeleton: Skeleton, postures: Array) -> Array:
    poses, turn = skeleton.fixed[0], np.tile(np.eye(4), (len(postures), 1, 1))
    for angles, link in zip(postures.T, skeleton.fixed[1:], strict=True):
        turn[:, 0, 0] = turn[:, 1, 1] = np.cos(angles)
        turn[:, 1, 0], turn[:, 0, 1] = np.sin(angles), -np.sin(angles)
        poses = poses @ turn @ link
    return poses
