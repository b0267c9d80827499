"""Bring a way through the graph to the nearest minimum of the same cost, which is a smooth curve.

Each posture may move only along its self-motion. Gauss-Newton steps on those few numbers couple only
neighbouring stations, so each step solves a block-tridiagonal system.
"""

import numpy as np

from kinematics_core.paths.margins import Crowding
from kinematics_core.paths.tracing import Tracer
from kinematics_core.validation import Array

MOST_STEPS = 20
LONGEST_STEP = 0.3  # rad or arm lengths, within which the self-motion is nearly straight
WORTHWHILE = 2e-3  # the share of the cost that a step must save for another to be tried
DAMPING = 1e-2  # beside the crowding's Hessian: holds a way that could slide as a whole at no cost
_HELD = 1e12  # a stiffness that keeps the arm's own start in place


def smoothed(
    tracer: Tracer, crowding: Crowding, weights: Array, poses: Array, spacing: float, way: Array, held: bool
) -> Array | None:
    """Return a posture for each of `poses`, from a way with fewer. With `held`, its first stays as it is."""
    coarse, fine = np.linspace(0, 1, len(way)), np.linspace(0, 1, len(poses))
    q, solved = tracer.solver._refine_batch(poses, np.transpose([np.interp(fine, coarse, j) for j in way.T]))
    if not solved.all():
        return None

    def expanded(q: Array) -> tuple[float, Array, Array, Array]:
        motions = tracer.jacobian.self_motion_bases(q)
        cost, gradient, hessian = crowding.expanded(q, motions)
        total = cost.sum() + (np.diff(q, axis=0) ** 2 @ weights).sum() / spacing**2
        return float(total), motions, gradient, hessian

    cost, motions, gradient, hessian = expanded(q)
    allowed = tracer.allows(q)
    for _ in range(MOST_STEPS):
        step = _step(q, motions, gradient, hessian, weights / spacing**2, held)
        step *= LONGEST_STEP / max(np.abs(step / tracer.jacobian.joint_scale).max(), LONGEST_STEP)
        for share in (1.0, 0.3, 0.1):
            tracer.check_time()
            trial, solved = tracer.solver._refine_batch(poses, q + share * step)
            now = tracer.allows(trial)
            if solved.all() and now[allowed].all() and (found := expanded(trial))[0] < cost:
                break
        else:
            break
        q, allowed, saved = trial, now, cost - found[0]
        cost, motions, gradient, hessian = found
        if saved < WORTHWHILE * cost:
            break
    if held:
        q[0] = way[0]
    return q


def _step(q: Array, motions: Array, gradient: Array, hessian: Array, weights: Array, held: bool) -> Array:
    """Return the joints' move that minimises the cost's quadratic model, by Thomas's algorithm."""
    weighted, moves = motions * weights, np.pad(np.diff(q, axis=0), ((1, 1), (0, 0)))
    right = np.einsum("nkj,nj->nk", weighted, np.diff(moves, axis=0)) - gradient
    own, identity = weighted @ motions.swapaxes(1, 2), np.eye(motions.shape[1])
    own[1:-1] *= 2
    diagonal = own + hessian + DAMPING * identity
    diagonal[0] += _HELD * held * identity
    coupling = -weighted[:-1] @ motions[1:].swapaxes(1, 2)
    inverses = [np.linalg.inv(diagonal[0])]
    for k, block in enumerate(coupling, start=1):
        factor = block.T @ inverses[-1]
        inverses.append(np.linalg.inv(diagonal[k] - factor @ block))
        right[k] -= factor @ right[k - 1]
    right[-1] = inverses[-1] @ right[-1]
    for k in reversed(range(len(coupling))):
        right[k] = inverses[k] @ (right[k] - coupling[k] @ right[k + 1])
    return np.asarray(np.einsum("nk,nkj->nj", right, motions))
