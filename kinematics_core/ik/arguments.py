"""Checks on what IKSolver is given."""

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array, as_array, as_floats, as_pose

LARGEST = 1e9  # as in the kernels


def as_target(value: ArrayLike, task: str, batch: bool) -> Array:
    """Return a pose or a stack of poses; a position task also takes bare positions."""
    array = as_floats(value, "the target")
    if task == "position" and array.ndim in (1, 2) and array.shape[-1] == 3:
        T = np.tile(np.eye(4), (*array.shape[:-1], 1, 1))
        T[..., :3, 3] = as_array(array, (3,), "the target position", batch=batch)
    else:
        T = as_pose(array, "the target", batch=batch)
    if (np.abs(T[..., :3, 3]) > LARGEST).any():
        raise InputError(f"the target is over {LARGEST:g} m away; pass its position in metres")
    return T


def as_seeds(chain: Chain, value: ArrayLike | None, count: int | None) -> Array:
    """Return one seed or, given a count, a row for each target."""
    seeds = as_array(
        chain.mid_range if value is None else value, (chain.dof,), "seed", batch=count is not None
    )
    if (np.abs(seeds) > LARGEST).any():
        raise InputError(f"seed holds a value beyond {LARGEST:g}; pass joint positions")
    if count is None:
        return seeds
    if seeds.ndim == 2 and len(seeds) != count:
        raise InputError(
            f"there are {len(seeds)} seeds for {count} targets; pass one for each, or one for all"
        )
    return np.ascontiguousarray(np.broadcast_to(seeds, (count, chain.dof)))


def as_weights(chain: Chain, value: ArrayLike | None, preference: str) -> Array:
    """Return the joints' weights. For "mid_range" the default measures each joint by its own range."""
    if value is None:
        span = np.clip(chain.upper - chain.lower, 1e-3, None)
        return (
            np.where(np.isfinite(span), 1 / span, 0.5 / np.pi)
            if preference == "mid_range"
            else np.ones(chain.dof)
        )
    weights = as_array(value, (chain.dof,), "weights").copy()
    if (weights < 0).any() or not weights.any():
        raise InputError(f"weights must be 0 or more, and not all 0, but are {weights.tolist()}")
    return weights


def narrowed_limits(chain: Chain, lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Array, Array]:
    """Return the part of the chain's limits that lies within the caller's bounds."""
    low = np.maximum(chain.lower, _bound(chain, lower, "lower", -np.inf))
    high = np.minimum(chain.upper, _bound(chain, upper, "upper", np.inf))
    for j in np.flatnonzero((low > high) | (low > LARGEST) | (high < -LARGEST)):
        raise InputError(
            f"the bounds leave joint {chain.joint_names[j]!r} no position: it must be at least {low[j]:g} "
            f"and at most {high[j]:g}; widen `lower` or `upper`"
        )
    return low, high


def _bound(chain: Chain, value: ArrayLike | None, name: str, default: float) -> Array:
    bound = np.full(chain.dof, default) if value is None else as_floats(value, name)
    if bound.shape != (chain.dof,) or np.isnan(bound).any():
        raise InputError(f"{name} must hold {chain.dof} numbers, infinite for no bound, but is {value!r:.80}")
    return bound


def periods(chain: Chain) -> Array:
    """Return 2 pi for each joint whose whole turn leaves the arm as it was, and 0 for the others."""
    period, stages = np.full(chain.dof, 2 * np.pi), chain.stages
    for index, slides, multiplier in zip(stages.index, stages.prismatic, stages.multiplier, strict=True):
        if slides or multiplier != round(multiplier):
            period[index] = 0
    return period
