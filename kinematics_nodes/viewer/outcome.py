"""The line that says what became of the last thing that was asked of the arm."""

from __future__ import annotations

import time

import numpy as np

from kinematics_core.validation import Array
from kinematics_nodes.viewer import markup

_SETTLING = 1.0  # s after a sentence, in which the arm may still be braking
_MOVED = 0.005  # rad or m


class Outcome:
    """A sentence stands until another replaces it, or until the arm leaves the place that it was said of."""

    def __init__(self) -> None:
        self.finding: markup.Finding = (markup.OK, "")
        self._said = 0.0
        self._place: Array | None = None

    def say(self, text: str, level: str = markup.OK) -> None:
        self.finding, self._said, self._place = (level, text), time.monotonic(), None

    def update(self, q: Array | None) -> None:
        if q is None or time.monotonic() - self._said < _SETTLING:
            return
        if self._place is None:
            self._place = q
        elif np.abs(q - self._place).max() > _MOVED:
            self.finding = (markup.OK, "")
