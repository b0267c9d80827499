"""From what is asked and what is felt to one step of the controller."""

from math import inf, sqrt

import numpy as np

from kinematics_core.control._velocity import ControlStep
from kinematics_core.control.compliance.geometry import pose_error
from kinematics_core.control.compliance.guiding import Guiding
from kinematics_core.control.compliance.pressing import Pressing
from kinematics_core.control.compliance.settings import Compliance
from kinematics_core.control.compliance.surface import Surface
from kinematics_core.control.compliance.trust import WrenchWatch
from kinematics_core.control.supervision.commands import Command
from kinematics_core.control.supervision.leader import Leader
from kinematics_core.control.velocity import VelocityController
from kinematics_core.validation import Array

_AWAY = 0.3  # the cosine from which a motion backs away from a force
_SAME_PRESS = 0.9  # the cosine between two forces, under which the second is a new press
_FORCE_STEP, _LOADED = 0.5, 2.0  # N: a change that shows the arm to obey, and a force that bends it
_UNLOADING = 0.3  # s
_RAMPS = frozenset(["acceleration limit", "jerk limit", "tool speed", "velocity limit"])


class Follower:
    """Holds the latest `wrench`, and the spell of guiding or the press that is under way."""

    def __init__(self, controller: VelocityController, compliance: Compliance, max_force: float) -> None:
        self._controller, self._chain = controller, controller.chain
        self.compliance, self.max_force, self.leader = compliance, max_force, Leader(controller)
        self.wrench, self.watch = np.zeros(6), WrenchWatch()
        self._felt, self._distrust = -inf, "no wrench has come yet"
        self._guiding: Guiding | None = None
        self._pressing: Pressing | None = None
        self._surface: Surface | None = None
        self._rates, self._level, self._unloaded = np.zeros(self._chain.dof), 0.0, -inf

    def feel(self, now: float, wrench: Array) -> None:
        self.wrench, self._felt, self._distrust = wrench, now, self.watch.take(now, wrench)

    def distrust(self, reason: str) -> None:
        self._distrust = reason

    def wrench_problem(self, now: float, slack: float) -> str:
        """Return why `wrench` can't be used, or nothing."""
        if self._distrust or -slack <= now - self._felt <= self.compliance.timeout + slack:
            return self._distrust
        return f"the wrench is stale: nothing in the last {self.compliance.timeout:g} s"

    @property
    def touches(self) -> bool:
        """Whether a press is on its surface."""
        return self._pressing is not None and self._pressing.touches

    @property
    def fault(self) -> str:
        return next((x.fault for x in (self._pressing, self._guiding) if x is not None and x.fault), "")

    def force_has_moved(self, now: float) -> bool:
        """Whether the force has risen under a press, or fallen as the arm backs off, since it last did.

        A position servo gives under a load, so its tool then stands still although the arm obeys.
        """
        if self._guiding is not None or self.wrench_problem(now, self._controller.dt):
            return False
        force = sqrt(self.wrench[:3] @ self.wrench[:3])
        if self.touches:
            moved, self._level = force > self._level + _FORCE_STEP, min(self._level, force + _LOADED)
        else:
            moved = self._level > _LOADED and force < self._level - _FORCE_STEP
        if moved:
            self._level, self._unloaded = force, now
        return moved

    def is_loaded(self, now: float) -> bool:
        """Whether a contact is bending the arm, as far as that is expected."""
        return self.touches or 0 <= now - self._unloaded < _UNLOADING

    def rest(self) -> None:
        """End any guiding or pressing, since no command is being followed."""
        self._end_press()
        self._guiding, self._rates = None, 0 * self._rates
        self._level = sqrt(self.wrench[:3] @ self.wrench[:3])
        self.leader.forget()

    def within_force_limit(self, now: float, command: Command, q: Array) -> tuple[Command | None, str]:
        """Return what is left of a command under the force limit, and a sentence if it has lost anything."""
        force = self.wrench[:3]
        if (size := sqrt(force @ force)) <= self.max_force:
            return command, ""
        J = self._chain.jacobian(q)
        twist = self._as_twist(
            command, q, self._chain.fk(q), J, self._joint_rates(now, command, q), whole=True
        )
        turning = 0.05 * np.linalg.norm(twist[3:])  # which moves a contact that is not at the tip's origin
        if twist[:3] @ force < -_AWAY * size * (np.linalg.norm(twist[:3]) + turning):
            return command, ""
        left = Command(guided=command.guided, force=command.force)
        text = f"the force is beyond max_force, {self.max_force:g} N, so the arm may only back away"
        return left if left.moves else None, text

    def step(self, now: float, command: Command, q: Array, elapsed: float, delay: float) -> ControlStep:
        controller, rates = self._controller, self._joint_rates(now, command, q)
        if command.posture is None:
            self.leader.forget()
        if command.force is None:
            self._end_press()
        if command.force is not None or not command.guided:
            self._guiding = None
        if command.force is not None:
            step = self._press(now, command, q, elapsed, rates, delay)
        elif command.guided:
            step = self._guide(now, command, q, elapsed, rates)
        elif command.pose is not None:
            step = controller.track(q, command.pose, command.twist, command.frame, elapsed=elapsed)
        elif command.twist is not None:
            step = controller.step(q, command.twist, command.frame, about=command.about, elapsed=elapsed)
        else:
            step = self._jog(command, q, rates, elapsed)
        self._rates = step.velocity
        return step

    def _jog(self, command: Command, q: Array, rates: Array | None, elapsed: float) -> ControlStep:
        assert rates is not None
        if command.posture is not None:
            return self._controller._slide(q, rates, elapsed)
        return self._controller.jog(q, rates, elapsed=elapsed)

    def _joint_rates(self, now: float, command: Command, q: Array) -> Array | None:
        return command.rates if command.posture is None else self.leader.rates(now, q, self._rates)

    def _as_twist(
        self, command: Command, q: Array, T: Array, J: Array, rates: Array | None, whole: bool
    ) -> Array:
        """The command in base axes at the tip. The way to a pose is part of it only if it is `whole`."""
        twist = np.zeros(6) if rates is None else J @ rates
        if command.twist is not None:
            R = np.eye(3) if command.frame is None else self._chain.fk(q, command.frame)[:3, :3]
            twist = (command.twist.reshape(2, 3) @ R.T).ravel()
            if command.about is not None:
                twist[:3] += np.cross(twist[3:], T[:3, 3] - self._chain.fk(q, command.about)[:3, 3])
        if whole and command.pose is not None:
            twist += self._way_to(command.pose, T)
        return twist

    def _way_to(self, pose: Array, T: Array) -> Array:
        controller = self._controller
        gain, stopping = controller._resolved.gain, np.abs(self._rates / controller.max_acceleration).max()
        return float(gain / (1 + gain * stopping)) * pose_error(pose, T)

    def _guide(
        self, now: float, command: Command, q: Array, elapsed: float, rates: Array | None
    ) -> ControlStep:
        T, J = self._chain.fk(q), self._chain.jacobian(q)
        guiding = self._guiding = self._guiding or Guiding(T)
        asked = self._as_twist(command, q, T, J, rates, whole=False)
        twist, yielding = guiding.twist(now, elapsed, self.compliance, T, self.wrench, command.pose)
        if command.pose is not None:
            way = self._way_to(command.pose, T)
            twist += way - yielding @ way
        if rates is None:
            step = self._controller.step(q, asked + twist, elapsed=elapsed)
        else:
            damped = J.T @ np.linalg.solve(J @ J.T + self._controller.singular_below**2 * np.eye(6), twist)
            step = self._jog(command, q, rates + damped, elapsed)
        if command.pose is None and asked.any():
            guiding.lead(step.status.fraction * asked, elapsed)
        # A command or a spring can drive the tool into the hand too, whatever the sign.
        is_free = not (asked.any() or command.pose is not None) and _RAMPS.issuperset(step.status.limited_by)
        guiding.watch_sign(T[:3, 3], self.wrench, is_free and not self.compliance.stiffness[0])
        return step

    def _press(
        self, now: float, command: Command, q: Array, elapsed: float, rates: Array | None, delay: float
    ) -> ControlStep:
        assert command.force is not None
        T, J, direction = (
            self._chain.fk(q),
            self._chain.jacobian(q),
            command.force / np.linalg.norm(command.force),
        )
        if (
            self._pressing is None
            or self._surface is None
            or self._pressing.direction @ direction < _SAME_PRESS
        ):
            self._end_press()
            self._pressing, self._surface = Pressing(now, direction, T[:3, 3]), Surface(self._controller)
        self._pressing.direction = direction
        self._surface.look(now, q, J, direction)
        asked, settings = self._as_twist(command, q, T, J, rates, whole=True), self._controller._resolved
        asked[:3] -= (asked[:3] @ direction) * direction
        # The caps would slow the whole twist, and the force loop with it.
        asked /= max(
            1.0,
            float(np.linalg.norm(asked[:3])) / settings.max_linear_speed,
            float(np.linalg.norm(asked[3:])) / settings.max_angular_speed,
        )
        twist = self._pressing.twist(
            now, elapsed, self.compliance, command.force, self.wrench, T[:3, 3], asked, delay
        )
        return self._controller.step(q, twist, elapsed=elapsed)

    def _end_press(self) -> None:
        if self._surface is not None:
            self._surface.close()
        self._pressing = self._surface = None
