"""The object that the tool presses on is no obstacle to the tool. Every other pair is still kept apart."""

from math import inf

import numpy as np

from kinematics_core.collision.checker import Checker
from kinematics_core.control.velocity import VelocityController
from kinematics_core.validation import Array

_PERIOD = 0.05  # s between looks
_AHEAD = 0.005  # m beyond the clearance
_FACING = 0.7  # the cosine between a surface's normal and the press
_BEHIND = 1e-3  # m


class Surface:
    """Lends the controller a checker in which the tool may touch what it presses on."""

    def __init__(self, controller: VelocityController) -> None:
        self._controller, self._looked = controller, -inf
        self._given: Checker | None = None
        self._lent: Checker | None = None
        self._objects: list[str] = []  # the surface, and then what lies behind it

    def look(self, now: float, q: Array, J: Array, direction: Array) -> None:
        controller = self._controller
        renewed = controller.checker is not self._lent
        if renewed:
            self._given = self._lent = controller.checker
        if self._given is None or not (renewed or now >= self._looked + _PERIOD):
            return
        self._looked, known, tool = now, len(self._objects), self._given.tool_bodies
        rates = np.linalg.lstsq(J, np.r_[direction, 0, 0, 0], rcond=1e-4)[0]
        facing = [
            near
            for near in self._given.contacts(q, controller._resolved.clearance + _AHEAD)
            if near.pair and near.pair[0] in tool and near.gradient @ rates < -_FACING
            if near.pair[1] in self._given._arguments[0].objects
        ]
        surface = next((x for x in facing if x.pair and self._objects[:1] in ([], [x.pair[1]])), None)
        for near in facing:
            assert near.pair is not None
            # A board lies on a table, which the tool must then come near to as well.
            behind = surface and (near.points[1] - surface.points[1]) @ surface.normal < -_BEHIND
            if (near is surface or behind) and near.pair[1] not in self._objects:
                self._objects.append(near.pair[1])
        if self._objects and (renewed or len(self._objects) > known):
            present = [name for name in self._objects if name in self._given._arguments[0].objects]
            controller.checker = self._lent = self._given.allowing((a, b) for a in tool for b in present)

    def close(self) -> None:
        """Give the controller its own checker back, unless it has had a newer one."""
        if self._lent is not self._given and self._controller.checker is self._lent:
            self._controller.checker = self._given
