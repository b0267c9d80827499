"""The operator's latest command, and whether it still holds."""

from math import inf
from typing import NamedTuple

from kinematics_core.validation import Array

_DRIFT = 1e-3  # s/s, between two clocks; twenty times that of a quartz that nothing corrects
_ANOTHER_CLOCK = 10.0  # s. No middleware keeps a message this long, so its sender's clock has changed
_LONGEST_BACKLOG = 2.0  # s, after which messages that are still late are taken to be on time


class Command(NamedTuple):
    """A pose, a twist, joint rates or a posture; a twist beside a pose is that pose's velocity.

    Beside any of them, the arm may be `guided`, or press with a `force`.
    """

    pose: Array | None = None
    twist: Array | None = None
    frame: str | None = None
    about: str | None = None
    rates: Array | None = None
    posture: Array | None = None
    guided: bool = False
    force: Array | None = None

    @property
    def moves(self) -> bool:
        """Whether it asks for anything but a stop."""
        if self.pose is not None or self.posture is not None or self.feels:
            return True
        return any(x is not None and x.any() for x in (self.twist, self.rates))

    @property
    def feels(self) -> bool:
        """Whether it needs a wrench."""
        return self.guided or self.force is not None

    def opposes(self, other: "Command") -> bool:
        pairs = [(self.twist, other.twist if self.frame == other.frame else None), (self.rates, other.rates)]
        return any(a is not None and b is not None and a @ b < 0 for a, b in pairs)


class Lateness:
    """Finds messages that were held up on their way, with no need for the two clocks to agree.

    The least difference between arrival and stamp is the clocks' offset, and the rest is delay.
    """

    def __init__(self) -> None:
        self._offset, self._stamp, self._arrival, self._late_since = inf, -inf, -inf, inf
        self._late = 0.0

    def of(self, now: float, stamp: float, timeout: float) -> float:
        """Return by how many seconds a message is late, or 0 if that is within `timeout`."""
        offset = self._offset + _DRIFT * min(abs(now - self._arrival), _ANOTHER_CLOCK / _DRIFT)
        # A stamp that stands still says nothing new about the delay.
        late = self._late if stamp == self._stamp else now - stamp - offset
        self._late_since = min(self._late_since, now) if late > timeout else inf
        if late > _ANOTHER_CLOCK or now - self._late_since > _LONGEST_BACKLOG:
            offset, late, self._late_since = inf, 0.0, inf
        self._offset, self._stamp, self._arrival = min(offset, now - stamp), stamp, now
        self._late = late
        return late if late > timeout else 0.0


class Commands:
    """The latest motion replaces the others, except that with `feed_forward` a twist adds to a pose.

    Guiding and pressing go on beside the motion, each until its own time is up.
    """

    _motion_time: float
    _target_time: float

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._clear_motion()
        self._force: Array | None = None
        self._guide_time = self._force_time = -inf

    @property
    def is_set(self) -> bool:
        """Whether anything has been taken since the last `clear`."""
        return max(self._motion_time, self._target_time, self._guide_time, self._force_time) > -inf

    def take(self, now: float, command: Command, feed_forward: bool) -> None:
        if command.guided:
            self._guide_time = now
        elif command.force is not None:
            self._force, self._force_time = command.force, now
        else:
            self._take_motion(now, command, feed_forward)

    def end_guiding(self) -> None:
        self._guide_time = -inf

    def end_press(self) -> None:
        self._force_time = -inf

    def current(self, now: float, command_timeout: float, pose_timeout: float) -> Command | None:
        """Return what the arm should do, or None if that is to stop."""
        if not 0 <= now - self._motion_time < command_timeout:
            self._motion = Command()
        if not 0 <= now - self._target_time < pose_timeout:
            self._target = Command()
        command = self._motion
        if self._target.moves:
            command = command._replace(pose=self._target.pose, posture=self._target.posture)
        if 0 <= now - self._guide_time < command_timeout:
            command = command._replace(guided=True)
        if 0 <= now - self._force_time < command_timeout:
            command = command._replace(force=self._force)
        return command if command.moves else None

    def _clear_motion(self) -> None:
        self._motion = self._target = Command()
        self._motion_time = self._target_time = -inf

    def _take_motion(self, now: float, command: Command, feed_forward: bool) -> None:
        of_joints = (command.rates, command.posture, self._motion.rates, self._target.posture)
        if not feed_forward or any(x is not None for x in of_joints):
            self._clear_motion()
        if command.pose is None and command.posture is None:
            self._motion, self._motion_time = command, now
        else:
            self._target, self._target_time = command, now
