"""The clearance that each pair of a robot's own parts can keep, where its design brings them near."""

from collections.abc import Callable
from itertools import product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from kinematics_core.collision._checker import CheckerKernel
from kinematics_core.collision._solid import SolidKernel
from kinematics_core.collision.layout import Layout
from kinematics_core.validation import Array

_SAMPLED, _SAMPLED_CLOSE = 32, 96  # postures, for any pair and for one with few joints between its parts
_FEW_JOINTS = 2
_MARGIN = 1e-3  # m: the controller stops this far short of the clearance
_OFTEN = 0.25  # of the postures
_STARTS, _MOST_MOVES = 4, 40
_STEPS = 0.03 / 3.0 ** np.arange(4)  # shares of each joint's range
_MOST_KEPT = 4096
# A scene changes far more often than the robot in it does.
_KNOWN: "WeakKeyDictionary[SolidKernel, dict[tuple[Any, ...], float]]" = WeakKeyDictionary()


def kept_clearances(
    kernel: CheckerKernel, layout: Layout, low: Array, high: Array, clearance: float
) -> Array:
    """Return the clearance of each test, for joints that range from `low` to `high`."""
    clearances = np.full(len(layout.sweeps), clearance)
    postures = np.random.default_rng(0).uniform(low, high, (_SAMPLED_CLOSE, len(low)))
    common = (layout.frames.tobytes(), low.tobytes(), high.tobytes(), clearance)
    seats = [(part["T"].tobytes(), int(part["frame"])) for part in layout.parts[: len(layout.part_sweeps)]]
    for test, (a, b) in enumerate(layout.pairs.tolist()):
        known, key = _KNOWN.setdefault(layout.solids[a], {}), (layout.solids[b], seats[a], seats[b], common)
        if (kept := known.get(key)) is None:

            def distances(q: Array, test: int = test) -> Array:
                return kernel._distances(q, test, clearance + _MARGIN)

            kept = _kept(distances, postures, np.flatnonzero(layout.sweeps[test]), low, high, clearance)
            if len(known) >= _MOST_KEPT:
                known.clear()
            known[key] = kept
        clearances[test] = kept
    return clearances


def _kept(
    distances: Callable[[Array], Array],
    postures: Array,
    joints: NDArray[np.intp],
    low: Array,
    high: Array,
    wanted: float,
) -> float:
    """Two parts keep half of their usual distance, and half of that at which they pass each other."""
    close = len(joints) <= _FEW_JOINTS
    seen = distances(postures if close else postures[:_SAMPLED])
    near = np.flatnonzero(np.isfinite(seen) & (seen > 0))
    kept = min(wanted, max(float(np.median(seen)), 0) / 2)
    if len(near) >= _OFTEN * len(seen):
        kept = min(kept, float(np.median(seen[near])) / 2)
    if not close:
        return kept
    ranks = np.unique(np.linspace(0, len(near) - 1, min(_STARTS, len(near))).astype(int))
    starts = postures[near[np.argsort(seen[near])][ranks]]
    least = [_descend(distances, start, joints, low, high) for start in starts]
    for joint in joints:  # each alone, from the posture that the arm was drawn in
        line = np.tile(np.clip(0, low, high), (_SAMPLED_CLOSE, 1))
        line[:, joint] = np.linspace(low[joint], high[joint], _SAMPLED_CLOSE)
        least.append(float(distances(line).min()))
    # Parts that can touch also pass at every distance, so for them only a wide pass counts.
    narrowest = wanted / 2 if min(seen.min(), *least, np.inf) <= 0 else 0
    return min([kept, *(x / 2 for x in least if x > narrowest)])


def _descend(
    distances: Callable[[Array], Array], q: Array, joints: NDArray[np.intp], low: Array, high: Array
) -> float:
    """Return the distance at the local minimum that a pattern search reaches; 0 if that is a contact."""
    moves = np.zeros((3 ** len(joints), len(q)))
    moves[:, joints] = list(product((0, -1, 1), repeat=len(joints)))
    least = 0.0
    for step in _STEPS:
        for _ in range(_MOST_MOVES):
            trials = np.clip(q + step * moves * (high - low), low, high)
            found = distances(trials)
            q, least = trials[found.argmin()], float(found.min())
            if least <= 0:
                return 0.0
            if least > found[0] - 1e-6:
                break
    return least
