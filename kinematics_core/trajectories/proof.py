"""Prove a spline free of collisions, through chords and bounds on how far it strays from them.

A polynomial lies in the convex hull of its Bézier points (Filip, Magedson and Markot 1986). The chords start
coarse, and only one that the checker cannot clear is divided.
"""

from threading import Event
from typing import Any, Protocol

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.trajectories._spline import chord_deviations
from kinematics_core.trajectories.spline import Spline
from kinematics_core.validation import Array

_COARSEST = 2e-3  # rad or m, by which the spline may stray from the first chords
_FINEST = 2e-6  # below the gap that the checker counts as touching, so a contact at this size is a true one
_REFINEMENT = 8
_MOST_CHORDS = 500_000
_WAY_OUT = 0.25  # rad or m: more travel than the checker allows for leaving a contact at the start
_SAMPLES = 256  # of the chord on which a contact lies, to find its time


class PathChecker(Protocol):
    """What a proof asks of a Checker. A planner's constraints can stand in for one."""

    def first_contact_along(
        self, rows: Any, *, deviation: Any = None, leaving: bool = True, stop: Event | None = None
    ) -> tuple[float, Any] | None: ...


def first_contact(
    spline: Spline, checker: PathChecker, after: float, leaving: bool, stop: Event | None
) -> tuple[float, tuple[str, str]] | None:
    """Return a time up to which the spline is free and the pair that touches soon after it, or None."""
    places, rows, deviations = _chords(spline, float(spline.place_at(after)), len(spline.pieces), _COARSEST)
    while contact := checker.first_contact_along(rows, deviation=deviations, leaving=leaving, stop=stop):
        chord = min(int(contact[0]), len(deviations) - 1)
        stray = deviations[chord].max()
        finer = _chords(
            spline, places[chord], places[chord + 1], stray / _REFINEMENT if stray > _FINEST else np.inf
        )
        if len(finer[2]) == 1 or (stop is not None and stop.is_set()):
            return _time_of(spline, places[chord : chord + 2], contact[0] - chord), contact[1]
        # What is proved need not be asked again, unless the arm may still be leaving its first contact.
        leaving = leaving and np.abs(np.diff(rows[: chord + 1], axis=0)).max(axis=1).sum() < _WAY_OUT
        first = 0 if leaving else chord
        places = np.concatenate([places[first:chord], finer[0], places[chord + 2 :]])
        rows = np.concatenate([rows[first:chord], finer[1], rows[chord + 2 :]])
        deviations = np.concatenate([deviations[first:chord], finer[2], deviations[chord + 1 :]])
    return None


def _chords(spline: Spline, start: float, end: float, allowed: float) -> tuple[Array, Array, Array]:
    """Return places from `start` to `end`, the positions there, and the bounds on the chords between them."""
    places = np.array([start, end], dtype=np.float64)
    while len(places) <= _MOST_CHORDS:
        rows = np.ascontiguousarray(spline.values(places))
        deviations = chord_deviations(spline.pieces, places, rows)
        loose = np.flatnonzero(~(deviations.max(axis=1) <= allowed))
        if not len(loose):
            return places, rows, deviations
        before, beyond = places[loose], places[loose + 1]
        middles = (before + beyond) / 2
        knots = np.round(middles)  # where a corner can be
        places = np.sort(np.append(places, np.where((before < knots) & (knots < beyond), knots, middles)))
    raise InputError("the trajectory is too long or too curved to check; send it in parts")


def _time_of(spline: Spline, ends: Array, fraction: float) -> float:
    """Return a time just before the spline gets `fraction` of the way along the chord between `ends`."""
    knots = np.arange(np.ceil(ends[0]), ends[1])
    places = np.union1d(np.linspace(ends[0], ends[1], _SAMPLES), knots)
    offsets = spline.values(places) - spline.values(places[:1])
    reached = offsets @ offsets[-1] >= fraction * (offsets[-1] @ offsets[-1])
    return float(spline.time_at(places[max(int(reached.argmax()) - 1, 0)]))
