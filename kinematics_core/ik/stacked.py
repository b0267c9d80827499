"""The targets of several chains as one least-squares problem."""

import numpy as np

from kinematics_core.ik._stacked import StackKernel
from kinematics_core.validation import Array

MOST_SLIDES = 60
LONGEST_SLIDE, SHORTEST_SLIDE = 0.4, 1e-3  # rad or m, of one step towards the seed


class StackedTask(StackKernel):
    """Each solver's chain has the joints at `columns` of q, and is to meet its target."""

    def errors(self, q: Array) -> tuple[float, float]:
        """Return the largest position error and the largest rotation error of any chain."""
        return self.measure(q)[1:3]

    def residual(self, q: Array) -> float:
        return self.measure(q)[3]

    def is_met(self, q: Array) -> bool:
        return self.measure(q)[0]

    def slide(self, q: Array, seed: Array) -> list[Array]:
        """Return the solution q, and the solutions by which self-motion takes it nearer to the seed."""
        way, longest = [q], LONGEST_SLIDE
        for _ in range(MOST_SLIDES):
            step = self.self_motion(q, seed - q)
            length = np.abs(step).max()
            if min(length, longest) < SHORTEST_SLIDE:
                break
            trial = self.descend(np.clip(q + step * min(1, longest / length), self.lower, self.upper))
            if self.is_met(trial) and np.linalg.norm(trial - seed) < np.linalg.norm(q - seed):
                way.append(q := trial)
            else:
                longest = min(length, longest) / 4
        return way
