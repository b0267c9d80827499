"""Choose postures that tell the most about an arm's geometry: a D-optimal design, built greedily."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.calibration.error_model import ErrorModel
from kinematics_core.calibration.geometry import joint_parameters, size_of
from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array, as_array, as_positive

_MOST = 1000
_CANDIDATES = 1000  # and five more for each posture that is asked for
_INSIDE = 0.05  # of each joint's range is left at either end
_PRIOR = 1e-3  # the information that stands for what is known beforehand, and keeps the matrix regular


def calibration_postures(
    chain: Chain,
    count: int,
    *,
    tool: ArrayLike = (0.0, 0.0, 0.0),
    avoid: Callable[[Array], ArrayLike] | None = None,
    seed: int = 0,
) -> Array:
    """Return `count` postures, (count, n), at which to measure the position of `tool`, a point on the tip.

    `avoid` takes postures, (N, n), and says of each whether it can't be used: pass a checker's `collides`, or
    a test of what the instrument can see. Each posture is the nearest remaining one to the posture before.
    """
    count = int(as_positive(count, "count"))
    if not 1 <= count <= _MOST:
        raise InputError(f"count is {count}; ask for 1 to {_MOST} postures")
    lower = np.where(np.isfinite(chain.lower), chain.lower, -np.inf)
    reach = np.array([np.inf if joint.kind == "prismatic" else np.pi for joint in chain.joints])
    middle, half = chain.mid_range, np.minimum((chain.upper - lower) / 2, reach)
    half = np.where(np.isfinite(half), half, 1.0) * (1 - 2 * _INSIDE)
    q = middle + half * np.random.default_rng(seed).uniform(-1, 1, (_CANDIDATES + 5 * count, chain.dof))
    if avoid is not None:
        q = q[~np.asarray(avoid(q), dtype=bool)]
    if len(q) < count:
        raise InputError(f"only {len(q)} of the postures that were tried can be used; ask for fewer")

    model = ErrorModel(chain, q, np.eye(4), pose(as_array(tool, (3,), "tool")))
    free = [index for group in joint_parameters(model, "geometry") for index in group]
    units = np.tile(np.repeat([1.0, 1 / size_of(chain.fk(q))], 3), len(model.mounts))
    J = (model.evaluate(np.zeros(len(units)))[1] * units)[:, :3, free]
    information, chosen = _PRIOR * np.eye(len(free)), list[int]()
    for _ in range(count):
        gains = np.linalg.det(np.eye(3) + J @ np.linalg.inv(information) @ J.transpose(0, 2, 1))
        gains[chosen] = 0
        chosen.append(int(np.argmax(gains)))
        information += J[chosen[-1]].T @ J[chosen[-1]]
    return _in_short_order(q[chosen], middle)


def _in_short_order(q: Array, start: Array) -> Array:
    ordered = [start]
    while len(q):
        nearest = np.argmin(np.linalg.norm(q - ordered[-1], axis=1))
        ordered.append(q[nearest])
        q = np.delete(q, nearest, axis=0)
    return np.array(ordered[1:])
