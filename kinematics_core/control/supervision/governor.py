"""A reference governor (Garone, Di Cairano and Kolmanovsky, 2017): the real arm must keep the limits too.

The controller steers the posture at which the arm will come to rest, and so sees an arm with no delay. Each
joint's following error, between that posture and the measured one, is counted against the room that is left.
As it uses that room up, the whole command slows along its own path.
"""

from math import exp, inf

import numpy as np

from kinematics_core.control.settings import METRES_PER_RADIAN
from kinematics_core.control.supervision.drives import MOST_DELAY, MOST_LAG, Drives
from kinematics_core.control.supervision.history import History
from kinematics_core.control.supervision.readings import Readings
from kinematics_core.control.supervision.ringing import Ringing
from kinematics_core.control.supervision.setpoint import Commanded
from kinematics_core.control.velocity import VelocityController
from kinematics_core.validation import Array

_PERIOD = 0.016  # s between looks at the arm
_STRAY = (0.004, 0.012)  # m from the command's path: the arm begins to slow, and the command waits
_PROMPT = 0.03  # s. The clearance is taken to cover joints that all trail by no more than this
_SHARED_LAG = 0.75  # of a lag that all joints share, which cuts corners but keeps the arm on a straight path
_SPENDABLE = 0.3  # of the clearance: following errors may use this much of it
_WALL_SLACK = 0.003  # m, likewise, at a wall of the workspace
_NEGLIGIBLE = 0.002  # m of following error, for which no distance is looked up
_RECOVERY = 0.5  # s in which the pace comes back from nothing; any faster, and it would hunt
_MODEL_ERROR = 0.012  # s of travel, by which a model may miss a healthy joint
_LAG_ERROR = 0.3  # of its lead, likewise, where the lag only stands for a cap
_OFFSET_TIME = 0.5  # s. A position servo closes its own loop, and faster feedback would excite its resonance
_PATH_TIME = 1.2  # s for which the command's path is remembered
_SAG = 5e-3  # rad: a reading this far from every command, just after a start, is the arm sinking
_SETTLING = 0.25  # s
_PROBE = 0.03  # s at each start without the learnt caps, which would otherwise never be found to have lifted
_CATCHING_UP = 0.2  # s in which a capped joint must be able to reach its commanded rate
_LONGEST_TRAIL, _LEAST_CAP = 0.5, 0.5  # s and rad/s^2: a joint that trails by more than these explain,
_OUT_OF_RANGE = 1.0  # and for this many seconds, is a fault


