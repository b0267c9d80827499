"""Checks on what IKSolver is given."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker
from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.validation import LARGEST, Array, as_array, as_floats, as_pose, as_positive

SHORTEST_RANGE = 1e-3  # rad or m, so that a locked joint gets a finite weight
TOLERANCE = 1e-6  # m and rad
# For an arm with too few joints: wide enough for a pose typed to four decimals, or measured on a real arm.
WIDE_POSITION, WIDE_ROTATION = 2e-4, 2e-3


class Joints(Protocol):
    """A chain, or the joints of several."""

    joint_names: tuple[str, ...]
    dof: int
    lower: Array
    upper: Array


def as_tolerances(
    position: float | None, rotation: float | None, short: bool, size: float
) -> tuple[float, float]:
    """Return the tolerances in m and rad: the caller's, or else the defaults for an arm of this size."""
    defaults = (min(WIDE_POSITION, WIDE_ROTATION * size), WIDE_ROTATION) if short else (TOLERANCE, TOLERANCE)
    return (
        max(defaults[0], TOLERANCE) if position is None else as_positive(position, "position_tolerance"),
        defaults[1] if rotation is None else as_positive(rotation, "rotation_tolerance"),
    )


def check_checker(checker: Checker | None, joint_names: tuple[str, ...]) -> None:
    """Refuse anything but None or a checker of just these joints, in this order."""
    if checker is not None and not isinstance(checker, Checker):
        raise InputError(
            f"checker must be a Checker, not {type(checker).__name__}; pass scene.checker(chain)"
        )
    if checker is not None and tuple(checker.joint_names) != joint_names:
        raise InputError(
            f"the checker is for the joints {list(checker.joint_names)}, but the solver's are "
            f"{list(joint_names)}; make it with scene.checker(chain), for the same chain"
        )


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
        span = np.clip(chain.upper - chain.lower, SHORTEST_RANGE, None)
        return (
            np.where(np.isfinite(span), 1 / span, 0.5 / np.pi)
            if preference == "mid_range"
            else np.ones(chain.dof)
        )
    weights = as_array(value, (chain.dof,), "weights").copy()
    if (weights < 0).any() or not weights.any():
        raise InputError(f"weights must be 0 or more, and not all 0, but are {weights.tolist()}")
    return weights


def narrowed_limits(chain: Joints, lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Array, Array]:
    """Return the part of the chain's limits that lies within the caller's bounds."""
    low = np.maximum(chain.lower, _bound(chain, lower, "lower", -np.inf))
    high = np.minimum(chain.upper, _bound(chain, upper, "upper", np.inf))
    for j in np.flatnonzero((low > high) | (low > LARGEST) | (high < -LARGEST)):
        raise InputError(
            f"the bounds leave joint {chain.joint_names[j]!r} no position: it must be at least {low[j]:g} "
            f"and at most {high[j]:g}; widen `lower` or `upper`"
        )
    return low, high


def _bound(chain: Joints, value: ArrayLike | None, name: str, default: float) -> Array:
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
