"""Massless joints with position limits, speed limits and a first-order lag."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array

Selection = list[int] | slice
ALL = slice(None)


class SimulatedJoints:
    """Joints that obey their latest command until the next, as ros2_control's forward controllers do.

    A command's values are for the joints that `which` selects.
    """

    def __init__(self, joints: Sequence[Joint], positions: Array, lag: float, now: float) -> None:
        self.positions = positions
        self.velocities = np.zeros(len(joints))
        self._lower = np.array([joint.lower for joint in joints])
        self._upper = np.array([joint.upper for joint in joints])
        self._max_velocity = np.array([joint.max_velocity for joint in joints])
        self._lag = lag
        self._time = now
        self._setpoint = positions
        # A joint that is `_placed` ramps at its rate to its target, which it meets at its `_arrival`.
        self._placed = np.zeros(len(joints), dtype=bool)
        self._rates, self._target, self._arrival = np.zeros((3, len(joints)))

    def move_at(self, velocities: Array, now: float, which: Selection = ALL) -> None:
        self.advance(now)
        self._rates[which], self._placed[which] = velocities, False

    def move_to(self, positions: Array, now: float, duration: float, which: Selection = ALL) -> None:
        """Ramp to a new setpoint over one cycle, as a drive interpolates between its commands."""
        self.advance(now)
        self._rates[which] = (positions - self._setpoint[which]) / duration
        self._target[which], self._arrival[which], self._placed[which] = positions, now + duration, True

    def restart(self, positions: Array, which: Selection = ALL) -> None:
        """Stand still at `positions`, with no command in force."""
        self.positions, self._setpoint = self.positions.copy(), self._setpoint.copy()
        self.positions[which] = self._setpoint[which] = positions
        self.velocities[which], self._rates[which], self._placed[which] = 0.0, 0.0, False

    def advance(self, now: float) -> None:
        dt, self._time = now - self._time, now
        if dt <= 0.0:
            return
        ramp = self._target - self._rates * np.maximum(self._arrival - now, 0.0)
        step = np.where(self._placed, ramp - self._setpoint, self._rates * dt)
        reach = self._max_velocity * dt
        setpoint = _clip(self._setpoint + _clip(step, -reach, reach), self._lower, self._upper)
        rates = (setpoint - self._setpoint) / dt
        if self._lag:
            # The exact response to a ramp, so that the motion doesn't depend on the step.
            trail = rates * self._lag
            behind = trail + (self._setpoint - self.positions - trail) * math.exp(-dt / self._lag)
            self.positions, self.velocities = setpoint - behind, behind / self._lag
        else:
            self.positions, self.velocities = setpoint, rates
        self._setpoint = setpoint

    def shift(self, offsets: Array) -> None:
        """Move the joints and their setpoints alike, and leave the command in force."""
        self.positions, self._setpoint = self.positions + offsets, self._setpoint + offsets


def _clip(values: Array, lower: Array, upper: Array) -> Array:
    """As np.clip, which takes several times as long on so few values."""
    return np.asarray(np.minimum(np.maximum(values, lower), upper))
