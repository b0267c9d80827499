"""An executor that is cheap enough for 1 kHz.

rclpy's builds a new wait set for each wait and a task for each callback, which costs more than a whole
control cycle. This one keeps its wait set and calls timers and subscriptions itself.
"""

from __future__ import annotations

import time
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation

_CHORES_PERIOD = 0.1


class LeanExecutor(SingleThreadedExecutor):  # type: ignore[misc]
    """Serves plain callbacks on one thread, and leaves services and QoS events to rclpy's own code."""

    def __init__(self) -> None:
        super().__init__()
        self._wait_set: Any = None
        self._sizes = (0, 0, 0)
        self._next_chores = 0.0

    def spin_once(self, timeout_sec: float | None = None) -> None:
        nodes = self.get_nodes()
        subscriptions = [subscription for node in nodes for subscription in node.subscriptions]
        timers = [timer for node in nodes for timer in node.timers]
        services = [service for node in nodes for service in node.services]
        wait_set = self._empty_wait_set(len(subscriptions), len(timers), len(services))
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(int(1e9 * (_CHORES_PERIOD if timeout_sec is None else timeout_sec)))

        # Messages come first, so that a cycle acts on the latest.
        for index, subscription in enumerate(subscriptions):
            if wait_set.is_ready("subscription", index):
                self._deliver(subscription)
        for timer in timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        now = time.monotonic()
        if now > self._next_chores or wait_set.get_ready_entities("service"):
            self._next_chores = now + _CHORES_PERIOD
            super().spin_once(timeout_sec=0.0)

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._wait_set = None  # it must not outlive the context
        return bool(super().shutdown(timeout_sec))

    def _empty_wait_set(self, subscriptions: int, timers: int, services: int) -> Any:
        if self._wait_set is None or self._sizes != (subscriptions, timers, services):
            self._sizes = (subscriptions, timers, services)
            self._wait_set = rclpy_implementation.WaitSet(
                subscriptions, 0, timers, 0, services, 0, self.context.handle
            )
        self._wait_set.clear_entities()
        return self._wait_set

    @staticmethod
    def _deliver(subscription: Any) -> None:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            subscription.callback(taken[0])
