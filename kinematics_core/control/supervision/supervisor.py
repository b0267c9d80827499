"""The state machine between a VelocityController and a drive."""

from math import ceil, inf

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.control._velocity import ControlStep
from kinematics_core.control.compliance.settings import Compliance, check_compliance
from kinematics_core.control.settings import METRES_PER_RADIAN, by_joint_kind
from kinematics_core.control.supervision.clock import LONGEST_GAP, Clock
from kinematics_core.control.supervision.commands import Command, Commands, Lateness
from kinematics_core.control.supervision.drives import MOST_DELAY
from kinematics_core.control.supervision.follower import Follower
from kinematics_core.control.supervision.governor import Governor
from kinematics_core.control.supervision.readings import Readings
from kinematics_core.control.supervision.relief import Relief
from kinematics_core.control.supervision.setpoint import CRUISE, Commanded, Setpoint, cruise_and_stop
from kinematics_core.control.supervision.stall import StallWatch
from kinematics_core.control.supervision.states import Event, Latch, Machine, Phase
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
_WATCH_PERIOD = 0.02  # s
_LEAST_HOLD = MOST_DELAY + 0.05  # s, so that the last motion has shown before the arm counts as at rest
_LONGEST_HOLD = 0.8  # s for a position command, which would otherwise fight whatever moves the arm next
_SAG_TIME = 1.0  # s in which an arm settles under a position command that it has not had before
_LET_GO = (0.1, 1.0)  # s: the least and the most silence that counts as letting go
_USUAL_DELAY = 0.02  # s: the least that a force loop allows for
_NOTABLY_SLOW = 0.5  # of the commanded speed
_FROZEN = "the joint positions do not change: the encoders are frozen, or the arm is blocked or off"
_BOUNDS = frozenset(["position limit", "collision", "workspace"])


