"""The latest state of each joint, by name."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from kinematics_nodes.base.errors import JointStateError
from kinematics_nodes.base.guarded import GuardedNode

_FIELDS = ("position", "velocity", "effort")
_MOST_JOINTS = 4096
_NEVER = (math.nan, -math.inf)

# Best effort matches every publisher. The depth leaves room for several, each with some of the joints.
_QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class JointStateTracker:
    """Subscribes to `joint_states`, and merges its messages by joint name.

    A value is stale `timeout` seconds after it arrived; stamps may come from any clock, so they are
    not judged. `on_update` is called with each message, once it is merged. Safe to read from any thread.
    """

    def __init__(
        self,
        node: GuardedNode,
        timeout: float = math.inf,
        on_update: Callable[[JointState], None] | None = None,
        callback_group: Any = None,
    ) -> None:
        self.timeout = timeout
        self._node = node
        self._on_update = on_update
        # field -> joint -> (value, time of arrival)
        self._samples: dict[str, dict[str, tuple[float, float]]] = {field: {} for field in _FIELDS}
        subscription = node.create_subscription(
            JointState, "joint_states", self._merge, _QOS, callback_group=callback_group
        )
        self.topic: str = subscription.topic_name

    def positions(self, names: Sequence[str]) -> NDArray[np.float64]:
        """Return the positions of `names`, or raise a JointStateError that says why not."""
        values = self._read("position", names)
        if values is None:
            raise JointStateError(self._explain(names))
        return values

    def velocities(self, names: Sequence[str]) -> NDArray[np.float64] | None:
        """Return the velocities of `names`, or None unless all are fresh and finite."""
        return self._read("velocity", names)

    def efforts(self, names: Sequence[str]) -> NDArray[np.float64] | None:
        """Return the efforts of `names`, or None unless all are fresh and finite."""
        return self._read("effort", names)

    def known_positions(self) -> dict[str, float]:
        """Return every fresh, finite position."""
        samples = self._samples["position"].copy()
        now = self._node.seconds()
        return {name: sample[0] for name, sample in samples.items() if self._is_usable(sample, now)}

    def _merge(self, message: JointState) -> None:
        now = self._node.seconds()
        names = message.name
        for field, samples in self._samples.items():
            values = getattr(message, field)
            if len(values) == len(names):
                if len(samples) > _MOST_JOINTS:
                    samples.clear()
                samples.update({name: (value, now) for name, value in zip(names, values, strict=True)})
            elif values:
                self._node.warn(
                    f"{self.topic} has {len(names)} names but {len(values)} {field} values; they are ignored"
                )
        if self._on_update is not None:
            self._on_update(message)

    def _read(self, field: str, names: Sequence[str]) -> NDArray[np.float64] | None:
        latest = self._samples[field].copy()  # in one step, so that two messages are never mixed
        now = self._node.seconds()
        samples = [latest.get(name, _NEVER) for name in names]
        if all(self._is_usable(sample, now) for sample in samples):
            return np.array([value for value, _ in samples])
        return None

    def _is_usable(self, sample: tuple[float, float], now: float) -> bool:
        value, arrival = sample
        return math.isfinite(value) and 0.0 <= now - arrival <= self.timeout  # negative: the clock was reset

    def _explain(self, names: Sequence[str]) -> str:
        latest = self._samples["position"].copy()
        if not latest:
            return f"waiting for joint states on {self.topic}; is the arm's driver running?"
        missing = [name for name in names if name not in latest]
        if missing:
            return f"{self.topic} is missing {', '.join(missing)}; it has {', '.join(list(latest)[:20])}"
        invalid = [name for name in names if not math.isfinite(latest[name][0])]
        if invalid:
            return f"{self.topic} has a NaN or infinite position for {', '.join(invalid)}; check the driver"
        now = self._node.seconds()
        stale = [name for name in names if not self._is_usable(latest[name], now)]
        return (
            f"{self.topic} is stale: nothing in the last {self.timeout:g} s for {', '.join(stale or names)}"
        )