class Governor:
    """Watches the arm follow what was sent, and tells the controller how fast it may go.

    Attributes:
        pace: The share of the command that is let through, 0 to 1.
        delay: How long the slowest of the moving joints trails its commands, in s.
        fault: Why the arm cannot be governed, or nothing.
        takes_its_word: Whether the controller is given the bare reading. A velocity drive that has never
            moved may be switched off, so this holds until it moves or a bound is near.
    """

    def __init__(self, controller: VelocityController, readings: Readings, sent: Commanded) -> None:
        self._controller, self._chain = controller, controller.chain
        self._readings, self._sent = readings, sent
        self._drives, self._ringing = Drives(self._chain, sent.takes_positions), Ringing(self._chain)
        self._path, self._fastest = History(self._chain.dof), np.zeros(self._chain.dof)
        self.pace, self.delay, self.fault, self._has_seen_motion = 1.0, 0.0, "", False
        self.takes_its_word, self._looked, self._credit = not sent.takes_positions, -inf, _PROMPT

    def start(self, now: float, may_sag: bool) -> None:
        """The arm is at rest."""
        measured, commanded = self._readings.q, self._sent.position
        self._started = self._looked = self._read = self._settles_at = self._in_range_at = now
        self._sags_before = now + may_sag * 2 * _SETTLING
        self._offset = self._drift = measured - commanded
        self._origin = self._last = measured
        self._speed = self._due_speed = self._swing = np.zeros(len(measured))
        self.pace, self._allowed, self.fault = 1.0, 1.0, ""
        self._touches = False
        self._drives.start(now, measured, commanded)
        self._ringing.forget()
        self._path.clear()
        self._path.add(now, commanded)

    def forget(self) -> None:
        """The arm was blocked, so its last readings say nothing about its drives."""
        self._drives.forget()
        self._ringing.forget()
        self.fault, self._in_range_at = "", self._looked

    @property
    def is_settling(self) -> bool:
        """Whether the arm is still sinking under its first position command."""
        return self._looked < self._settles_at

    def posture(self) -> Array:
        """Return where the arm will be once the commands under way have reached it."""
        return self._readings.q if self.takes_its_word else self._sent.position + self._offset

    def update(self, now: float, elapsed: float, trusted: bool, touches: bool) -> None:
        """Call this each cycle, once the command has advanced. It sets the controller's pace and caps.

        While the tool `touches` a surface that it presses on, the arm is expected to give under the force.
        """
        if self._touches and not touches:
            self._offset = self._drift
            self._controller._forget_reference()
        self._touches = touches
        self._drives.advance(now, self._sent.position, self._sent.velocity)
        if trusted and now >= self._looked + _PERIOD - 1e-9:
            self._look(now)
        self.pace = min(self._allowed, self.pace + elapsed / _RECOVERY)
        caps, rates = self._drives.max_acceleration, np.abs(self._sent.velocity)
        # A command that has outrun its joint comes back to it at full deceleration.
        outrun = (rates > np.abs(self._speed) + caps * (self._drives.dead_time + _CATCHING_UP)).any()
        probes = now < self._started + _PROBE
        pace = 0.0 if outrun and not probes else self.pace
        if outrun or probes:
            caps = np.full(len(caps), inf)
        self._controller._govern(pace, np.minimum(caps, self._controller.max_acceleration))

    def release(self) -> None:
        """Give the controller its own limits back, as for the quickest stop."""
        self._controller._govern(1.0, self._controller.max_acceleration)

    def _look(self, now: float) -> None:
        readings, drives, commanded = self._readings, self._drives, self._sent.position
        self._looked, measured = now, readings.q
        self._path.add(now, commanded)
        J = self._chain.jacobian(measured)
        radii = np.sqrt(np.maximum((J[:3] ** 2).sum(axis=0), METRES_PER_RADIAN**2 * (J[3:] ** 2).sum(axis=0)))
        # Encoders that repeat may be frozen, so a velocity drive is then taken to move as it was told.
        time = readings.sampled if self._sent.takes_positions else readings.changed
        if time > self._read:
            self._take_reading(time, measured, radii)
        stray = self._stray(now, measured - self._drift, radii)
        if self._sent.takes_positions and not self._touches:
            surprise = measured - self._offset - drives.expected(self._read)
            stray = max(stray, _size(radii * _beyond(surprise, self._tolerance())))
        allowed = (_STRAY[1] - stray) / (_STRAY[1] - _STRAY[0])
        self._allowed = max(min(allowed, self._room(now, measured, J, radii), 1.0), 0.0)

    def _take_reading(self, time: float, measured: Array, radii: Array) -> None:
        drives, elapsed, self._read = self._drives, time - self._read, time
        if time < self._sags_before and self._has_sunk(measured):
            self._sags_before, self._settles_at = time, time + _SETTLING
            drives.forget()
        self._has_seen_motion |= bool((measured != self._origin).any())
        self.takes_its_word &= not self._has_seen_motion
        drives.fit(time, measured, usable=self._has_seen_motion and not (self.is_settling or self._touches))
        expected = drives.expected(time)
        smoothing = 1 - exp(-elapsed / 0.05)
        self._speed = self._speed + smoothing * ((measured - self._last) / elapsed - self._speed)
        due = self._sent.history.at(time - self.delay) - self._sent.history.at(time - self.delay - elapsed)
        self._due_speed = self._due_speed + smoothing * (due / elapsed - self._due_speed)
        self._fastest, self._last = np.maximum(self._fastest, np.abs(self._speed)), measured

        error, blend = measured - expected, 1 - exp(-elapsed / _OFFSET_TIME)
        unexplained = _beyond(error - self._offset, self._tolerance())
        if self._touches:  # feeding the give back would be a second force loop
            self._drift, self._swing = self._drift + smoothing * (error - self._drift), 0 * self._swing
            return
        if not self._sent.takes_positions:
            self._offset = self._offset + min(2 * blend, 1.0) * unexplained
            self._drift = self._drift + blend * (error - self._drift)
        elif self.is_settling:
            self._offset = self._drift = error
        else:
            # Sag changes with the posture. An error at top speed, or one that changes fast, is not sag.
            unexplained = _beyond(unexplained, _LAG_ERROR * np.abs(self._sent.position - expected))
            held = (np.abs(self._speed) > 0.8 * self._fastest) & (unexplained * self._due_speed < 0)
            held |= np.abs(self._speed - self._due_speed) > 0.5 * np.abs(self._due_speed) + 0.01 / radii
            self._offset = self._drift = self._offset + np.where(held, 0.0, blend * unexplained)
        # A joint that has been beyond all its commands may swing as far to either side.
        recent = self._sent.history.since(time - drives.delay.max() - 3 * drives.lag.max())[1] + self._offset
        outside = np.maximum(recent.min(axis=0) - measured, measured - recent.max(axis=0))
        self._swing = np.maximum(outside - self._readings.step, (1 - blend) * self._swing)
        self._judge(time, error - self._drift, radii)

    def _judge(self, time: float, error: Array, radii: Array) -> None:
        drives, speeds = self._drives, radii * np.abs(self._due_speed)
        moving = speeds > 0.2 * speeds.max()
        if moving.any():
            self.delay = float(drives.delay[moving].max())
            answered = (self._fastest > 0.5 * np.abs(self._due_speed))[moving].all()
            shared = float((drives.dead_time + _SHARED_LAG * drives.lag)[moving].min()) if answered else 0.0
            self._credit = max(_PROMPT, shared + _MODEL_ERROR)
        speed = np.abs(self._speed)
        if (
            self._sent.takes_positions
        ):  # a servo with a cap on its acceleration trails by its stopping distance
            lead = np.sign(self._speed) * (self.posture() - self._last)
            explained = _LONGEST_TRAIL * speed + speed**2 / (2 * _LEAST_CAP) + _STRAY[1] / radii
            slow = (lead > explained) & (radii * speed > _NEGLIGIBLE)
        else:
            slow = moving & (drives.lag >= MOST_LAG) & np.isinf(drives.max_acceleration)
            slow &= speed >= 0.99 * self._fastest
        if not slow.any():
            self._in_range_at = time
        elif time > self._in_range_at + _OUT_OF_RANGE:
            names = ", ".join(np.array(self._chain.joint_names)[slow])
            self.fault = f"{names} trails its commands by over 0.5 s, which cannot be made up for"
        if not self.is_settling:
            self.fault = self.fault or self._ringing.check(time, radii * error)

    def _tolerance(self) -> Array:
        return _MODEL_ERROR * np.maximum(np.abs(self._due_speed), np.abs(self._sent.velocity))

    def _has_sunk(self, measured: Array) -> bool:
        commands = self._path.since(-inf)[1] + self._offset
        return bool(np.maximum(commands.min(axis=0) - measured, measured - commands.max(axis=0)).max() > _SAG)

    def _stray(self, now: float, position: Array, radii: Array) -> float:
        """How far the arm is from the path of its recent commands, in m. A common delay does not count."""
        points = (self._path.since(now - _PATH_TIME)[1] - position) * radii
        ways = points[1:] - points[:-1]
        along = -(points[:-1] * ways).sum(axis=1) / ((ways * ways).sum(axis=1) + 1e-300)
        nearest = points[:-1] + np.clip(along, 0, 1)[:, None] * ways
        return float(np.sqrt((nearest * nearest).sum(axis=1).min())) - _size(radii * self._readings.step)

    def _room(self, now: float, measured: Array, J: Array, radii: Array) -> float:
        """The pace that the nearest bound allows: 1 until half of its room is used, and 0 at all of it.

        Each joint may be anywhere between its reading and its commands, whatever the others do.
        """
        controller, history = self._controller, self._sent.history
        recent = history.since(now - min(self.delay, 2 * MOST_DELAY))[1] + self._offset
        ahead = self._sent.position + self._offset
        prompt = np.abs(self._sent.position - history.at(self._read - self._credit))
        below = np.maximum(ahead - np.minimum(recent.min(axis=0), measured) - prompt, 0.0)
        above = np.maximum(np.maximum(recent.max(axis=0), measured) - ahead - prompt, 0.0)
        # The error that the present rates will build up counts before it shows.
        coming = np.maximum(self._drives.delay - self._credit, 0.0) * self._sent.velocity
        below, above = np.maximum(below, coming) + self._swing, np.maximum(above, -coming) + self._swing
        extent = float(radii @ np.maximum(below, above))
        if extent < _NEGLIGIBLE:
            return 1.0
        lower, upper = controller._resolved.workspace
        tip = self._chain.fk(ahead)[:3, 3]
        gradients = [J[:3], -J[:3]]
        rooms = [np.maximum(tip - lower, 0) + _WALL_SLACK, np.maximum(upper - tip, 0) + _WALL_SLACK]
        if (checker := controller.checker) is not None:
            clearance = controller._resolved.clearance
            for near in checker.contacts(ahead, clearance + 2 * extent):
                kept = (1 - _SPENDABLE) * min(clearance, near.distance)
                gradients.append(near.gradient[None])
                rooms.append(np.array([max(near.distance - kept, _NEGLIGIBLE)]))
        G = np.concatenate(gradients)
        used = np.maximum(G, 0) @ below + np.maximum(-G, 0) @ above
        return float(2 - 2 * (used / np.concatenate(rooms)).max())


def _beyond(values: Array, band: Array) -> Array:
    return values - np.minimum(np.maximum(values, -band), band)


def _size(values: Array) -> float:
    return float(np.sqrt(values @ values))