class Supervisor:
    """Decides when a controller's output may reach an arm. It has no clock: every call is told the time.

    Give it each measured state with `observe`, and each command with `twist`, `pose`, `jog` or
    `posture`. With wrenches given to `feel`, it can `guide` and `press` too. Call `update` every
    `controller.dt` seconds, and send what it returns. All times are in seconds, on one steady clock.

    Args:
        controller: The VelocityController. Its settings may change, but only the supervisor steps it.
        output: What the drive takes: "velocity", "position", or short trajectories ("trajectory").
        command_timeout: How long a twist or a jog holds after it arrived.
        pose_timeout: How long a pose or a posture holds.
        state_timeout: When a measured state is stale.
        max_stall: How far the tool may be commanded, in m, while it does not follow.
        max_lead: The same for each joint, in rad or m: one value, or one for each. The default is 0.05 rad
            or 10 mm.
        feed_forward: Whether a twist is the velocity of the tracked pose, rather than replacing it.
        max_force: In N. Beyond it the arm may only back away, and without a good wrench it does not move.
        compliance: How it yields and presses, if not by the defaults of Compliance.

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
        max_force: float | None = None,
        compliance: Compliance | None = None,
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
        self._governor = Governor(controller, self._readings, self._sent)
        self._watch = StallWatch(chain, self._sent.history, self._sent.takes_positions)
        self._machine, self._latch, self._clock = Machine(), Latch(), Clock(controller.dt)
        self._follower = Follower(controller, Compliance(), inf)
        self.max_force, self.compliance = max_force, Compliance() if compliance is None else compliance
        self._relief: Relief | None = None
        self._sags_until = -inf

    def __repr__(self) -> str:
        return f"<Supervisor, {self.state}{': ' if self.problem else ''}{self.problem}>"

    @property
    def state(self) -> str:
        """One of "idle", "moving", "stopping", "holding" (the stop is repeated) and "fault"."""
        return "fault" if self._latch.fault else self._machine.phase.public_name

    @property
    def active(self) -> bool:
        """Whether `update` has anything to send. While it is false, something else may drive the arm."""
        return self._machine.phase is not Phase.IDLE

    @property
    def delay(self) -> float:
        """The estimate of how long the slowest of the moving joints trails its commands, in s."""
        return self._governor.delay

    @property
    def warning(self) -> str:
        """A sentence if the arm is slowed by joints that trail, or by a far leader; otherwise empty."""
        if self._machine.phase is not Phase.MOVING:
            return ""
        if self._governor.pace < _NOTABLY_SLOW:
            return "the arm is slowed, because its joints trail their commands"
        return (
            "the leader is far away, so it is approached slowly" if self._follower.leader.approaching else ""
        )

    @property
    def max_force(self) -> float | None:
        """The force limit in N, or None. It can be assigned."""
        return self._follower.max_force if self._follower.max_force < inf else None

    @max_force.setter
    def max_force(self, value: float | None) -> None:
        self._follower.max_force = inf if value is None else as_positive(value, "max_force", infinite=True)

    @property
    def compliance(self) -> Compliance:
        """The settings of `guide` and `press`. It can be assigned."""
        return self._follower.compliance

    @compliance.setter
    def compliance(self, value: Compliance) -> None:
        self._follower.compliance = check_compliance(value)

    @property
    def in_contact(self) -> bool:
        """Whether a press has its tool on the surface."""
        return self._follower.touches

    @property
    def tool_pose(self) -> Array | None:
        """Where the tool would rest if no more were sent, or None without good joint positions."""
        if self._readings.problem(self._clock.now, self.state_timeout + self._clock.step):
            return None
        return self.controller.chain.fk(self._posture())

    def wrench_problem(self, now: float) -> str:
        """Return why the latest wrench cannot be used, or nothing."""
        return self._follower.wrench_problem(now, self._clock.step + self.controller.dt)

    def trajectory(self, setpoint: Setpoint) -> tuple[Array, Array, Array]:
        """Return the times, positions and velocities of a trajectory that cruises briefly and then stops.

        The arm so comes to rest even if no other follows. The first point is at time 0, since a trajectory
        controller would otherwise lead in from the measured position, and so take in the arm's lag and sag.
        """
        times, positions, velocities = cruise_and_stop(setpoint, self.controller, self._clock.step)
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
        jump = self._readings.take(now, q, self.state_timeout + self._clock.step, speed)
        if jump and self._machine.phase not in (Phase.IDLE, Phase.HOLDING):
            self._trip(f"{jump}, further than the arm can move")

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

    def posture(self, now: float, q: ArrayLike, *, stamp: float | None = None) -> None:
        """Take joint positions to follow, (n,), as from a leader arm. Far ones are approached slowly."""
        q = _checked(q, len(self._sent.position), "q")
        if self._take(now, Command(posture=q), "posture", stamp):
            self._follower.leader.take(now, q, self.pose_timeout + self._clock.step)

    def feel(self, now: float, wrench: ArrayLike) -> None:
        """Take the measured wrench that the tool exerts, (6,), in base axes at the tip's origin."""
        wrench = as_floats(wrench, "wrench").copy()
        if wrench.shape != (6,):
            raise InputError(f"wrench must have shape (6,), but has shape {wrench.shape}")
        self._tell_time(now)
        if not np.abs(wrench).max() <= LARGEST:
            return self.distrust_wrench(
                "the wrench is NaN, infinite or beyond 1e9; check the sensor's driver"
            )
        self._follower.feel(now, wrench)

    def distrust_wrench(self, reason: str) -> None:
        """Say that the sensor is wrong. What needs it stops until `feel` has a good wrench."""
        self._follower.distrust(reason or "the wrench is not trusted")

    def guide(self, now: float, on: bool = True) -> None:
        """Yield to a hand, beside any other command. It lasts `command_timeout`, or until `on` is false."""
        if on:
            self._take(now, Command(guided=True), "guide", None)
        else:
            self._commands.end_guiding()
            self._latch.asked_to_feel = -inf

    def press(
        self, now: float, wrench: ArrayLike, twist: ArrayLike | None = None, *, stamp: float | None = None
    ) -> None:
        """Exert a force along its direction, and follow `twist`, or any other command, across it.

        `wrench` is in base axes, (6,) with no moment, or (3,). It lasts `command_timeout`, or until a zero.
        """
        values = as_floats(wrench, "wrench")
        values = _checked(values, 3 if values.shape == (3,) else 6, "wrench")
        force, size = values[:3], float(np.linalg.norm(values[:3]))
        if values[3:].any():
            raise InputError("a press exerts only a force; set the wrench's moment to zero")
        if size >= self._follower.max_force:
            raise InputError(f"a press of {size:g} N is not below max_force, {self.max_force:g} N")
        motion = None if twist is None else Command(twist=_checked(twist, 6, "twist"))
        if size:
            self._take(now, Command(force=force), "press", stamp)
        else:
            self._commands.end_press()
            self._latch.asked_to_feel = -inf
        if motion is not None:
            self._take(now, motion, "twist", stamp)

    def stop(self, reason: str = "") -> None:
        """Drop the command, and take no other until the arm has braked. `reason` becomes the `problem`."""
        self._commands.clear()
        self._machine.on(Event.HALT, self._clock.now)
        self.problem = self._latch.fault or reason or self.problem

    def reset(self) -> None:
        """Clear a fault, without waiting for the operator to let go."""
        if self._latch.fault:
            self._governor.forget()
            if self._relief is None:
                self._mark(self._clock.now)
        self._latch.fault = self.problem = ""

    def release(self) -> None:
        """Fall silent at once, with no braking, because something else has taken the drive over."""
        self._commands.clear()
        if self.active:
            self._fall_silent(at_rest=False)

    def update(self, now: float) -> Setpoint | None:
        """Return what to send now, or None when nothing should be sent."""
        self._tell_time(now)
        slack = self._clock.step
        trouble = self._readings.problem(now, self.state_timeout + slack)
        self._clear_if_let_go(now)
        if self.paused or trouble:
            self.stop(trouble)
        command = self._commands.current(now, self.command_timeout + slack, self.pose_timeout + slack)
        command, refusal = self._guard(now, command)
        if not self.active:
            if command is None:
                if not (trouble or refusal or self._latch.fault):
                    self.problem = ""
                return None
            self._start(now)
        elapsed = self._advance(now)
        self._governor.update(now, elapsed, trusted=not trouble, touches=self._follower.is_loaded(now))
        if not trouble:
            self._watch_the_arm(now, command is not None)
        self._choose_phase(now, self._commands.is_set and command is not None)
        self.problem = self.problem or refusal
        self._sent.velocity = self._next_rates(command, elapsed, blind=bool(trouble))
        setpoint = Setpoint(self._sent.position.copy(), self._sent.velocity.copy())
        if fault := self._follower.fault:
            self._trip(fault)
        if self._machine.phase is not Phase.MOVING:
            self._follower.rest()
        self._settle(now)
        return setpoint

    def _guard(self, now: float, command: Command | None) -> tuple[Command | None, str]:
        """Return as much of a command as the wrench allows, and why no more."""
        refusal = ""
        if command is not None and (command.feels or self.max_force is not None):
            if refusal := self.wrench_problem(now):
                command = None
            else:
                command, refusal = self._follower.within_force_limit(now, command, self._posture())
        if refusal and command is None:
            # The command is kept, so that the reason stays on show and the way back is open at once.
            self._machine.on(Event.HALT, now)
            self.problem = self._latch.fault or refusal
        return command, refusal

    def _posture(self) -> Array:
        return self._governor.posture() if self.active else self._readings.q

    def _tell_time(self, now: float) -> None:
        if self._clock.tell(now):
            self._readings.lose("the clock jumped back")
            self._sent.history.clear()
            self._sent.history.add(now, self._sent.position)
            self._governor.start(now, may_sag=False)
            self._mark(now)
            self._watch.checked = self._latch.asked = self._sags_until = now
            self._latch.asked_to_feel = min(self._latch.asked_to_feel, now)

    def _take(self, now: float, command: Command, kind: str, stamp: float | None) -> bool:
        """Return whether the command came in time."""
        self._tell_time(now)
        timeout = (
            self.pose_timeout if kind in ("pose", "posture") else self.command_timeout
        ) + self._clock.step
        late = 0.0 if stamp is None else self._lateness.setdefault(kind, Lateness()).of(now, stamp, timeout)
        if late and command.moves:  # a stop is never too old
            self.problem = self._latch.fault or f"a {kind} was dropped, as it came {late:.2g} s late"
            return False
        self._latch.hear(now, command)
        if self._latch.asked == -inf:
            self._clear_if_let_go(now)
        if not (self._latch.fault or self._machine.phase is Phase.HALTING or self.paused):
            self._commands.take(now, command, self.feed_forward)
        return True

    def _clear_if_let_go(self, now: float) -> None:
        silence = min(max(self.command_timeout, _LET_GO[0]), _LET_GO[1]) + self._clock.step
        if self._latch.is_let_go(now, silence) and self._machine.phase is not Phase.HALTING:
            self.reset()

    def _trip(self, fault: str) -> None:
        self._latch.trip(fault)
        self.stop()

    def _mark(self, now: float) -> None:
        self._watch.mark(now, self._readings.q, self._sent.position)

    def _start(self, now: float) -> None:
        # Position commands keep their mark, so that short pushes on one obstacle add up.
        if not self._sent.start(now, self._readings.q, self._readings.step) or self.output == "velocity":
            self._mark(now)
            self._sags_until = now + _SAG_TIME * self._sent.takes_positions
        self._governor.start(now, may_sag=now < self._sags_until)
        self.controller.reset()
        self._clock.start(now)
        self._machine.on(Event.COMMAND, now)

    def _advance(self, now: float) -> float:
        """Move the position command on by the last rates, and return for how long."""
        elapsed, dt = self._clock.cycle(now), self.controller.dt
        if not 0 <= elapsed <= LONGEST_GAP:
            self.stop(f"the clock jumped by {elapsed:.3g} s, or this process stalled")
            self._governor.start(now, may_sag=False)
            elapsed, self._machine.since = dt, now
        # A position command makes up for only part of a late cycle. A slow arm can be given more of it.
        longest = _LATE_CYCLES * max(dt, self._clock.step / 2)
        if self._sent.takes_positions and elapsed > longest:
            pace = float(np.abs(self._sent.velocity / self.controller.max_velocity).max())
            cruise = CRUISE if self.output == "trajectory" or pace * CRUISE <= longest else longest / pace
            elapsed = min(elapsed, max(longest, cruise))
        self._sent.advance(now, elapsed)
        return elapsed

    def _watch_the_arm(self, now: float, commanded: bool) -> None:
        """Look for an arm that something else drives, that has stalled, or that cannot be governed."""
        phase, measured, sagging = self._machine.phase, self._readings.q, now < self._sags_until
        if commanded or not self._sent.takes_positions or not (phase is Phase.HOLDING or self._relieving):
            self._watch.forget_approach()
        elif self._watch.moves_away(now, measured, self.max_lead, sagging):
            self._machine.on(Event.DRIVEN_AWAY, now)  # a drive that listened again would throw the arm back
        explained = self._latch.fault or (self.problem and self.output == "velocity" and not commanded)
        if explained or self._machine.phase is Phase.GIVING_WAY or self._relieving:
            return
        if self._governor.fault:
            self._trip(self._governor.fault)
        elif self._readings.arrival >= self._watch.checked + _WATCH_PERIOD:
            self._check_for_stall(now, sagging)

    def _check_for_stall(self, now: float, sagging: bool) -> None:
        readings, watch = self._readings, self._watch
        if self._follower.force_has_moved(now):  # the arm is giving, or springing back
            self._mark(now)
        stalled = watch.check(
            readings.arrival, readings.q, readings.step, self.max_stall, self.max_lead, sagging
        )
        if self._sent.takes_positions and not stalled:
            stalled = watch.runs_ahead(now, readings.q, self.max_lead)
            if stalled:
                watch.mark(now, readings.q, readings.q + self._sent.sag)
        if stalled:
            frozen = readings.arrival - readings.changed >= MOST_DELAY
            self._trip(_FROZEN if frozen else f"the arm is blocked: {stalled} did not follow the commands")
            if self._sent.takes_positions:
                self._relief = Relief(now, readings.q + watch.lead)

    @property
    def _relieving(self) -> bool:
        return self._relief is not None and not self._relief.over

    def _choose_phase(self, now: float, commanded: bool) -> None:
        machine, before = self._machine, self._machine.phase
        machine.on(Event.COMMAND if commanded else Event.NO_COMMAND, now)
        if machine.phase is Phase.MOVING:
            self._relief, self.problem = None, ""
            if before is not Phase.MOVING and self.output == "velocity":
                self._mark(now)
        elif machine.phase is Phase.GIVING_WAY:
            self._relief = None
        elif self._relieving:
            machine.on(Event.RELIEVE, now)

    def _next_rates(self, command: Command | None, elapsed: float, blind: bool) -> Array:
        controller, phase, self.step = self.controller, self._machine.phase, None
        if phase is Phase.RELIEVING and (rates := self._relieve(elapsed)) is not None:
            return rates
        on_the_path = phase in (Phase.MOVING, Phase.STOPPING) or (phase is Phase.HALTING and not self.problem)
        if on_the_path and not blind:
            try:
                return self._follow(command if phase is Phase.MOVING else None, elapsed)
            except KinematicsError as error:
                self.stop(str(error))
                self.step = None
        self._governor.release()
        return controller.brake(elapsed=elapsed).velocity

    def _relieve(self, elapsed: float) -> Array | None:
        relief, position = self._relief, self._sent.position
        assert relief is not None
        if not (relief.over or relief.has_arrived(position)):
            if self._clock.now < relief.ends and not self.paused:
                self._governor.release()
                return self.controller.jog(position, relief.rates(position), elapsed=elapsed).velocity
            self._mark(self._clock.now)  # or it would stall again
        relief.over = True
        return None

    def _follow(self, command: Command | None, elapsed: float) -> Array:
        governor, q = self._governor, self._governor.posture()
        if governor.is_settling:  # or the twist would wait for the tool to make up its sag
            self.controller._forget_reference()
        # Under a coarse clock one output must do for many steps, so it is their mean.
        count = ceil(min(self._clock.step, elapsed) / self.controller.dt - 1e-6) or 1
        rates = self._step(command, q, elapsed / count)
        for _ in range(1, count):
            rates = rates + self._step(command, q + rates * elapsed / count, elapsed / count)
        if self.step and governor.takes_its_word and not _BOUNDS.isdisjoint(self.step.status.limited_by):
            governor.takes_its_word = False
        return rates / count

    def _step(self, command: Command | None, q: Array, elapsed: float) -> Array:
        if command is None:  # brake along the path
            return self.controller.step(q, np.zeros(6), elapsed=elapsed).velocity
        self.step = self._follower.step(self._clock.now, command, q, elapsed, max(self.delay, _USUAL_DELAY))
        return self.step.velocity

    def _settle(self, now: float) -> None:
        """End a stop whose rates are zero, and a hold whose arm is at rest."""
        machine = self._machine
        if self._sent.velocity.any() or (machine.phase is Phase.RELIEVING and self._relieving):
            return
        if machine.phase is Phase.GIVING_WAY:
            return self._fall_silent(at_rest=False)
        machine.on(Event.STOPPED, now)
        if machine.phase is not Phase.HOLDING or now - machine.since < _LEAST_HOLD or self._relieving:
            return
        at_rest = self._readings.at_rest(now)
        if self.output == "velocity":  # its drive keeps the last command, and frozen encoders look like rest
            done = at_rest and not self._latch.fault
        else:
            done = at_rest or now - machine.since >= _LONGEST_HOLD + 3 * self.delay
        if done:
            self._fall_silent(at_rest)

    def _fall_silent(self, at_rest: bool) -> None:
        relieved = self._relief is not None and self._relief.over
        self._sent.leave(self._readings.q, at_rest, self._watch.lead if relieved else None)
        self._relief, self.step = self._relief if relieved else None, None
        self._governor.release()
        self._follower.rest()
        self._machine.on(Event.LET_GO, self._clock.now)


def _checked(value: ArrayLike, length: int, name: str) -> Array:
    array = as_array(value, (length,), name).copy()
    if np.abs(array).max() > LARGEST:
        raise InputError(f"{name} holds a value beyond 1e9; pass SI units and radians")
    return array
