"""A ROS client for straight-line scripts: it spins in the background, and every call waits for its result."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from kinematics_core.validation import Array

Result = TypeVar("Result")

PATIENCE = 60.0  # only a failure waits this long
_FIRST_PATIENCE = 10.0  # s, before a first request is sent again


class Client:
    """One node, in a ROS context of its own. `watch` is called during every wait, and may raise to end it."""

    def __init__(self, domain: int, namespace: str = "", watch: Callable[[], None] = lambda: None) -> None:
        self._watch = watch
        self._context = rclpy.Context()
        rclpy.init(
            args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = rclpy.create_node(
            "client",
            namespace=namespace,
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._publishers: dict[str, Any] = {}
        self._clients: dict[str, Any] = {}
        self._actions: dict[str, Any] = {}
        self._joint_states: Recording | None = None
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._open = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._open = False
        self.node.create_guard_condition(lambda: None).trigger()
        self._thread.join()
        self._executor.shutdown()
        for action in self._actions.values():
            action.destroy()
        self.node.destroy_node()
        self._context.try_shutdown()

    def wait_until(
        self, condition: Callable[[], Result], what: str = "a condition", timeout: float = PATIENCE
    ) -> Result:
        """Return the first true value of `condition`, or raise TimeoutError."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            self._watch()
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout:g} s for {what}")
            time.sleep(0.01)
        return result

    def record(self, message_type: Any, topic: str, qos: Any = 1000, keep: int | None = None) -> Recording:
        """Collect a topic's messages (the last `keep`, or all), once it has a publisher."""
        recording = Recording(self, topic, keep)
        subscription = self.node.create_subscription(message_type, topic, recording.add, qos)
        self.wait_until(
            lambda: self.node.count_publishers(subscription.topic_name), f"a publisher of {topic}"
        )
        return recording

    def publisher(self, message_type: Any, topic: str, qos: Any = 100, subscribers: int = 1) -> Any:
        """Return the topic's publisher, once it has that many subscribers."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(message_type, topic, qos)
        publisher = self._publishers[topic]
        self.wait_until(lambda: publisher.get_subscription_count() >= subscribers, f"a subscriber to {topic}")
        return publisher

    def publish(self, topic: str, message: Any) -> None:
        self.publisher(type(message), topic).publish(message)

    def publish_until(
        self, topic: str, message: Any, condition: Callable[[], Result], what: str = "a condition"
    ) -> Result:
        """Repeat a message, at up to 100 Hz, until `condition` holds."""

        def publish_and_check() -> Result:
            self.publish(topic, message)
            return condition()

        return self.wait_until(publish_and_check, what)

    def call(self, service_type: Any, name: str, request: Any, timeout: float = PATIENCE) -> Any:
        """Call a service, once it is up, and return the response."""
        first = name not in self._clients
        if first:
            self._clients[name] = self.node.create_client(service_type, name)
        client = self._clients[name]
        self.wait_until(client.service_is_ready, f"the service {name}", timeout)
        # DDS drops a reply to a client that the server has yet to discover, so a first call gets two tries.
        for patience in (min(timeout, _FIRST_PATIENCE), timeout) if first else (timeout,):
            future, answered = client.call_async(request), threading.Event()
            future.add_done_callback(lambda _, answered=answered: answered.set())
            deadline = time.monotonic() + patience
            while not (answered.wait(0.05) or future.done()) and time.monotonic() < deadline:
                self._watch()
            if future.done():
                return future.result()
        raise TimeoutError(f"waited {timeout:g} s for a reply from {name}")

    def send_goal(self, action_type: Any, name: str, goal: Any, on_feedback: Any = None) -> Any:
        """Send a goal, once its server is up, and return the handle, whether or not it was `accepted`."""
        if first := name not in self._actions:
            self._actions[name] = ActionClient(self.node, action_type, name)
        self.wait_until(self._actions[name].server_is_ready, f"the action {name}")
        send = partial(self._actions[name].send_goal_async, goal, on_feedback)
        future = self._on_executor(send)
        if first:  # as in `call`, the reply may be dropped
            try:
                self.wait_until(future.done, timeout=_FIRST_PATIENCE)
            except TimeoutError:
                future = self._on_executor(send)
        self.wait_until(future.done, f"{name} to take a goal")
        return future.result()

    def outcome(self, handle: Any) -> Any:
        """Return how an accepted goal ends: its `status` and its `result`."""
        future = self._on_executor(handle.get_result_async)
        self.wait_until(future.done, "a goal to end")
        return future.result()

    def act(self, action_type: Any, name: str, goal: Any) -> Any:
        """Send a goal, and return its outcome."""
        return self.outcome(self.send_goal(action_type, name, goal))

    def positions(self, names: Sequence[str]) -> Array:
        """Return the positions in the next `joint_states` message."""
        if self._joint_states is None:
            self._joint_states = self.record(JointState, "joint_states", qos=1, keep=1)
        state = self._joint_states.next()
        return np.array([state.position[state.name.index(name)] for name in names])

    def _on_executor(self, call: Callable[[], Any]) -> Any:
        """An ActionClient notes a request only after sending it, so another thread could miss the reply."""
        task = self._executor.create_task(call)
        self.wait_until(task.done, "the client's own executor")
        return task.result()

    def _spin(self) -> None:
        while self._open:
            self._executor.spin_once()


class Recording:
    """The messages of one topic, and when each arrived (by `time.monotonic`)."""

    def __init__(self, client: Client, topic: str, keep: int | None) -> None:
        self._client, self._topic = client, topic
        self._entries: deque[tuple[float, Any]] = deque(maxlen=keep)

    def add(self, message: Any) -> None:
        self._entries.append((time.monotonic(), message))

    def clear(self) -> None:
        self._entries.clear()

    @property
    def messages(self) -> list[Any]:
        return [message for _, message in self._entries.copy()]

    @property
    def times(self) -> list[float]:
        return [arrival for arrival, _ in self._entries.copy()]

    def wait_for(self, accept: Callable[[Any], Any] = lambda message: True, since: float = 0.0) -> Any:
        """Return the first message that passes `accept`, be it recorded already or yet to come."""

        def search() -> Any:
            nonlocal since
            for arrival, message in self._entries.copy():
                if arrival > since:
                    since = arrival
                    if accept(message):
                        return message
            return None

        return self._client.wait_until(search, f"a fitting message on {self._topic}")

    def next(self, accept: Callable[[Any], Any] = lambda message: True) -> Any:
        """Return the first message from here on that passes `accept`."""
        return self.wait_for(accept, since=time.monotonic())
