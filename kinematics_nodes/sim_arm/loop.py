"""The controller manager's loop: at each cycle it reads the encoders, updates the controllers, and writes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kinematics_core import KinematicsError
from kinematics_core.validation import Array

# A longer gap (s) is a jump of the clock or a suspended process. Simulating it would only block the node.
_LONGEST_GAP = 2.0
# Over a shorter time (s), the rounding of the clock would show in the velocities.
_SHORTEST_STEP = 1e-5


class Command(NamedTuple):
    interface: str  # position, velocity or effort
    values: Array
    joints: list[int]


class ControlLoop:
    """Runs every cycle that is due whenever it is advanced, so its timing does not depend on its caller's.

    `joints` is a `SimulatedJoints` or a `PhysicalJoints`, whose time starts at 0. Advance the loop to the
    present before giving it a command: the next cycle then takes that up, and `delay` later the joints do.

    A controller has `goal`, `update` and `deactivate`, as `TrajectoryController` does. Controllers that share
    no joint run side by side.
    """

    def __init__(self, joints: Any, period: float, delay: float, now: float) -> None:
        self.joints = joints
        self.period = period
        self.noise = 0.0
        self.time = 0.0  # it never jumps, whatever the caller's clock does
        self._origin = now
        self._delay = delay
        self._cycles = 0
        self._forwarded: Command | None = None
        self._active: dict[Any, list[int]] = {}
        self._halted: list[int] = []  # joints whose controller has left them, which the next cycle stops
        self._in_transit: deque[tuple[float, Command]] = deque()
        self._random = np.random.default_rng(0)

    def forward(self, command: Command) -> None:
        """Give the joints to a forward controller. It repeats this command until the next."""
        if any(controller.goal is not None for controller in self._holders(command.joints)):
            raise KinematicsError("command dropped: a controller has the joints, for the goal of an action")
        self._take(command.joints, None)
        self._forwarded = command

    def activate(self, controller: Any, joints: list[int]) -> None:
        """Give these joints to a controller, and deactivate any other that has one of them."""
        self._take(joints, controller)
        self._active[controller] = joints

    def encoders(self) -> Array:
        positions: Array = self.joints.positions
        return self._random.normal(positions, self.noise) if self.noise else positions

    def advance(self, now: float) -> None:
        gap = now - self._origin - self.time
        if not -_SHORTEST_STEP <= gap <= _LONGEST_GAP:
            if gap < 0.0:
                self._take(range(len(self.joints.positions)), None, "the clock was reset")
                self._halted = list(range(len(self.joints.positions)))
            self._origin = now - self.time
            return
        end = self.time + gap
        while True:
            cycle = (self._cycles + 1) * self.period
            arrival = self._in_transit[0][0] if self._in_transit else math.inf
            if min(cycle, arrival) > end:
                break
            self._run_until(min(cycle, arrival))
            if arrival <= cycle:
                self._write(self._in_transit.popleft()[1])
            else:
                self._cycles += 1
                self._in_transit.extend((cycle + self._delay, command) for command in self._update())
        self._run_until(end)

    def _holders(self, joints: Sequence[int]) -> list[Any]:
        return [controller for controller, held in self._active.items() if set(held).intersection(joints)]

    def _take(
        self, joints: Sequence[int], taker: Any, reason: str = "another controller took the joints"
    ) -> None:
        for controller in self._holders(joints):
            if controller is not taker:
                controller.deactivate(reason)
                del self._active[controller]
        if self._forwarded is not None and set(self._forwarded.joints).intersection(joints):
            self._halted += [joint for joint in self._forwarded.joints if joint not in joints]
            self._forwarded = None

    def _run_until(self, time: float) -> None:
        if time - self.time > _SHORTEST_STEP:
            self.time = time
            self.joints.advance(time)

    def _update(self) -> list[Command]:
        commands = [Command("velocity", np.zeros(len(self._halted)), self._halted)] if self._halted else []
        self._halted = []
        if self._active:
            measured = np.array([self.encoders(), self.joints.velocities])
            commands += [
                Command("position", controller.update(self.time, measured[:, joints]), joints)
                for controller, joints in self._active.items()
            ]
        return commands if self._forwarded is None else [*commands, self._forwarded]

    def _write(self, command: Command) -> None:
        if command.interface == "position":
            self.joints.move_to(command.values, self.time, self.period, command.joints)
        elif command.interface == "velocity":
            self.joints.move_at(command.values, self.time, command.joints)
        else:
            self.joints.exert(command.values, self.time, command.joints)
