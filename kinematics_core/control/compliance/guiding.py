"""Yielding to a hand: a damper, and a spring about the pose that was commanded (Hogan, 1985).

twist = commanded twist + (push - stiffness * displacement) / damping
"""

from math import exp, inf, sqrt

import numpy as np

from kinematics_core.control.compliance.geometry import moved, pose_error
from kinematics_core.control.compliance.settings import Compliance
from kinematics_core.differential.task import row_indices
from kinematics_core.validation import Array

_SMOOTHING = 0.03  # s. It acts as a mass of 4.5 kg, which outweighs the tool's own inertia in the reading
_FASTEST_SPRING = 8.0  # 1/s: a stiffer spring gets more damping, so that it does not ring on a lagging arm
_RINGING = 0.3  # s. No hand reverses its push this soon, so the tool is bouncing on something hard
_IMPACT = 0.1  # s after a reversal, in which a far greater push is a blow
_STEP, _MOST_DAMPING = 5.0, 200.0  # times the damping, at each bounce and in all
_CALM, _CALMING = 1.5, 0.3  # s with no reversal, and then the time constant with which the damping falls back
_RUNAWAY = 50.0  # N, by which the push may grow while the tool gives way to it
_GIVEN_WAY = 3e-4  # m


class Guiding:
    """One spell of guiding. `fault` is a sentence once the sensor's sign is seen to be wrong."""

    def __init__(self, T: Array) -> None:
        self._anchor, self._push, self.fault = T, np.zeros(6), ""
        self._extra, self._heading, self._turned = 1.0, np.zeros(3), -inf
        self._recent = self._before = 0.0  # the size of the push, lately and before it last reversed
        self._onset: tuple[float, Array] | None = None

    def twist(
        self, now: float, elapsed: float, settings: Compliance, T: Array, felt: Array, pull: Array | None
    ) -> tuple[Array, Array]:
        """Return the twist that yields, and the projection on the axes that do. Both are in base axes.

        `pull` is a pose to spring about, or None for wherever the commands have led.
        """
        chosen = np.zeros(6)
        chosen[row_indices(settings.axes)] = 1
        axes = np.zeros((6, 6))
        axes[:3, :3] = axes[3:, 3:] = T[:3, :3] if settings.axes_in == "tool" else np.eye(3)
        projection = (axes * chosen) @ axes.T
        self._push += (1 - exp(-elapsed / _SMOOTHING)) * (-projection @ felt - self._push)
        if pull is not None:
            self._anchor = pull
        displacement, twist = projection @ pose_error(T, self._anchor), np.zeros(6)
        self._calm(now, elapsed, settings.dead_band[0])
        for half, part in enumerate((slice(0, 3), slice(3, 6))):
            push, band, stiffness = self._push[part], settings.dead_band[half], settings.stiffness[half]
            counted = min(max(sqrt(push @ push) / band - 1, 0.0), 1.0) if band else 1.0
            damping = max(settings.damping[half] * self._extra, stiffness / _FASTEST_SPRING)
            twist[part] = (counted * push - stiffness * displacement[part]) / damping
        return twist, projection

    def lead(self, twist: Array, elapsed: float) -> None:
        """The commands have moved the spring's other end at `twist`."""
        self._anchor = moved(self._anchor, elapsed * twist)

    def watch_sign(self, position: Array, felt: Array, is_free: bool) -> None:
        """A push fades as the tool gives way. If it grows instead, the tool is driving into the hand."""
        along = -float(felt[:3] @ self._heading)
        if along <= 0 or not is_free:
            self._onset = None
        elif self._onset is None:
            self._onset = along, position
        elif (position - self._onset[1]) @ self._heading < _GIVEN_WAY:
            self._onset = along, self._onset[1]
        elif along > self._onset[0] + _RUNAWAY:
            self.fault = "the force grows as the arm yields to it, so the sensor's sign may be wrong"

    def _calm(self, now: float, elapsed: float, band: float) -> None:
        if now - self._turned > _CALM:
            self._extra = 1 + (self._extra - 1) * exp(-elapsed / _CALMING)
        size = sqrt(self._push[:3] @ self._push[:3])
        self._recent = max(size, self._recent * exp(-elapsed / _RINGING))
        if size > max(band, 1.0):
            if self._push[:3] @ self._heading < 0:
                if now - self._turned < _RINGING:
                    self._extra = min(_STEP * self._extra, _MOST_DAMPING)
                self._turned, self._onset, self._before = now, None, self._recent
            self._heading = self._push[:3] / size
            if now - self._turned < _IMPACT and size > 2 * self._before:  # or it would rebound far
                self._extra = max(self._extra, min(size / self._before, _MOST_DAMPING))
