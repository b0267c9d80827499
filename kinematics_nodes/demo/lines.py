"""Find a straight line that an arm's tool can follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import kinematics_core as kc
from kinematics_core.validation import Array

_LENGTHS = (0.15, 0.05, 0.015)  # m; the longest that fits is taken
_STEPS = 15
_LARGEST_JOINT_STEP = 0.05  # rad or m; more means that a singularity is near
_SINGULAR = 1e-4  # above what rounded angles in a URDF leave of a zero singular value
_NO_MOTION = 1e-6  # of the largest singular value: least squares passes over such directions
_ON_THE_LINE = 1e-7  # m or rad, by which a step may miss
_ROOM = 0.04  # m from obstacles, unless the start has less
_LIMIT_CLEARANCE = 0.1  # of a joint's range, or of a turn


@dataclass(frozen=True)
class Line:
    direction: Array
    length: float


def can_hold_orientation(chain: kc.Chain, q: Array) -> bool:
    """Whether the arm can move its tool in any direction without turning it."""
    return bool(np.linalg.matrix_rank(chain.jacobian(q), tol=_SINGULAR) == 6)


def find_line(chain: kc.Chain, q: Array, checker: kc.Checker | None = None) -> Line | None:
    """Return a line from the tool's position at `q`, along a base axis if possible; None if there is none."""
    rows = 6 if can_hold_orientation(chain, q) else 3
    easiest = np.linalg.svd(chain.jacobian(q)[:3])[0].T
    axes = [*np.eye(3)[[1, 2, 0]], *easiest]
    lines = (Line(sign * axis + 0.0, length) for length in _LENGTHS for axis in axes for sign in (1, -1))
    return next((line for line in lines if can_follow(chain, q, line, rows, checker)), None)


def can_follow(chain: kc.Chain, q: Array, line: Line, rows: int, checker: kc.Checker | None) -> bool:
    """Whether the first `rows` of the tool's twist can keep to the line, with nothing to slow the arm."""
    room = min(_ROOM, 0.9 * checker.distance(q).distance) if checker else 0.0
    step = np.concatenate([line.direction * line.length / _STEPS, np.zeros(3)])[:rows]
    clearance = _LIMIT_CLEARANCE * np.minimum(chain.upper - chain.lower, 2 * np.pi)
    for _ in range(_STEPS + 3):  # with room to brake
        J = chain.jacobian(q)[:rows]
        motion = np.linalg.lstsq(J, step, rcond=_NO_MOTION)[0]
        q = q + motion
        feasible = (
            np.allclose(J @ motion, step, rtol=0, atol=_ON_THE_LINE)
            and np.abs(motion).max() < _LARGEST_JOINT_STEP
        )
        if not feasible or (q < chain.lower + clearance).any() or (q > chain.upper - clearance).any():
            return False
        if checker and checker.distance(q).distance < room:
            return False
    return True
