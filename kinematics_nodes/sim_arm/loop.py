"""The controller manager's loop: at each cycle it reads the encoders, updates a controller, and writes."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from kinematics_core import KinematicsError
from kinematics_core.validation import Array
from kinematics_nodes.sim_arm.trajectory import Request
from kinematics_nodes.sim_arm.trajectory_controller import Goal, Release, TrajectoryController

# A longer gap (s) is a jump of the clock or a suspended process. Simulating it would only block the node.
_LONGEST_GAP = 2.0
# Over a shorter time (s), the rounding of the clock would show in the velocities.
_SHORTEST_STEP = 1e-5


class Command(NamedTuple):
    interface: str  # position, velocity or effort
    values: Array


class ControlLoop:
    """Runs every cycle that is due whenever it is advanced, so its timing does not depend on its caller's.

    `joints` is a `SimulatedJoints` or a `PhysicalJoints`, whose time starts at 0. Advance the loop to the
    present before giving it a command: the next cycle then takes that up, and `delay` later the joints do.
    """

    def __init__(
        self, joints: Any, names: list[str], release: Release, period: float, delay: float, now: float
    ) -> None:
        self.joints = joints
        self.trajectories = TrajectoryController(names, release, period)
        self.noise = 0.0
        self.time = 0.0  # it never jumps, whatever the caller's clock does
        self._origin = now
        self._period, self._delay = period, delay
        self._cycles = 0
        self._forwarded: Command | None = None
        self._following = False
        self._in_transit: deque[tuple[float, Command]] = deque()
        self._random = np.random.default_rng(0)

    def forward(self, command: Command) -> None:
        """Make a forward controller the active one. It repeats this command until the next."""
        if self.trajectories.goal is not None:
            raise KinematicsError("command dropped: joint_trajectory_controller has the joints, for a goal")
        self.trajectories.deactivate("another controller took the joints")
        self._forwarded, self._following = command, False

    def follow(self, request: Request, goal: Goal | None = None) -> None:
        """Make the trajectory controller the active one."""
        self.trajectories.follow(request, goal)
        self._forwarded, self._following = None, True

    def encoders(self) -> Array:
        positions: Array = self.joints.positions
        return self._random.normal(positions, self.noise) if self.noise else positions

    def advance(self, now: float) -> None:
        gap = now - self._origin - self.time
        if not -_SHORTEST_STEP <= gap <= _LONGEST_GAP:
            if gap < 0.0:
                self.trajectories.deactivate("the clock was reset")
                self._forwarded, self._following = None, True
            self._origin = now - self.time
            return
        end = self.time + gap
        while True:
            cycle = (self._cycles + 1) * self._period
            arrival = self._in_transit[0][0] if self._in_transit else math.inf
            if min(cycle, arrival) > end:
                break
            self._run_until(min(cycle, arrival))
            if arrival <= cycle:
                self._write(self._in_transit.popleft()[1])
            else:
                self._cycles += 1
                if (command := self._update()) is not None:
                    self._in_transit.append((cycle + self._delay, command))
        self._run_until(end)

    def _run_until(self, time: float) -> None:
        if time - self.time > _SHORTEST_STEP:
            self.time = time
            self.joints.advance(time)

    def _update(self) -> Command | None:
        if not self._following:
            return self._forwarded
        measured = np.array([self.encoders(), self.joints.velocities])
        return Command("position", self.trajectories.update(self.time, measured))

    def _write(self, command: Command) -> None:
        if command.interface == "position":
            self.joints.move_to(command.values, self.time, self._period)
        elif command.interface == "velocity":
            self.joints.move_at(command.values, self.time)
        else:
            self.joints.exert(command.values, self.time)
