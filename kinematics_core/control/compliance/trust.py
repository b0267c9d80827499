"""Whether a stream of wrenches can be believed.

A real sensor is noisy, so it has failed once its noise ceases: on every axis if it is frozen, and on one
heavily loaded axis if it is saturated. A source that never had noise, such as a simulator's, is believed.
"""

from math import inf

import numpy as np

from kinematics_core.validation import Array

_PERIOD = 0.004  # s between the readings that are compared
_QUIET_TIME = 0.15  # s without noise; a slow sensor repeats its value for less
_QUIET = 0.01  # of an axis's usual noise
_LEAST_NOISE = 1e-6  # N or N m; less is rounding
_NOISY = 0.35  # of the changes reverse the one before; white noise has 2/3, and a smooth signal none
_NOISY_AXES = 3  # a simulated contact may chatter on fewer
_MEMORY = 30  # changes
_HEAVY = np.repeat([15.0, 1.0], 3)  # N and N m: no sensor's range is smaller


class WrenchWatch:
    def __init__(self) -> None:
        self._time, self._count = -inf, 0
        self._last, self._change, self._reversals, self._noise = np.zeros((4, 6))
        self._lively = np.full(6, inf)  # when each axis last showed its noise
        self.problem = ""

    def take(self, now: float, wrench: Array) -> str:
        """Take a finite reading. Return why it is not to be believed, or nothing."""
        if 0 <= now - self._time < _PERIOD - 1e-6:
            return self.problem
        if not 0 <= now - self._time < _QUIET_TIME:
            self._lively = np.minimum(np.where(self.problem != "", self._lively, now), now)
        change, self._last, self._time, self._count = wrench - self._last, wrench, now, self._count + 1
        roughness = np.minimum(np.abs(change - self._change), np.abs(change))
        lively = (roughness > np.maximum(_QUIET * self._noise, _LEAST_NOISE)) & (self._count > 2)
        step = lively / _MEMORY
        self._reversals += step * ((change * self._change < 0) - self._reversals)
        # A contact or a jump must not pass for noise, so each change counts as a few times the usual at most.
        self._noise += step * (np.minimum(roughness, 3 * self._noise + 1e-3) - self._noise)
        self._change = np.where(change != 0, change, self._change)
        self._lively[lively] = now
        noisy = self._reversals > _NOISY
        quiet = noisy & (now - self._lively > _QUIET_TIME)
        if not quiet.any() or noisy.sum() < _NOISY_AXES:
            self.problem = ""
        elif (now - self._lively > _QUIET_TIME / 2).all():
            self.problem = "the wrench is frozen: the sensor repeats one value"
        elif (quiet & (np.abs(wrench) > _HEAVY)).any():
            self.problem = "the wrench is saturated: a loaded axis of the sensor repeats one value"
        else:
            self.problem = ""
        return self.problem
