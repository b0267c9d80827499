"""The measured joint positions, and whether they can be believed."""

from math import inf, pi, tau

import numpy as np

from kinematics_core.control.settings import by_joint_kind
from kinematics_core.control.supervision.history import History
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

# Pairs are (revolute, prismatic).
_LEAST_JUMP = (0.03, 0.006)  # the encoders of hobby servos flicker by a tenth of this
_ASSUMED_STEP = (3e-4, 6e-5)  # of an encoder that has not yet been seen to move
_COARSEST_STEP = (0.01, 0.002)
_CREEP = (1e-4, 2e-5)  # less motion than this over half of _REST_TIME is rest
_FASTEST = 10.0  # rad/s or m/s, of a joint with no stated limit
_JITTER = 0.01  # s, by which a message may follow the last more closely than its reading did
_SLOWEST_ENCODER = 0.15  # s between new values
_AGREEING = 3  # readings in a row, before any is believed
_DOUBT_TIME = 0.3  # s for which they must agree, if they put the arm far from where it was
_REST_TIME = 0.2  # s
_NOISE_BAND = 4  # standard errors


class Readings:
    """Continuous joints are unwrapped, so `q` never steps by a turn.

    Attributes:
        q: The latest positions.
        arrival: When they came.
        changed: When they last differed from the reading before.
        step: The least change that each joint has shown, which is its encoder's resolution.
    """

    def __init__(self, chain: Chain) -> None:
        self._names = np.array(chain.joint_names)
        self._continuous = np.array([joint.kind == "continuous" for joint in chain.joints])
        self._speed = np.minimum(chain.max_velocity, _FASTEST)
        self._least_jump, self._creep = by_joint_kind(chain, *_LEAST_JUMP), by_joint_kind(chain, *_CREEP)
        self._assumed, self._coarsest = (by_joint_kind(chain, *x) for x in (_ASSUMED_STEP, _COARSEST_STEP))
        self._history, self._steps = History(chain.dof), np.full(chain.dof, inf)
        self._wraps = np.zeros(chain.dof, dtype=bool)  # whether the driver has been seen to wrap the joint
        self._raw, self.q = np.zeros(chain.dof), np.zeros(chain.dof)
        self._believed: Array | None = None
        self.arrival = self.changed = self._agreeing_since = -inf
        self._agreeing, self._trusted, self._interval = 0, False, _SLOWEST_ENCODER / 3
        self._absence = "no joint positions have come yet"

    @property
    def step(self) -> Array:
        return np.where(np.isinf(self._steps), self._assumed, np.minimum(self._steps, self._coarsest))

    @property
    def sampled(self) -> float:
        """When `q` was last known to be true. A repeat is news only once a new value is overdue."""
        return max(self.changed, self.arrival - 1.5 * self._interval)

    def lose(self, reason: str) -> None:
        self._absence, self._agreeing, self._trusted = reason, 0, False
        self._history.clear()

    def problem(self, now: float, timeout: float) -> str:
        """Return why `q` can't be used, or nothing."""
        if self._agreeing and not 0 <= now - self.arrival <= timeout:
            self.lose(f"the joint positions are stale: nothing in the last {timeout:g} s")
        return "" if self._trusted else self._absence

    def take(self, now: float, raw: Array, timeout: float, commanded_speed: Array) -> str:
        """Take a reading. Return a sentence if no arm could have got there from the last."""
        self.problem(now, timeout)
        q, jump = self._unwrapped(raw) if self._continuous.any() else raw, ""
        change = np.abs(q - self.q)
        if self._agreeing and change.any():
            allowed = self._least_jump + self._speed * (now - self.arrival + _JITTER)
            leapt = change > allowed + _SLOWEST_ENCODER * commanded_speed
            if leapt.any():
                jump = f"the position of {', '.join(self._names[leapt])} jumped by {change.max():.3g}"
                self.lose(jump)
            else:
                np.minimum(self._steps, change, out=self._steps, where=change > 0)
                if now - self.changed < _SLOWEST_ENCODER:
                    self._interval += 0.1 * (now - self.changed - self._interval)
                self.changed = now
        if not self._agreeing:
            self._agreeing_since = self.changed = now
        self._raw, self.q, self.arrival, self._agreeing = raw, q, now, self._agreeing + 1
        self._history.add(now, q)
        if not self._trusted and self._agreeing >= _AGREEING:
            # A driver that restarts may report zeros at first, and a command that began there would leap.
            near = self._believed is None or (np.abs(q - self._believed) <= 5 * self._least_jump).all()
            self._trusted = bool(near) or now - self._agreeing_since >= _DOUBT_TIME
        if self._trusted:
            self._believed = q
        return jump

    def at_rest(self, now: float) -> bool:
        """Whether the last moments' readings show no motion beyond their own noise."""
        times, values = self._history.since(now - _REST_TIME)
        if not self._trusted or len(times) < 2 or times[0] > now - _REST_TIME:
            return False
        half = len(times) // 2
        drift = np.abs(values[half:].mean(axis=0) - values[:half].mean(axis=0))
        # Second differences hold the noise, and none of a steady motion.
        noise = np.median(np.abs(np.diff(values, 2, axis=0)), axis=0) if half > 2 else 0.0
        return bool((drift <= self._creep + _NOISE_BAND * noise / np.sqrt(half)).all())

    def _unwrapped(self, raw: Array) -> Array:
        if self._agreeing:
            within_a_turn = np.maximum(np.abs(raw), np.abs(self._raw)) <= tau + self._least_jump
            remainder = np.abs(np.abs(raw - self._raw) - tau)
            self._wraps |= self._continuous & within_a_turn & (remainder < pi / 4)
        return raw + np.where(self._wraps, tau * np.round((self.q - raw) / tau), 0.0)
