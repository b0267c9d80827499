"""A short move out of a shallow contact, by cutting planes in joint space."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kinematics_core.validation import Array

_ROUNDS = 25


def step_clear(
    contacts: Callable[[Array, float], Sequence[Any]], q: Array, low: Array, high: Array, gap: float
) -> Array | None:
    """Return a posture near `q`, within the limits, at which all bodies are about `gap` apart; or None.

    Each contact gives a half-space of moves that open it. The shortest move within all of them may bring
    another corner down, which gives the next.
    """
    from scipy.optimize import nnls

    limits = np.r_[np.minimum(low - q, 0), np.minimum(q - high, 0)]
    rows = np.c_[np.vstack([np.eye(len(q)), -np.eye(len(q))]), limits][np.isfinite(limits)]
    move = np.zeros(len(q))
    for _ in range(_ROUNDS):
        near = contacts(q + move, gap)
        if all(x.distance > gap / 2 for x in near):
            return q + move
        rows = np.vstack([rows, *(np.r_[x.gradient, gap - x.distance + x.gradient @ move] for x in near)])
        # Least-distance programming (Lawson and Hanson, 1974)
        target = np.r_[np.zeros(len(q)), 1.0]
        try:
            residual = rows.T @ nnls(rows.T, target)[0] - target
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        if residual[-1] > -1e-3:  # the half-spaces have no move in common
            return None
        move = np.clip(-residual[:-1] / residual[-1], limits[: len(q)], -limits[len(q) :])
    return None
