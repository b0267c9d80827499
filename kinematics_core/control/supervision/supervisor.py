"""The state machine between a VelocityController and a drive."""

from collections import deque
from math import ceil, inf

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.control._velocity import ControlStep
from kinematics_core.control.settings import METRES_PER_RADIAN, by_joint_kind
from kinematics_core.control.supervision.commands import Command, Commands, Lateness
from kinematics_core.control.supervision.predictor import MOST_DELAY, Predictor
from kinematics_core.control.supervision.readings import Readings
from kinematics_core.control.supervision.relief import Relief
from kinematics_core.control.supervision.setpoint import CRUISE, Commanded, Setpoint, cruise_and_stop
from kinematics_core.control.supervision.stall import StallWatch
from kinematics_core.control.velocity import VelocityController
from kinematics_core.errors import InputError, KinematicsError
from kinematics_core.validation import (
    LARGEST,
    Array,
    as_array,
    as_floats,
    as_pose,
    as_positive,
    check_choice,
    check_known,
)

OUTPUTS = ("velocity", "position", "trajectory")
_LATE_CYCLES = 3  # at full speed, the longest step of a position command after a late cycle
_LONGEST_GAP = 0.5  # s between two cycles; any more is a jump of the clock
_WATCH_PERIOD = 0.02  # s
_LEAST_HOLD = MOST_DELAY + 0.05  # s, so that the last motion has shown before the arm counts as at rest
_LONGEST_HOLD = 0.8  # s for a position command, which would otherwise fight whatever moves the arm next
_SAG_TIME = 1.0  # s in which an arm settles under a position command that it has not had before
_LET_GO = (0.1, 1.0)  # s: the least and the most silence that counts as letting go
_UNBEARABLE = 0.95  # of the most delay that is looked for
_FROZEN = "the joint positions do not change: the encoders are frozen, or the arm is blocked or off"
_BOUNDS = frozenset(["position limit", "collision", "workspace"])


