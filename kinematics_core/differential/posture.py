"""Postures to start from: a good one for any arm, and seeded ones."""

import numpy as np

from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

_SAMPLES = 5000
_STEPS = np.linspace(-1.0, 1.0, 19)
_SWING = 0.75 * np.pi  # from mid-range, for a joint that could go further


def seeded_postures(chain: Chain, count: int) -> Array:
    """Return `count` joint positions within the limits, the same ones every time."""
    half = np.minimum((chain.upper - chain.lower) / 2, np.pi)
    return chain.mid_range + half * np.random.default_rng(0).uniform(-1.0, 1.0, (count, chain.dof))


def ready_posture(chain: Chain) -> Array:
    """Return joint positions well inside the limits, far from a singularity, elbow up and tool in front."""
    middle = chain.mid_range
    swing = np.minimum(0.35 * (chain.upper - chain.lower), _SWING)
    links = [joint.child for joint in chain.joints]
    offsets = np.random.default_rng(0).uniform(-1.0, 1.0, (_SAMPLES, chain.dof))
    size = max(float(np.linalg.norm(chain.fk(middle + offsets * swing)[:, :3, 3], axis=1).max()), 1e-3)

    def best(offsets: Array) -> Array:
        q = middle + offsets * swing
        J = chain.jacobian(q)
        J[:, :3] /= size
        dexterity = np.linalg.svd(J, compute_uv=False)[:, -1]
        tool = chain.fk(q)[:, :3, 3] / size
        heights = np.array([chain.fk(q, link)[:, 2, 3] / size for link in links])
        score = (
            np.log(dexterity + 1e-3)
            + 3.0 * heights.mean(axis=0)
            - 2.0 * np.linalg.norm(tool - (0.55, 0.0, 0.35), axis=1)
            - 0.5 * (offsets**2).mean(axis=1)
        )
        return np.asarray(offsets[np.argmax(score)])

    offset = best(offsets)
    for joint in 3 * list(range(chain.dof)):
        trials = np.tile(offset, (len(_STEPS), 1))
        trials[:, joint] = _STEPS
        offset = best(trials)
    return np.asarray(middle + offset * swing)
