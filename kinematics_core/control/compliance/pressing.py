"""Holding a force on a surface whose stiffness is learnt on contact (Roy and Whitcomb, 2002).

    speed along the force = rate * (wanted force - force) / stiffness + slope . velocity across it

The force then settles at the same `rate` on every surface. That rate is a fixed share of one over the arm's
delay, so it does not overshoot. The slope is the integral term, which follows a tilted surface.
"""

from collections import deque
from math import exp, inf, sqrt

import numpy as np

from kinematics_core.control.compliance.settings import Compliance
from kinematics_core.control.supervision.history import History
from kinematics_core.validation import Array

_SMOOTHING = 0.006  # s
_TOUCH = 1.5  # N, or a third of the wanted force if that is less
_STIFFNESS = (300.0, 3e5)  # N/m: the least and the greatest that are assumed
_SEGMENT = 2.5  # N of change, over which one measurement of the stiffness is made
_SHARE = 0.3  # of one over the delay; from 1/e a delayed loop overshoots
_OWN_DELAY = 0.03  # s, of the sensor, its filter and the cycle
_QUICK_ARM = 0.07  # s. An arm with more delay approaches more slowly, so that its first peak is no higher
_FASTEST = 4.0  # times the approach speed, in contact
_STEEPEST = 1.0  # of a surface's slopes
_INTEGRAL = 0.4  # of the rate: how fast the slope is learnt
_HASTE = 1.5  # times as fast again while the motion across waits, which damps that loop
_SLOPE_RATE = 1.0  # 1/s, at most
_CREEP = 2e-4  # m/s: a slower motion across says little about the slope
_STEADY = 0.1  # s at the wanted force
_TOLERATED = (0.15, 0.45)  # of the wanted force: at these errors, the motion across begins to slow, and waits
_ONSET, _RESUMING = 0.04, 0.3  # that motion comes back from this share, with this time constant in s
_RINGING = 0.4  # s between two crossings of the wanted force
_LOST_TIME = 0.1  # s without contact, after which the search goes on
_LOST_DISTANCE = 0.008  # m, which it may then cover
_PULLED = 4.0  # N against the direction of the press
_START, _JOLT = 0.3, 15.0  # s and N: an arm that sags as it starts shakes its tool by up to this
_SNAGGED = (2.0, 15.0)  # times the wanted force, and N besides: no friction explains more across it


