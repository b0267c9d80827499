"""An executor that is cheap enough for 1 kHz.

rclpy's builds a new wait set for each wait and a task for each callback, which costs more than a whole
control cycle. This one keeps its wait set and calls timers and subscriptions itself.
"""

from __future__ import annotations

import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from kinematics_nodes.base import private_rclpy

_CHORES_PERIOD = 0.1


class LeanExecutor(SingleThreadedExecutor):  # type: ignore[misc]
    """Serves plain callbacks on one thread, and leaves services and QoS events to rclpy's own code.

    During a subscription's callback, `sent_at` is when the message was published, in seconds on its
    sender's wall clock; or None, if the middleware does not say.
    """

    def __init__(self) -> None:
        super().__init__()
        self.sent_at: float | None = None
        self._wait_set: Any = None
        self._sizes = (0, 0, 0)
        self._next_chores = 0.0

    def spin_once(self, timeout_sec: float | None = None) -> None:
        nodes = self.get_nodes()
        subscriptions = [subscription for node in nodes for subscription in node.subscriptions]
        timers = [timer for node in nodes for timer in node.timers]
        services = [service for node in nodes for service in node.services]
        if self._sizes != (sizes := (len(subscriptions), len(timers), len(services))):
            self._sizes, self._wait_set = sizes, private_rclpy.new_wait_set(self.context, *sizes)
        seconds = _CHORES_PERIOD if timeout_sec is None else timeout_sec
        if self._wait_set is None:
            super().spin_once(timeout_sec=seconds)
            return
        private_rclpy.wait_for(self._wait_set, seconds, subscriptions, services, timers)

        # Messages come first, so that a cycle acts on the latest.
        for index, subscription in enumerate(subscriptions):
            if private_rclpy.has_message(self._wait_set, index):
                self._deliver(subscription)
        for timer in timers:
            if private_rclpy.take_tick(timer):
                timer.callback()
        now = time.monotonic()
        if now > self._next_chores or private_rclpy.has_request(self._wait_set):
            self._next_chores = now + _CHORES_PERIOD
            super().spin_once(timeout_sec=0.0)

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._wait_set = None  # it must not outlive the context
        return bool(super().shutdown(timeout_sec))

    def _deliver(self, subscription: Any) -> None:
        """Take all that waits: a joint state that was left for later would pass for a newer one."""
        for _ in range(subscription.qos_profile.depth):
            if (taken := private_rclpy.take_message(subscription)) is None:
                break
            self.sent_at = 1e-9 * taken[1].get("source_timestamp", 0) or None
            subscription.callback(taken[0])
        self.sent_at = None
