"""The latest state of each joint, by name."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from kinematics_nodes.base.disputes import Disputes
from kinematics_nodes.base.errors import JointStateConflict, JointStateError
from kinematics_nodes.base.node import ArmNode

_FIELDS = ("position", "velocity", "effort")
_MOST_JOINTS = 4096  # bounds the memory that ever new names can take
_NEVER = (math.nan, -math.inf)

# Best effort matches every publisher. The depth leaves room for several, each with some of the joints.
_QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class JointStateTracker:
    """Subscribes to `joint_states`, and merges its messages by joint name.

    A value is stale `timeout` seconds after it arrived; stamps may come from any clock, so they are
    not judged. Each of `listeners`, of which `on_update` is the first, is called with each message once it
    is merged. Safe to read from any thread.

    While several publishers contradict each other about a joint, it has no position.
    """

    def __init__(
        self,
        node: ArmNode,
        timeout: float = math.inf,
        on_update: Callable[[JointState], None] | None = None,
        callback_group: Any = None,
    ) -> None:
        self.timeout = timeout
        self._node = node
        self.listeners: list[Callable[[JointState], None]] = [on_update] if on_update else []
        # field -> joint -> (value, time of arrival)
        self._samples: dict[str, dict[str, tuple[float, float]]] = {field: {} for field in _FIELDS}
        self._previous: dict[str, tuple[float, float]] = {}  # the position before the latest
        self._disputes = Disputes(node.robot.joints)
        subscription = node.create_subscription(
            JointState, "joint_states", self._merge, _QOS, callback_group=callback_group
        )
        self.topic: str = subscription.topic_name

    def positions(self, names: Sequence[str]) -> NDArray[np.float64]:
        """Return the positions of `names`, or raise a JointStateError that says why not."""
        values = self._read("position", names)
        if values is None or self._node.outdated:
            self.check(names)
            raise JointStateError(self._explain(names))
        return values

    def check(self, names: Sequence[str]) -> None:
        """Raise a JointStateError if the model is out of date, or any of `names` is disputed."""
        if self._node.outdated:
            raise JointStateError(self._node.outdated)
        now = self._node.seconds()
        if joints := tuple(filter(self._disputes.conflicts(now).__contains__, names)):
            raise JointStateConflict(self._describe_conflict(joints), joints)
        if joints := tuple(filter(self._disputes.doubts(now).__contains__, names)):
            raise JointStateError(
                f"{self.topic} has several publishers, and {', '.join(joints)} leapt; "
                "waiting to see whether they agree"
            )

    def disputed(self) -> tuple[str, ...]:
        """Return the joints whose positions are withheld, because publishers do or may disagree."""
        now = self._node.seconds()
        return tuple(dict.fromkeys(self._disputes.conflicts(now) + self._disputes.doubts(now)))

    def arrival(self, names: Sequence[str]) -> float:
        """Return when the oldest position of `names` arrived, by the node's `seconds`; -inf if never."""
        latest = self._samples["position"]
        return min((latest.get(name, _NEVER)[1] for name in names), default=-math.inf)

    def velocities(self, names: Sequence[str]) -> NDArray[np.float64] | None:
        """Return the velocities of `names`, or None unless all are fresh and finite."""
        return self._read("velocity", names)

    def efforts(self, names: Sequence[str]) -> NDArray[np.float64] | None:
        """Return the efforts of `names`, or None unless all are fresh and finite."""
        return self._read("effort", names)

    def known_positions(self) -> dict[str, float]:
        """Return every fresh, finite and undisputed position."""
        samples = self._samples["position"].copy()
        now = self._node.seconds()
        for name in self._disputes.conflicts(now) + self._disputes.doubts(now):
            samples.pop(name, None)
        return {name: sample[0] for name, sample in samples.items() if self._is_usable(sample, now)}

    def _merge(self, message: JointState) -> None:
        now = self._node.seconds()
        names = message.name
        if len(message.position) == len(names):
            self._judge(names, message.position, now)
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
        for listener in self.listeners:
            listener(message)

    def _judge(self, names: Sequence[str], positions: Sequence[float], now: float) -> None:
        """Look for leaps, ahead of the merge, so that no other thread reads a false position."""
        latest, previous, least = self._samples["position"], self._previous, self._disputes.least_leaps
        leaps = []
        for name, position in zip(names, positions, strict=True):
            if name in least and name in latest:
                last, arrival = latest[name]
                if least[name] < abs(position - last) < math.inf:
                    step_before = last - previous.get(name, latest[name])[0]
                    leaps.append(
                        (name, position - last, step_before if math.isfinite(step_before) else 0.0, arrival)
                    )
                previous[name] = latest[name]
        if leaps and self._node.count_publishers(self.topic) > 1:
            for leap in leaps:
                self._disputes.note(*leap, now)
            if joints := self._disputes.conflicts(now):
                self._node.warn(self._describe_conflict(joints))

    def _describe_conflict(self, joints: Sequence[str]) -> str:
        return (
            f"{self.topic} disagrees with itself about {', '.join(joints)}; "
            "stop every publisher of these joints but the driver, such as a joint_state_publisher"
        )

    def _read(self, field: str, names: Sequence[str]) -> NDArray[np.float64] | None:
        latest = self._samples[field].copy()  # in one step, so that two messages are never mixed
        now = self._node.seconds()
        for name in self._disputes.conflicts(now) + self._disputes.doubts(now):
            latest.pop(name, None)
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
