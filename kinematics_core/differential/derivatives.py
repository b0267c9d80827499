"""The Jacobian's derivatives, in closed form.

Joint i turns column j if it comes first, and otherwise only moves the tip:

    d(v_j, w_j)/dq_i = (w_i x v_j, w_i x w_j) for i <= j, and (w_j x v_i, 0) for i > j.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.differential.task import as_joints
from kinematics_core.model._chain import ChainKernel
from kinematics_core.model.chain import Chain
from kinematics_core.model.stages import Stages
from kinematics_core.validation import Array


def jacobian_derivative(chain: Chain, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike | None = None) -> Array:
    """Return dJ/dt at joint rates `qd`, (6, n); given accelerations `qdd` too, return d2J/dt2."""
    J, coupling = stage_jacobian(chain, q)
    rates = coupling @ as_joints(chain, qd, "qd")
    J_dot = _change(J, J, rates)
    if qdd is None:
        return J_dot @ coupling
    accelerations = coupling @ as_joints(chain, qdd, "qdd")
    return (_change(J_dot, J, rates) + _change(J, J_dot, rates) + _change(J, J, accelerations)) @ coupling


def hessian(chain: Chain, q: ArrayLike) -> Array:
    """Return H, (n, 6, n), with H[i] = dJ/dq_i."""
    J, coupling = stage_jacobian(chain, q)
    return _change(J, J, coupling.T) @ coupling


def stage_jacobian(chain: Chain, q: ArrayLike) -> tuple[Array, Array]:
    """Return the Jacobian with a column for each stage, mimics too, and C with stage rates = C qd."""
    kernel, coupling = _uncoupled(chain.stages)
    return kernel.jacobian(coupling @ as_joints(chain, q) + chain.stages.offset), coupling


@lru_cache(maxsize=64)
def _uncoupled(stages: Stages) -> tuple[ChainKernel, Array]:
    count = len(stages.index)
    coupling = np.zeros((count, stages.dof))
    coupling[range(count), stages.index] = stages.multiplier
    free = replace(
        stages, dof=count, index=tuple(range(count)), multiplier=(1.0,) * count, offset=(0.0,) * count
    )
    return ChainKernel(free), coupling


def _change(turning: Array, turned: Array, rates: Array) -> Array:
    """The sum of rates[i] dJ/dq_i, with the two factors of each cross product from separate matrices."""
    w, v = turning[3:].T, turned[:3].T
    spin = np.cumsum(rates[..., None] * w, axis=-2)
    moved = rates[..., None] * v
    moved_later = moved.sum(axis=-2, keepdims=True) - np.cumsum(moved, axis=-2)
    linear = np.cross(spin, v) + np.cross(w, moved_later)
    return np.swapaxes(np.concatenate([linear, np.cross(spin, turned[3:].T)], axis=-1), -1, -2)
