"""What each joint's drive does with its commands, by a bank of models (Magill, 1965).

Each model is a dead time, a first-order lag and a cap on acceleration. All are run on the commands that were
sent, and each joint takes the one that best explains its readings.
"""

from math import exp, inf

import numpy as np

from kinematics_core.control.settings import METRES_PER_RADIAN, by_joint_kind
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

MOST_DELAY = 0.25  # s of dead time
MOST_LAG = 0.7  # s. A joint that this fits best is outside the range that is handled
TICK = 0.01  # s: the models' step, and the spacing of their dead times
_LAGS = (0.002, 0.012, 0.02, 0.03, 0.045, 0.07, 0.1, 0.14, 0.2, 0.3, 0.45, MOST_LAG)
_CAPS = (2.8, 2.0, 1.4, 1.0, 0.7, 0.5, 0.35, 0.25, 0.15)  # rad/s^2
_CAPPED_LAGS = (0.02, 0.1)
_DEAD_TIMES = np.arange(round(MOST_DELAY / TICK) + 1)  # in ticks
_WINDOW = 0.15  # s, of the high-pass filter that keeps sag and drift out of the fit
_MEMORY = 2.0  # s
_POOLED = 0.01  # of all joints' evidence: it decides for a joint that has none of its own
_CONVINCING = 4.0  # the ratio of two models' squared errors at which a cap is taken up, or dropped
_LEAST_EVIDENCE = 1e-6  # rad^2 of squared error; less says nothing about a cap
_FULL_GAIN = 0.003  # of the evidence: a drive is taken to give its whole command, until it shows otherwise
_USABLE = 0.8  # of a cap; the rest lets a joint catch up


