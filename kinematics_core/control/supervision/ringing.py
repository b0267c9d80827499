"""Whether a joint swings about its command ever more widely."""

from math import inf

import numpy as np

from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

_LEAST_SWING = 0.004  # m at the tool; noise and backlash stay below this
_GROWTH = 1.5  # over a run of swings, each of which was wider than the last on its side
_SWINGS = 6  # in such a run; a command that reverses can widen a few
_LONGEST_SWING = 0.6  # s


class Ringing:
    """A swing ends when the error has crossed over to the other side."""

    def __init__(self, chain: Chain) -> None:
        self._names = chain.joint_names
        self.forget()

    def forget(self) -> None:
        n = len(self._names)
        self._peak, self._crossed = np.zeros(n), np.full(n, -inf)
        self._runs: list[list[float]] = [[] for _ in range(n)]

    def check(self, now: float, error: Array) -> str:
        """Take each joint's unexplained error, in m at the tool. Return a sentence if one of them grows."""
        for j in np.flatnonzero(np.abs(error) > _LEAST_SWING):
            if error[j] * self._peak[j] >= 0:
                self._peak[j] = max(error[j], self._peak[j], key=abs)
                continue
            run, width = self._runs[j], abs(self._peak[j])
            if now - self._crossed[j] > _LONGEST_SWING or (len(run) > 1 and width <= run[-2]):
                run.clear()
            run.append(width)
            self._peak[j], self._crossed[j] = error[j], now
            if len(run) >= _SWINGS and width > _GROWTH * max(run[:2]):
                return f"{self._names[j]} swings about its command ever more widely; check its servo's gains"
        return ""
