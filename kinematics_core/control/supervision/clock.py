"""The times that the supervisor is told, which may come late, in long steps, or from a clock that was set."""

from collections import deque
from math import inf

from kinematics_core.errors import InputError

LONGEST_GAP = 0.5  # s between two cycles; any more is a jump of the clock


class Clock:
    """`now` is the latest time that was told."""

    def __init__(self, period: float) -> None:
        self._period, self._ticks = period, deque([0.0], maxlen=3)
        self.now = self._cycled = -inf

    @property
    def step(self) -> float:
        """How far the clock moves at a time, where that is over two cycles, as a simulator's may be."""
        step = min(self._ticks)
        return step if step > 2 * self._period else 0.0

    def tell(self, now: float) -> bool:
        """Take the time. Return whether it has jumped back."""
        if not abs(now) < inf:
            raise InputError(f"now must be a finite number of seconds, but is {now!r}")
        if now < self.now - LONGEST_GAP:
            self.now = now
            return True
        if now > self.now:
            self._ticks.append(now - self.now if now - self.now <= LONGEST_GAP else 0.0)
            self.now = now
        return False

    def start(self, now: float) -> None:
        """The first cycle counts as one period long."""
        self._cycled = now - self._period

    def cycle(self, now: float) -> float:
        """Return the time since the last cycle."""
        elapsed, self._cycled = now - self._cycled, now
        return elapsed
