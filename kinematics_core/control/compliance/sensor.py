"""A wrist sensor in a control loop: `contact_wrench`, with a zero and checks, and quick enough for 1 kHz."""

from collections import deque
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.control.compliance.trust import WrenchWatch
from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.spatial.rotations import skew
from kinematics_core.statics.sensor import contact_wrench
from kinematics_core.validation import LARGEST, Array, as_array, as_floats, as_pose, as_positive

_AVERAGED = 50  # readings, for a zero
_ZERO_AGE = 0.25  # s: older ones are left out
_UNSTEADY = 2.0  # N, between the means of their two halves


class ForceSensor:
    """Turns a sensor's readings into the wrenches that `Supervisor.feel` takes.

    Args:
        chain: The arm.
        sensor: The sensor's link, or its 4x4 pose in the tip's frame.
        tool_mass: As for `contact_wrench`, and so are `tool_centre`, `bias`, `reads` and `gravity`.
        limits: The force and the moment at which an axis saturates, in N and N m.
        about_tip: Whether the moment is about the tip already, as in an estimate from joint torques.

    Attributes:
        bias: The reading with nothing mounted, (6,). `zero` changes it.
    """

    def __init__(
        self,
        chain: Chain,
        sensor: str | ArrayLike,
        *,
        tool_mass: float = 0.0,
        tool_centre: ArrayLike = (0.0, 0.0, 0.0),
        bias: ArrayLike = (0.0,) * 6,
        reads: str = "on_tool",
        gravity: ArrayLike = (0.0, 0.0, -9.81),
        limits: ArrayLike = (inf, inf),
        about_tip: bool = False,
    ) -> None:
        self._chain, self.bias = chain, as_array(bias, (6,), "bias").copy()
        self._sensor = sensor if isinstance(sensor, str) else as_pose(sensor, "sensor")
        # With no reading, the contact must be what carries the tool.
        q, nothing = np.zeros(chain.dof), np.zeros(6)
        self._weight = contact_wrench(
            chain, q, nothing, sensor=sensor, tool_mass=tool_mass, reads=reads, gravity=gravity
        )[:3]
        self._centre = skew(as_array(tool_centre, (3,), "tool_centre"))
        self._sign = 1.0 if reads == "on_tool" else -1.0
        if as_floats(limits, "limits").shape != (2,):
            raise InputError(f"limits must be a force and a moment, but is {limits!r:.80}")
        self._limits = np.repeat([as_positive(x, "limits", infinite=True) for x in np.ravel(limits)], 3)
        self._watch, self._about_tip = WrenchWatch(), about_tip
        self._recent: deque[tuple[float, Array]] = deque(maxlen=_AVERAGED)

    def wrench(self, now: float, q: ArrayLike, reading: ArrayLike) -> Array:
        """Return the wrench that the tool exerts, in base axes at the tip's origin.

        A NaN, frozen or saturated reading raises InputError; pass its text to `Supervisor.distrust_wrench`.
        """
        reading = as_floats(reading, "reading").copy()
        if reading.shape != (6,) or not np.abs(reading).max() <= LARGEST:
            raise InputError("the wrench must be six finite numbers, with no NaN; check the sensor's driver")
        if (np.abs(reading) >= self._limits).any():
            raise InputError("the wrench is saturated: an axis of the sensor is at the end of its range")
        if problem := self._watch.take(now, reading):
            raise InputError(problem)
        tip = self._chain.fk(q)
        T = self._chain.fk(q, self._sensor) if isinstance(self._sensor, str) else tip @ self._sensor
        R = T[:3, :3]
        weight = self._weight @ R
        unloaded = reading - self._sign * np.concatenate([weight, self._centre @ weight])
        self._recent.append((now, unloaded))
        force, moment = (self._sign * (self.bias - unloaded)).reshape(2, 3) @ R.T
        if self._about_tip:
            return np.concatenate([force, moment])
        (x, y, z), (fx, fy, fz) = (T[:3, 3] - tip[:3, 3]).tolist(), force.tolist()
        return np.concatenate([force, moment + np.array([y * fz - z * fy, z * fx - x * fz, x * fy - y * fx])])

    def zero(self, now: float) -> Array:
        """Take the last moment's readings to show no contact, and return the new `bias`."""
        recent = np.array([value for time, value in self._recent if 0 <= now - time <= _ZERO_AGE])
        if len(recent) < 2:
            raise InputError("the sensor cannot be zeroed, as no good wrench has come in the last 0.25 s")
        first, second = (half[:, :3].mean(axis=0) for half in np.array_split(recent, 2))
        if np.linalg.norm(first - second) > _UNSTEADY:
            raise InputError("the sensor cannot be zeroed while its force changes; let go of the tool")
        self.bias = recent.mean(axis=0)
        return self.bias.copy()
