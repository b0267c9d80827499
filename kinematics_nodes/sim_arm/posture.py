"""Where the simulated arm starts, and where the viewer's Home button takes it."""

from __future__ import annotations

import warnings

import kinematics_core as kc
from kinematics_core.differential.posture import ready_posture, seeded_postures
from kinematics_core.validation import Array

# Links keep this far apart (m), so that a jog does not start slowed by a near collision. Some wrists never
# leave that much room, and keep a share of the most that they do.
_CLEARANCE, _SHARE_OF_WIDEST = 0.03, 0.8
_SURVEYED = 16


def home_posture(chain: kc.Chain) -> Array:
    """Return joint positions that are clear of the limits, of singularities and of self-collisions."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)  # the nodes that check collisions log these
        try:
            checker = kc.Scene(chain.robot, partial=True).checker(chain)
        except kc.ModelError:  # it has no shapes
            return ready_posture(chain)
    clearance = min(
        _CLEARANCE,
        _SHARE_OF_WIDEST * max(checker.distance(q).distance for q in seeded_postures(chain, _SURVEYED)),
    )
    return ready_posture(chain, lambda q: not checker.contacts(q, max(clearance, 0.0)))
