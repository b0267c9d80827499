"""How far along a trajectory an arm has come."""

import math

import numpy as np

from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array

_SPACING = 0.005  # s between samples
_MOST_SAMPLES = 2000  # a longer stretch is searched only this far, which errs on the early side


def locate(
    trajectory: Trajectory, positions: Array, earliest: float, latest: float, slack: float
) -> tuple[float, float]:
    """Return the time at which the trajectory passes `positions`, (n,), and its distance from them.

    The time is from `earliest` to `latest`. A trajectory may pass a place twice, and what has been passed is
    not checked again. So the first pass counts, unless a later one is nearer by more than `slack`.
    Distances are the largest of any joint, in rad or m.
    """
    latest = min(latest, trajectory.duration, earliest + _MOST_SAMPLES * _SPACING)
    if latest <= earliest:
        return earliest, float(np.abs(trajectory.at(earliest)[0] - positions).max())
    times = np.linspace(earliest, latest, math.ceil((latest - earliest) / _SPACING) + 1)
    offsets = positions - trajectory.at(times)[0]
    chords = offsets[:-1] - offsets[1:]
    lengths = np.maximum((chords**2).sum(axis=1), np.finfo(float).tiny)
    shares = np.clip((offsets[:-1] * chords).sum(axis=1), 0.0, lengths) / lengths
    gaps = np.abs(offsets[:-1] - shares[:, None] * chords).max(axis=1)
    first = int((gaps <= gaps.min() + slack).argmax())
    # On to the bottom of that pass. Where the trajectory rests, the search goes on through the rest.
    rises = np.diff(gaps[first:], append=math.inf) > 1e-12
    nearest = first + int(rises.argmax())
    return float(times[nearest] + shares[nearest] * (times[1] - times[0])), float(gaps.min())