class Pressing:
    """One press. Depths are those of the commanded posture, so the stiffness includes the arm's own.

    Attributes:
        direction: The unit vector that it began along.
        touches: Whether the tool is on the surface.
        fault: Why it must end, or nothing.
    """

    def __init__(self, now: float, direction: Array, position: Array) -> None:
        self._began = self._landed = now
        self.direction, self.touches, self.fault = direction, False, ""
        self._position, self._depth, self._slid, self._depths = position, 0.0, 0.0, History(1)
        self._force: float | None = None
        self._unloaded = self._delay = 0.0
        self._touched, self._searched_from, self._has_held = -inf, 0.0, False
        self._low = self._high = np.zeros(3)  # of the force, the depth and the slide, in this segment
        self._measured: deque[tuple[float, float]] = deque(maxlen=2)
        self._caution, self._side, self._crossed = 1.0, 0.0, -inf
        self._slope, self._across, self._steady = np.zeros(3), 1.0, 0.0

    def twist(
        self,
        now: float,
        elapsed: float,
        settings: Compliance,
        wanted: Array,
        felt: Array,
        position: Array,
        asked: Array,
        delay: float,
    ) -> Array:
        """Return the twist that holds the force `wanted`, and follows the twist `asked` across it."""
        target = sqrt(wanted @ wanted)
        normal = wanted / target
        step, self._position = position - self._position, position
        slid = step - (step @ normal) * normal
        self._depth, self._slid = self._depth + float(step @ normal), self._slid + sqrt(slid @ slid)
        self._depths.add(now, np.array([self._depth]))
        raw = float(felt[:3] @ normal)
        force = raw if self._force is None else raw + (self._force - raw) * exp(-elapsed / _SMOOTHING)
        if self._force is None:
            self._unloaded = force
        if self._force is None or (force < self._unloaded + _TOUCH / 10 and not self.touches):
            self._delay = delay  # under a load, the arm's give would pass for lag
        delay = self._delay
        self._force, depth = force, float(self._depths.at(now - delay - _SMOOTHING)[0])
        self._find_surface(now, settings, force, target, depth)
        if np.linalg.norm(felt[:3] - raw * normal) > _SNAGGED[0] * max(target, raw) + _SNAGGED[1]:
            self.fault = "the tool has caught on something, as the force across the press is too great"

        across = asked[:3] - (asked[:3] @ normal) * normal
        speed = settings.approach_speed * min(1.0, _QUICK_ARM / (delay + 1e-9))
        allowed = 0.0 if self._has_held else 1.0
        if self.touches:
            error, rate = target - force, _SHARE / (delay + _OWN_DELAY)
            correction = rate * error / self._stiffness(now, force, depth, error / target)
            relative = abs(error) / max(target, 5.0)
            self._steady += elapsed * (relative < _TOLERATED[0] / 2)
            allowed = 0.0  # until the force has first settled, and the stiffness is known
            if self._steady > _STEADY:
                allowed = (_TOLERATED[1] - relative) / (_TOLERATED[1] - _TOLERATED[0])
                haste = 1 + _HASTE * (1 - min(max(allowed, 0.0), 1.0))
                self._learn_slope(elapsed, haste * rate * correction, slid / max(elapsed, 1e-9))
            most = _FASTEST * settings.approach_speed
            speed = min(max(correction, -most), most if self._has_held else speed)
        self._across = min(
            max(allowed, 0.0), 1.0, self._across + elapsed * (_ONSET + self._across) / _RESUMING
        )
        across = self._across * across
        return np.concatenate([across + (speed + self._slope @ across) * normal, self._across * asked[3:]])

    def _learn_slope(self, elapsed: float, drive: float, velocity: Array) -> None:
        change = _INTEGRAL * drive * velocity / (velocity @ velocity + _CREEP**2)
        self._slope += elapsed * change / max(1.0, sqrt(change @ change) / _SLOPE_RATE)
        self._slope /= max(1.0, sqrt(self._slope @ self._slope) / _STEEPEST)

    def _find_surface(
        self, now: float, settings: Compliance, force: float, target: float, depth: float
    ) -> None:
        if force > min(_TOUCH, target / 3):
            if not self.touches:
                self._landed = now
                self._low = self._high = np.array([force, depth, self._slid])
            self._touched = now
            self._has_held |= force > 0.8 * target and now > self._landed + _STEADY
            if self._has_held:
                self._searched_from = self._depth
        self.touches, searched = now - self._touched < _LOST_TIME, self._depth - self._searched_from
        if not (self.touches or self._has_held):  # it was a tap, or a jolt
            self._measured.clear()
        if force < -(_JOLT if now < self._began + _START else _PULLED):
            self.fault = "the force opposes the press, so the sensor's sign or its zero may be wrong"
        elif self._has_held and searched > _LOST_DISTANCE:
            self.fault = "the surface has gone away"
        elif searched > settings.press_distance:
            self.fault = f"no surface was found within {1000 * settings.press_distance:g} mm"

    def _stiffness(self, now: float, force: float, depth: float, error: float) -> float:
        """The ratio of the ranges of force and depth, over the last segments with no sliding."""
        point = np.array([force, depth, self._slid])
        self._low, self._high = np.minimum(self._low, point), np.maximum(self._high, point)
        rise, travel, slid = (self._high - self._low).tolist()
        slides = slid > 2 * travel + 1e-5  # the surface's slope would then pass for softness
        if rise > _SEGMENT:
            self._low = self._high = point
            if not slides:
                self._measured.append((rise, travel))
        # A long travel with no great change of the force overrules the earlier segments.
        bound = inf if slides or rise > _SEGMENT else 2 * _SEGMENT / (travel + 1e-9)
        if self._measured:
            rise, travel = map(sum, zip(*self._measured, strict=True))
        elif slides and self._has_held:
            travel = 0.0
        # Until there is a measurement, the estimate errs on the high side, which is the safe one.
        stiffness = (rise + 0.1 * _SEGMENT * (not self._measured)) / (travel + 1e-9)
        stiffness = min(stiffness, bound)
        if abs(error) > _TOLERATED[0] and error * self._side <= 0:
            if now - self._crossed < _RINGING:
                self._caution *= 1.5
            self._side, self._crossed = error, now if self._side else -inf
        elif now - self._crossed > 5 * _RINGING:
            self._caution = 1.0
        return self._caution * min(max(stiffness, _STIFFNESS[0]), _STIFFNESS[1])