class Drives:
    """Positions here are those of the commands: the integral of the rates that were sent.

    Attributes:
        dead_time: Each joint's, in s.
        lag: Likewise.
        max_acceleration: What each joint has been seen to manage, or infinity if it has met no cap.
    """

    def __init__(self, chain: Chain, takes_positions: bool) -> None:
        n, self._takes_positions = chain.dof, takes_positions
        models = [(lag, inf) for lag in _LAGS] + [(lag, cap) for cap in _CAPS for lag in _CAPPED_LAGS]
        self._lags, caps = np.array(models).T
        self._unit = by_joint_kind(chain, 1.0, METRES_PER_RADIAN)
        self._caps, self._blend = np.outer(self._unit, caps), 1 - np.exp(-TICK / self._lags)
        self._overstated = np.where(np.isinf(caps), self._lags - TICK * (1 / self._blend - 1), 0.0)
        self._past = np.zeros((len(_DEAD_TIMES) + 1, n, len(models)))  # positions, the newest first
        self._product, self._square = np.zeros((2, len(_DEAD_TIMES), n, len(models)))
        self._energy, self._joints = np.zeros(n), np.arange(n)
        self._dead, self._model = np.zeros((2, n), dtype=int)
        self.dead_time, self.lag, self.max_acceleration = np.zeros(n), np.zeros(n), np.full(n, inf)

    def start(self, now: float, measured: Array, commanded: Array) -> None:
        """The arm is at rest. What was learnt is kept, but new evidence soon outweighs it."""
        self._time, self._commanded = now, commanded
        self._past[:], self._rates = commanded[:, None], np.zeros(self._caps.shape)
        self._fitted, self._mean, self._measured_mean = now, self._past[1:].copy(), measured
        self.forget(0.005)

    def forget(self, kept: float = 0.0) -> None:
        """Keep only this share of the evidence."""
        self._product *= kept
        self._square *= kept
        self._energy *= kept

    def advance(self, now: float, commanded: Array, rates: Array) -> None:
        """Run the models up to `now`, when the command is at `commanded` and has been moving at `rates`."""
        while self._time + TICK <= now + 1e-9:
            self._time += TICK
            reached = commanded - (now - self._time) * rates
            change = self._blend * (((reached - self._commanded) / TICK)[:, None] - self._rates)
            self._rates += np.minimum(np.maximum(change, -TICK * self._caps), TICK * self._caps)
            self._past[1:] = self._past[:-1]
            # The rate at the tick's end overstates the mean over it, by this share of its change.
            self._past[0] += TICK * self._rates - change * self._overstated
            self._commanded = reached

    def expected(self, time: float) -> Array:
        """Return where each joint should be at `time`, by its best model with no cap."""
        age = np.minimum(self._dead + (self._time - time) / TICK, len(_DEAD_TIMES))
        newer = np.clip(age.astype(int), 0, len(_DEAD_TIMES) - 1)
        first, second = (self._past[row, self._joints, self._model] for row in (newer, newer + 1))
        return first + (age - newer) * (second - first)

    def fit(self, time: float, measured: Array, usable: bool) -> None:
        """Take in a reading from `time`. One that is not `usable` is passed over, as while the arm sinks."""
        elapsed, self._fitted = time - self._fitted, time
        age = (self._time - time) / TICK
        whole = min(max(int(age), 0), len(_DEAD_TIMES) - 1)
        rows = np.minimum(_DEAD_TIMES + whole, len(_DEAD_TIMES) - 1)
        newer = self._past[rows]
        modelled = newer + (age - whole) * (self._past[rows + 1] - newer) - self._mean
        seen, blend = measured - self._measured_mean, 1 - exp(-elapsed / _WINDOW) if usable else 1.0
        self._mean += blend * modelled
        self._measured_mean = self._measured_mean + blend * seen
        if usable:
            self.forget(exp(-elapsed / _MEMORY))
            self._product += modelled * seen[:, None]
            self._square += modelled * modelled
            self._energy += seen * seen
            self._choose()

    def _choose(self) -> None:
        product, square, energy = self._product, self._square, self._energy[:, None]
        if self._takes_positions:
            errors = square - 2 * product + energy
        else:  # a velocity drive may give only a share of its command
            prior = _FULL_GAIN * energy + 1e-18
            errors = energy + prior - np.maximum(product + prior, 0) ** 2 / (square + prior)
        errors = errors / (self._unit**2)[:, None]
        plain = errors[:, :, : len(_LAGS)]
        pooled = (plain + _POOLED * plain.sum(axis=1, keepdims=True)).transpose(1, 0, 2)
        self._dead, self._model = np.divmod(pooled.reshape(len(energy), -1).argmin(axis=1), len(_LAGS))

        least = errors.min(axis=0)
        uncapped, capped = least[:, : len(_LAGS)].min(axis=1), least[:, len(_LAGS) :]
        caps = _USABLE * self._caps[:, len(_LAGS) :]
        found = uncapped > _CONVINCING * capped.min(axis=1) + _LEAST_EVIDENCE
        in_force = np.where(caps == self.max_acceleration[:, None], capped, inf).min(axis=1)
        best = caps[self._joints, capped.argmin(axis=1)]
        lifted = (in_force > _CONVINCING * least.min(axis=1) + _LEAST_EVIDENCE) & (in_force < inf)
        # Caps lift together, as under a speed slider, and one that was kept would hold all joints back.
        refuted = (lifted & (~found | (best > 2 * self.max_acceleration))).any()
        self.max_acceleration = np.where(found, best, np.where(refuted, inf, self.max_acceleration))
        for j in np.flatnonzero(self.max_acceleration < inf if not self._takes_positions else []):
            # What a cap loses is lost for good, so it must not pass for a lag, which would be made up.
            dead, model = np.divmod(errors[:, j, len(_LAGS) :].argmin(), caps.shape[1])
            self._dead[j], self._model[j] = dead, _LAGS.index(self._lags[len(_LAGS) + model])
        self.dead_time, self.lag = self._dead * TICK, self._lags[self._model]

    @property
    def delay(self) -> Array:
        """Each joint's dead time plus its lag."""
        return self.dead_time + self.lag
