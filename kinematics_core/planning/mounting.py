"""Where to mount an arm: rank places and headings by the poses that it reaches freely from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.scene import Scene
from kinematics_core.collision.shapes import MAX_EXTENT
from kinematics_core.errors import InputError
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.planning.mount_search import MountSearch
from kinematics_core.spatial.euler import rpy_from_rotation
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array, as_floats, as_pose
from kinematics_core.values import EqualByValue

MAX_TRIALS = 5_000_000  # mounts times poses
_TRIALS_IN_A_PIECE = 400  # the progress bar moves once a piece


@dataclass(frozen=True, eq=False)
class MountMap(EqualByValue):
    """How well an arm does at each of N mounts, the best first: by the poses reached, and then by `margin`.

    Attributes:
        places: (N, 4): x, y and z of the robot's root in the cell's frame, and its heading about that z axis.
        mounts: (N, 4, 4): the same as poses, each of which may be a cell's `mount`.
        blocked: (N,): the robot's base would be in an object, so nothing counts as reached.
        reached: (N, P): whether each pose has a solution that is within the limits and free.
        q: (N, P, n): that solution, which is the one with the best margin. It means nothing unless reached.
        limit_margin: (N,): at the worst pose reached, how far the nearest joint is from a limit: 0 at the
            limit, and 1 in the middle of its range or half a turn away.
        singularity_margin: (N,): at the worst pose reached, the Jacobian's inverse condition number, as a
            share of the best that the arm has anywhere.
    """

    places: Array
    mounts: Array
    blocked: np.ndarray
    reached: np.ndarray
    q: Array
    limit_margin: Array
    singularity_margin: Array

    @property
    def margin(self) -> Array:
        """(N,): the lesser of the two margins."""
        return np.minimum(self.limit_margin, self.singularity_margin)

    def __bool__(self) -> bool:
        """Whether the best mount reaches every pose."""
        return bool(self.reached[0].all())


def rank_mounts(
    arm: Chain | IKSolver,
    scene: Scene,
    poses: ArrayLike | None = None,
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    headings: int | ArrayLike = 8,
    progress: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> MountMap:
    """Try the arm at every combination of `x`, `y`, `z` and `headings`, and rank the mounts.

    The objects and the poses stay where they are in the cell. The arm keeps the tilt of `scene.mount`.

    Args:
        arm: A chain; or a solver, for its task and tolerances. The solver's own checker is not used.
        scene: The cell, with the robot where it is now.
        poses: (P, 4, 4), of the tip, in the frame of the robot's root as it is now. The default is
            `scene.poses`.
        x: Values for the root in the cell's frame, in m. The default is the present one.
        y: Likewise.
        z: Likewise.
        headings: Angles about the cell's z axis, or how many to spread over a whole turn.
        progress: Wraps the pieces of the work, as `tqdm` does.
    """
    solver = arm if isinstance(arm, IKSolver) else IKSolver(arm)
    if not isinstance(scene, Scene):
        raise InputError(f"rank_mounts takes a Scene, not {type(scene).__name__}; pass kc.Scene(robot)")
    given = list(scene.poses.values()) if poses is None else poses
    if not as_floats(given, "poses").size:
        raise InputError(
            "there are no poses to reach; give some, or name them under `poses` in the cell file"
        )
    targets, mount = (
        as_pose(given, "poses", batch=True).reshape(-1, 4, 4),
        as_pose(scene.mount, "scene.mount"),
    )
    if isinstance(headings, Integral):
        if not 0 < int(headings) <= 3600:
            raise InputError("headings must be a count from 1 to 3600, or a list of angles")
        headings = (np.arange(int(headings)) * 2 / int(headings) + 1) % 2 * np.pi - np.pi
    axes = [_values(mount[i, 3] if v is None else v, "xyz"[i]) for i, v in enumerate((x, y, z))]
    axes.append(_values(headings, "headings"))
    if np.prod([len(axis) for axis in axes], dtype=float) * len(targets) > MAX_TRIALS:
        raise InputError(f"the mounts times the poses are over {MAX_TRIALS:,}; search a coarser grid first")
    places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 4)
    T_tilt = pose(rotation=mount[:3, :3])
    search = MountSearch(
        solver, scene, targets, pose(rpy=[0, 0, -rpy_from_rotation(mount[:3, :3])[2]]) @ T_tilt
    )
    # Each piece takes every so many places, so that all take about as long.
    count = min(len(places), -(-len(places) * len(targets) // _TRIALS_IN_A_PIECE))
    pieces = [search.judge(places[first::count]) for first in progress(range(count))]
    places = np.concatenate([places[first::count] for first in range(count)])
    blocked, reached, q, margins = map(np.concatenate, zip(*pieces, strict=True))
    worst = np.where(reached[..., None], margins, 1.0).min(axis=1) * reached.any(axis=1, keepdims=True)
    # Mounts often tie on one margin, as the heading of most arms changes only their first joint.
    keys = (np.abs(places[:, 3]), -worst.max(axis=1).round(6), -worst.min(axis=1).round(6))
    order = np.lexsort((*keys, blocked, -reached.sum(axis=1)))
    places, worst = places[order], worst[order]
    return MountMap(places, search.poses(places), blocked[order], reached[order], q[order], *worst.T)


def _values(given: ArrayLike, name: str) -> Array:
    values = np.atleast_1d(as_floats(given, name))
    if values.ndim != 1 or not len(values) or not np.abs(values).max() <= MAX_EXTENT:
        raise InputError(f"{name} must be a finite number, or a list of them, such as np.linspace(-1, 1, 11)")
    return values
