"""Massless joints with position limits, speed limits and a first-order lag."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array


class SimulatedJoints:
    """Joints that obey their latest command until the next, as ros2_control's forward controllers do."""

    def __init__(self, joints: Sequence[Joint], positions: Array, lag: float, now: float) -> None:
        self.positions = positions
        self.velocities = np.zeros(len(joints))
        self._lower = np.array([joint.lower for joint in joints])
        self._upper = np.array([joint.upper for joint in joints])
        self._max_velocity = np.array([joint.max_velocity for joint in joints])
        self._lag = lag
        self._time = now
        self._setpoint = positions
        self._rates = np.zeros(len(joints))
        self._target: Callable[[float], Array] | None = None

    def move_at(self, velocities: Array, now: float) -> None:
        self.advance(now)
        self._rates, self._target = velocities, None

    def move_to(self, positions: Array, now: float, duration: float) -> None:
        """Ramp to a new setpoint over one cycle, as a drive interpolates between its commands."""
        self.advance(now)
        gap, end = positions - self._setpoint, now + duration
        self._target = lambda time: positions - gap * (max(0.0, end - time) / duration)

    def restart(self, positions: Array, now: float) -> None:
        """Stand still at `positions`, with no command in force."""
        self.positions = self._setpoint = positions
        self.velocities, self._rates = np.zeros((2, len(positions)))
        self._time, self._target = now, None

    def advance(self, now: float) -> None:
        dt, self._time = now - self._time, now
        if dt <= 0.0:
            return
        step = self._rates * dt if self._target is None else self._target(now) - self._setpoint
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
