"""From a depth camera's frame to an obstacle; `Scene.set_cloud` says what becomes of each point."""

from collections.abc import Iterable, Mapping
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinematics_core.collision._self_filter import covered, hidden
from kinematics_core.collision._solid import SolidKernel
from kinematics_core.collision._voxels import alone, in_new_voxels, thin
from kinematics_core.collision.bodies import Body
from kinematics_core.collision.contents import Contents
from kinematics_core.collision.shapes import MAX_EXTENT, MAX_POINTS, EmptyShapeError, Shape
from kinematics_core.errors import InputError
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, as_floats, as_positive, check_known

FINEST, COARSEST = 1e-3, 10.0  # m
_STRAY_CELL = 0.02  # m. A point with another this near is never a stray
_MOST_STRAYS = 0.3  # of the voxels. With more, they are a sparse surface
_BLIND = 0.05  # m before the camera, where its own housing is
_SHALLOW = 2e-3  # m. No checked motion takes the arm deeper into an obstacle

_Cover = tuple[SolidKernel, Array, float, bool]  # a shape, its pose, its margin, and whether it is filled


def cloud_of_frame(
    robot: Robot,
    contents: Contents,
    name: str,
    points: ArrayLike,
    resolution: float,
    robot_at: Mapping[str, float] | None,
    camera: Array | None,
    max_range: float,
    padding: float,
) -> Shape | None:
    """Return the shape that the object `name` has after this frame; None if no obstacle is left.

    It raises EmptyShapeError for a frame with no reading.
    """
    side, padding = as_positive(resolution, "resolution"), as_positive(padding, "padding", zero=True)
    if not FINEST <= side <= COARSEST:
        raise InputError(f"resolution must be from {FINEST:g} to {COARSEST:g} m, not {side:g}; pass metres")
    reach = min(as_positive(max_range, "max_range", infinite=True), MAX_EXTENT / 2)
    radius, T_links = side * sqrt(3) / 2, _link_poses(robot, robot_at)
    T_camera = np.eye(4) if camera is None else np.ascontiguousarray(camera)
    middles, crowded = thin(_as_rows(points), T_camera, reach, side)
    if not len(middles):
        raise EmptyShapeError("the frame holds no reading")
    objects = [body for body in contents.objects.values() if body.name != name]
    links = _covers(contents.links.values(), T_links, radius + padding)
    carried = _covers(objects, T_links, radius + padding)
    standing = [
        (shape._kernel, T, max(padding, radius / 2), False)  # a mesh in the world may be a room
        for body in objects
        if body.link is None
        for (shape, _), T in zip(body.shapes, body._boxes, strict=True)
        if shape.kind not in ("cloud", "octomap")
    ]

    kept = ~covered(links + carried + standing, middles)
    seen = middles.compress(kept, axis=0)
    strays = alone(seen, max(side, _STRAY_CELL)) & ~crowded[kept]
    if 0 < strays.sum() <= _MOST_STRAYS * len(middles):
        seen = seen.compress(~strays, axis=0)

    if links and (old := _last_points(contents.objects.get(name))) is not None:
        if camera is None:
            old = old.compress(covered(links, old), axis=0)
        else:
            eye, blind = camera[:3, 3].copy(), _BLIND + radius + padding
            old = old.compress(hidden(links + carried, old, eye, blind), axis=0)
        # Nothing else is where the robot is, and what it has picked up is no longer where it was seen.
        inside = [(shape, T, max(radius - _SHALLOW, 0), True) for shape, T, _, _ in links]
        old = old.compress(~covered(inside + carried + standing, old), axis=0)
        seen = np.vstack([seen, old[in_new_voxels(old, seen, side)]])
    return Shape.cloud(seen, radius) if len(seen) else None


def _link_poses(robot: Robot, positions: Mapping[str, float] | None) -> Mapping[str, Array]:
    if positions is None:
        return {}
    if not isinstance(positions, Mapping):
        raise InputError("robot_at must be {joint: position}; pass dict(zip(chain.joint_names, q))")
    for name in positions:
        check_known(name, robot.joints, "joint")
    return robot.link_poses(robot.joint_positions(positions))


def _covers(bodies: Iterable[Body], T_links: Mapping[str, Array], margin: float) -> list[_Cover]:
    return [
        (shape._kernel, T, margin, True)
        for body in bodies
        if body.link and body.link in T_links
        for (shape, _), T in zip(body.shapes, T_links[body.link] @ body._boxes, strict=True)
    ]


def _last_points(body: Body | None) -> Array | None:
    if body is None or body.link is not None or [shape.kind for shape, _ in body.shapes] != ["cloud"]:
        return None
    T, points = body._boxes[0], body.shapes[0][0]._pieces[:, 0]
    return points @ np.ascontiguousarray(T[:3, :3].T) + T[:3, 3]


def _as_rows(points: ArrayLike) -> NDArray[Any]:
    """Return (N, 3) floats, without a copy if they are there already."""
    if isinstance(points, np.ma.MaskedArray):
        points = np.ma.filled(points.astype(float), np.nan)
    if isinstance(points, np.ndarray) and {"x", "y", "z"} <= set(points.dtype.names or ()):
        points = np.stack([points[axis] for axis in "xyz"], axis=-1)
    if not (
        isinstance(points, np.ndarray) and points.dtype in (np.float32, np.float64) and points.flags.aligned
    ):
        points = as_floats(points, "the points")
    if points.size and (points.ndim < 2 or points.shape[-1] != 3):
        raise InputError(f"the points must have shape (N, 3) or (H, W, 3), but have shape {points.shape}")
    if points.size > 3 * MAX_POINTS:
        raise InputError(
            f"the points number {points.size // 3:,}, over the limit of {MAX_POINTS:,}; thin them"
        )
    return np.asarray(points).reshape(-1, 3)
