"""Bent tools, and a seam round a rectangle with round corners."""

import numpy as np

import kinematics_core as kc
from kinematics_core.spatial import pose, rot_y, rot_z

HALF_SIDES, RADIUS = np.array([0.15, 0.1]), 0.03


def with_torch(chain, pitch=np.pi / 4, scale=1.0):
    return chain.with_tool(pose(np.multiply(scale, (0.05, 0, 0.35)), rpy=(0, pitch, 0)), "torch")


def seam_pose(centre, corner, turned):
    """The pose after `turned` of a quarter turn round a corner, with the torch leaning along the normal."""
    normal = (corner + turned) * np.pi / 2
    middle = (HALF_SIDES - RADIUS) * [(1, 1), (-1, 1), (-1, -1), (1, -1)][corner % 4]
    offset = middle + RADIUS * np.array([np.cos(normal), np.sin(normal)])
    return pose(np.add(centre, (*offset, 0)), rotation=rot_z(normal) @ rot_y(np.radians(210)))


def seam_moves(centre=(1, 0, 0.6), blend=0.01):
    moves = [seam_pose(centre, 0, 0)]
    for corner in range(4):
        moves.append(kc.Arc(seam_pose(centre, corner, 0.5), seam_pose(centre, corner, 1), blend))
        moves.append(kc.Line(seam_pose(centre, corner + 1, 0), blend))
    return moves


def seam_poses(count, centre=(1, 0, 0.6)):
    """About `count` poses, half of them on the corners."""
    parts, poses = np.arange(count // 8) / (count // 8), []
    for corner in range(4):
        poses += [seam_pose(centre, corner, part) for part in parts]
        start, end = seam_pose(centre, corner, 1), seam_pose(centre, corner + 1, 0)
        poses += [start + part * (end - start) for part in parts]
    return np.array([*poses, poses[0]])