class Supervisor:
    """Decides when a controller's output may reach an arm. It has no clock: every call is told the time.

    Give it each measured state with `observe`, and each command with `twist`, `pose` or `jog`. Call `update`
    every `controller.dt` seconds, and send what it returns. All times are in seconds, on one steady clock.

    Args:
        controller: The VelocityController. Its settings may change, but only the supervisor steps it.
        output: What the drive takes: "velocity", "position", or short trajectories ("trajectory").
        command_timeout: How long a twist or a jog holds after it arrived.
        pose_timeout: How long a pose holds.
        state_timeout: When a measured state is stale.
        max_stall: How far the tool may be commanded, in m, while it does not follow.
        max_lead: The same for each joint, in rad or m: one value, or one for each. The default is 0.05 rad
            or 10 mm.
        feed_forward: Whether a twist is the velocity of the tracked pose, rather than replacing it.

    Attributes:
        problem: Why the arm was stopped, or cannot start; empty if nothing is wrong.
        step: The controller's last ControlStep, while the arm follows a command; otherwise None.
        paused: While it is true, the arm stops and commands are dropped.
    """

    def __init__(
        self,
        controller: VelocityController,
        output: str = "velocity",
        *,
        command_timeout: float = 0.1,
        pose_timeout: float = 0.25,
        state_timeout: float = 0.1,
        max_stall: float = 0.005,
        max_lead: ArrayLike | None = None,
        feed_forward: bool = False,
    ) -> None:
        if not isinstance(controller, VelocityController):
            raise InputError(f"Supervisor takes a VelocityController, not {type(controller).__name__}")
        check_choice(output, OUTPUTS, "output")
        self.controller, self.output, chain = controller, output, controller.chain
        self.command_timeout = as_positive(command_timeout, "command_timeout")
        self.pose_timeout = as_positive(pose_timeout, "pose_timeout")
        self.state_timeout = as_positive(state_timeout, "state_timeout")
        self.max_stall, self.feed_forward = as_positive(max_stall, "max_stall", infinite=True), feed_forward
        lead = by_joint_kind(chain, 0.05, 0.05 * METRES_PER_RADIAN) if max_lead is None else max_lead
        self.max_lead = as_floats(lead, "max_lead")
        if self.max_lead.shape not in ((), (chain.dof,)) or not (self.max_lead > 0).all():
            raise InputError(f"max_lead must be one number > 0, or {chain.dof}, but is {max_lead!r:.80}")
        self.problem, self.paused = "", False
        self.step: ControlStep | None = None
        self._readings, self._commands = Readings(chain), Commands()
        self._lateness: dict[str, Lateness] = {}
        self._sent = Commanded(chain, output != "velocity")
        self._predictor, self._watch = Predictor(self._sent.history), StallWatch(chain, self._sent.history)
        self._phase, self._fault, self._halting, self._reckons = "idle", "", False, False
        self._refused = self._last_command = Command()
        self._relief: Relief | None = None
        self._relieved = self._taken_over = False
        self._now = self._cycled = self._watched = self._moved = self._asked = self._sags_until = -inf
        self._ticks = deque([0.0], maxlen=3)

    def __repr__(self) -> str:
        return f"<Supervisor, {self.state}{': ' if self.problem else ''}{self.problem}>"

    @property
    def state(self) -> str:
        """One of "idle", "moving", "stopping", "holding" (the stop is repeated) and "fault"."""
        return "fault" if self._fault else self._phase

    @property
    def active(self) -> bool:
        """Whether `update` has anything to send. While it is false, something else may drive the arm."""
        return self._phase != "idle"

    @property
    def delay(self) -> float:
        """The estimate of how long the arm trails its commands, in s. Up to 0.25 s is made up for."""
        return self._predictor.delay

    @property
    def warning(self) -> str:
        """A sentence if the arm's delay is more than can be made up for; otherwise empty."""
        if self.delay < _UNBEARABLE * MOST_DELAY or self.output != "velocity" or not self.active:
            return ""
        return f"the arm trails its commands by {MOST_DELAY:g} s or more; lower gain and raise braking_time"

    def trajectory(self, setpoint: Setpoint) -> tuple[Array, Array, Array]:
        """Return the times, positions and velocities of a trajectory that cruises briefly and then stops.

        The arm so comes to rest even if no other follows. The first point is at time 0, since a trajectory
        controller would otherwise lead in from the measured position, and so take in the arm's lag and sag.
        """
        times, positions, velocities = cruise_and_stop(setpoint, self.controller, self._clock_step)
        return times, self._sent.within_limits(positions, setpoint.position), velocities

    def observe(self, now: float, q: ArrayLike) -> None:
        """Take the measured joint positions, (n,), which arrived at `now`. Give it each, even when idle."""
        q = as_floats(q, "q").copy()
        if q.shape != self._sent.position.shape:
            raise InputError(f"q must have shape {self._sent.position.shape}, but has shape {q.shape}")
        self._tell_time(now)
        if not np.abs(q).max() <= LARGEST:
            return self.distrust("a joint position is NaN, infinite or beyond 1e9; check the driver")
        speed = self.controller.max_velocity if self.active else 0 * q
        jump = self._readings.take(now, q, self.state_timeout + self._clock_step, speed)
        if jump and self._phase in ("moving", "stopping"):
            self._latch(f"{jump}, further than the arm can move")

    def distrust(self, reason: str) -> None:
        """Say that the measured states are wrong or missing. The arm stops until `observe` has good ones."""
        self._readings.lose(reason)

    def twist(
        self,
        now: float,
        twist: ArrayLike,
        frame: str | None = None,
        *,
        about: str | None = None,
        stamp: float | None = None,
    ) -> None:
        """Take a twist, as `VelocityController.step` does.

        `stamp` is when it was sent, on any clock. With stamps, commands that were held up are dropped.
        """
        for link in (frame, about):
            if link is not None:
                check_known(link, self.controller.chain.robot.links, "link")
        self._take(now, Command(twist=_checked(twist, 6, "twist"), frame=frame, about=about), "twist", stamp)

    def pose(self, now: float, pose: ArrayLike, *, stamp: float | None = None) -> None:
        """Take a pose to track, 4x4 in the base frame."""
        T = as_pose(pose, "pose")
        _checked(T[:3, 3], 3, "pose")
        self._take(now, Command(pose=T), "pose", stamp)

    def jog(self, now: float, rates: ArrayLike, *, stamp: float | None = None) -> None:
        """Take joint rates, (n,), in rad/s or m/s."""
        self._take(now, Command(rates=_checked(rates, len(self._sent.position), "rates")), "jog", stamp)

    def stop(self, reason: str = "") -> None:
        """Drop the command, and take no other until the arm has braked. `reason` becomes the `problem`."""
        self._commands.clear()
        self._halting = self._phase in ("moving", "stopping")
        self.problem = self._fault or reason or self.problem

    def reset(self) -> None:
        """Clear a fault, without waiting for the operator to let go."""
        if self._fault and self._relief is None and not self._relieved:
            self._watch.mark(self._now, self._readings.q, self._sent.position)
        self._fault = self.problem = ""

    def release(self) -> None:
        """Fall silent at once, with no braking, because something else has taken the drive over."""
        self._commands.clear()
        if self.active:
            self._fall_silent(at_rest=False)

    def update(self, now: float) -> Setpoint | None:
        """Return what to send now, or None when nothing should be sent."""
        self._tell_time(now)
        slack = self._clock_step
        trouble = self._readings.problem(now, self.state_timeout + slack)
        if self._fault and now - self._asked > np.clip(self.command_timeout, *_LET_GO) + slack:
            self._let_go()
        command = self._commands.current(now, self.command_timeout + slack, self.pose_timeout + slack)
        if self.paused or trouble:
            self.stop(trouble)
            command = None
        if not self.active:
            if command is None:
                if not (trouble or self._fault):
                    self.problem = ""
                return None
            self._start(now)
        elapsed, self._cycled = now - self._cycled, now
        if not 0 <= elapsed <= _LONGEST_GAP:
            self.stop(f"the clock jumped by {elapsed:.3g} s, or this process stalled")
            command, elapsed, self._moved = None, self.controller.dt, now
        if self.output != "velocity":
            elapsed = self._stride(elapsed, slack)
        self._sent.advance(now, elapsed)
        if self._taken_over or (not trouble and self._is_driven_away(now, command)):
            self._taken_over, self._relief, command = True, None, None
        explained = trouble or self._fault or (self.problem and self.output == "velocity" and command is None)
        if not (explained or self._taken_over) and self._has_stalled(now):
            command = None
        self._sent.velocity = self._next_rates(command, elapsed, bool(trouble))
        setpoint = Setpoint(self._sent.position.copy(), self._sent.velocity.copy())
        self._move_on(now)
        return setpoint

    @property
    def _clock_step(self) -> float:
        """How far the clock moves at a time, where that is over two cycles, as a simulator's may be."""
        step = min(self._ticks)
        return step if step > 2 * self.controller.dt else 0.0

    def _stride(self, elapsed: float, clock_step: float) -> float:
        """How much of a late cycle a position command makes up for. A slow arm can be given more of it."""
        longest = _LATE_CYCLES * max(self.controller.dt, clock_step / 2)
        if elapsed <= longest:
            return elapsed
        pace = float(np.abs(self._sent.velocity / self.controller.max_velocity).max())
        cruise = CRUISE if self.output == "trajectory" or pace * CRUISE <= longest else longest / pace
        return min(elapsed, max(longest, cruise))

    def _tell_time(self, now: float) -> None:
        if not abs(now) < inf:
            raise InputError(f"now must be a finite number of seconds, but is {now!r}")
        if now < self._now - _LONGEST_GAP:
            self._readings.lose("the clock jumped back")
            self._sent.history.clear()
            self._sent.history.add(now, self._sent.position)
            self._predictor.start(now, self._readings.q, self._sent.position)
            self._watch.mark(now, self._readings.q, self._sent.position)
            self._now = self._watched = self._asked = self._sags_until = now
        elif now > self._now:
            self._ticks.append(now - self._now if now - self._now <= _LONGEST_GAP else 0.0)
            self._now = now

    def _take(self, now: float, command: Command, kind: str, stamp: float | None) -> None:
        self._tell_time(now)
        timeout = (self.pose_timeout if kind == "pose" else self.command_timeout) + self._clock_step
        late = 0.0 if stamp is None else self._lateness.setdefault(kind, Lateness()).of(now, stamp, timeout)
        if late and command.moves:  # a stop is never too old
            self.problem = self._fault or f"a {kind} was dropped, as it came {late:.2g} s late"
            return
        if self._fault and (not command.moves or command.opposes(self._refused)):
            self._let_go()
        if command.moves:
            self._asked, self._last_command = now, command
        if not (self._fault or self._halting or self.paused):
            self._commands.take(now, command, self.feed_forward)

    def _let_go(self) -> None:
        self._asked = -inf
        if not self._halting:
            self.reset()

    def _latch(self, fault: str) -> None:
        self._fault, self._refused = f"{fault}; let go of the controls, or reset", self._last_command
        self.stop()

    def _start(self, now: float) -> None:
        measured = self._readings.q
        # Position commands keep their mark, so that short pushes on one obstacle add up.
        if not self._sent.start(now, measured, self._readings.step) or self.output == "velocity":
            self._watch.mark(now, measured, self._sent.position)
            self._sags_until = now + _SAG_TIME
        may_sag = self.output != "velocity" and now < self._sags_until
        self._predictor.start(now, measured, self._sent.position, may_sag)
        self.controller.reset()
        self._phase, self._cycled, self._moved = "moving", now - self.controller.dt, now

    def _is_driven_away(self, now: float, command: Command | None) -> bool:
        """Whether something else has the arm, which a drive that listened again would throw back."""
        if self.output == "velocity" or command is not None or not (self._phase == "holding" or self._relief):
            self._watch.forget_approach()
            return False
        return self._watch.moves_away(now, self._readings.q, self.max_lead, now < self._sags_until)

    def _has_stalled(self, now: float) -> bool:
        readings, takes_positions = self._readings, self.output != "velocity"
        if readings.arrival < self._watched + _WATCH_PERIOD or self._relief is not None:
            return False
        self._watched, sagging = readings.arrival, takes_positions and now < self._sags_until
        stalled = self._watch.check(
            readings.arrival, readings.q, readings.step, self.max_stall, self.max_lead, sagging
        )
        if takes_positions and not stalled:
            stalled = self._watch.runs_ahead(now, readings.q, self.max_lead)
            if stalled:
                self._watch.mark(now, readings.q, readings.q + self._sent.sag)
        if not stalled:
            return False
        frozen = readings.arrival - readings.changed >= MOST_DELAY
        self._latch(_FROZEN if frozen else f"the arm is blocked: {stalled} did not follow the commands")
        if takes_positions:
            self._relief = Relief(now, readings.q + self._watch.lead)
        return True

    def _next_rates(self, command: Command | None, elapsed: float, blind: bool) -> Array:
        controller, self.step = self.controller, None
        if self._relief is not None and not self._halting:
            position = self._sent.position
            if command is None and not self._relief.has_arrived(position):
                if self._now < self._relief.ends and not self.paused:
                    return controller.jog(position, self._relief.rates(position), elapsed=elapsed).velocity
                self._watch.mark(self._now, self._readings.q, position)  # or it would stall again
            self._relief, self._relieved = None, True
        off_the_path = blind or self._taken_over
        if off_the_path or (command is None and (self._relieved or (self._halting and self.problem))):
            return controller.brake(elapsed=elapsed).velocity
        q = self._predictor.predict(self._readings.changed, self._readings.q, self._sent.position)
        if self._now < self._predictor.settles_at:  # or the twist would wait for the tool to make up its sag
            controller._forget_reference()
        # An arm that has never moved may be switched off. It is taken at its word until a bound is near.
        if not (self._predictor.has_seen_motion or self._reckons or self.output != "velocity"):
            q = self._readings.q
        try:
            # Under a coarse clock one output must do for many steps, so it is their mean.
            count = ceil(min(self._clock_step, elapsed) / controller.dt - 1e-6) or 1
            rates = self._follow(command, q, elapsed / count)
            for _ in range(1, count):
                rates = rates + self._follow(command, q + rates * elapsed / count, elapsed / count)
        except KinematicsError as error:
            self.stop(str(error))
            self.step = None
            return controller.brake(elapsed=elapsed).velocity
        if self.step and not (self._reckons or self._predictor.has_seen_motion):
            self._reckons = not _BOUNDS.isdisjoint(self.step.status.limited_by)
        return rates / count

    def _follow(self, command: Command | None, q: Array, elapsed: float) -> Array:
        controller = self.controller
        if command is None:  # brake along the path
            return controller.step(q, np.zeros(6), elapsed=elapsed).velocity
        if command.pose is not None:
            self.step = controller.track(q, command.pose, command.twist, command.frame, elapsed=elapsed)
        elif command.twist is not None:
            self.step = controller.step(q, command.twist, command.frame, about=command.about, elapsed=elapsed)
        elif command.rates is not None:
            self.step = controller.jog(q, command.rates, elapsed=elapsed)
        assert self.step is not None
        return self.step.velocity

    def _move_on(self, now: float) -> None:
        if self.step is not None:
            if self._phase != "moving" and self.output == "velocity":
                self._watch.mark(now, self._readings.q, self._sent.position)
            self._phase, self._moved, self._relieved, self.problem = "moving", now, False, ""
        elif self._sent.velocity.any():
            self._phase, self._moved = "stopping", now
        elif self._taken_over:
            self._fall_silent(at_rest=False)
        else:
            self._phase, self._halting = "holding", False
            if now - self._moved >= _LEAST_HOLD and self._relief is None:
                self._end_hold(now)

    def _end_hold(self, now: float) -> None:
        at_rest = self._readings.at_rest(now)
        if self.output == "velocity":  # its drive keeps the last command, and frozen encoders look like rest
            done = at_rest and not self._fault
        else:
            done = at_rest or now - self._moved >= _LONGEST_HOLD
        if done:
            self._fall_silent(at_rest)

    def _fall_silent(self, at_rest: bool) -> None:
        self._sent.leave(self._readings.q, at_rest, self._watch.lead if self._relieved else None)
        self._phase, self._relief, self.step = "idle", None, None
        self._halting = self._taken_over = False


def _checked(value: ArrayLike, length: int, name: str) -> Array:
    array = as_array(value, (length,), name).copy()
    if np.abs(array).max() > LARGEST:
        raise InputError(f"{name} holds a value beyond 1e9; pass SI units and radians")
    return array
