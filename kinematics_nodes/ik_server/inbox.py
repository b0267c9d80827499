"""Several topics, read in the order in which their messages were sent, and off the node's executor."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from time import sleep
from typing import Any

from rclpy.serialization import deserialize_message

from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.private_rclpy import new_wait_set, take_message, wait_for
from kinematics_nodes.ik_server.serving import HiddenFromExecutor
from kinematics_nodes.scene.topics import KEEP_ALL

MAX_BYTES = 64 * 2**20  # decoded, such a message takes about a gigabyte
_BATCH = 4096  # messages taken at once, so that a flood can't keep the scene from being published


class Inbox:
    """An executor serves topics by turns, and so could attach an object before it has added that."""

    def __init__(
        self, node: ArmNode, topics: Mapping[str, Any], qos: Mapping[str, Any] | None = None
    ) -> None:
        qos = qos or dict.fromkeys(topics, KEEP_ALL)
        self._node, self._types = node, topics
        self._wait_set = new_wait_set(node.context, subscriptions=len(topics))
        self._delivered: deque[tuple[str, bytes]] = deque()  # by the executor, if there is no wait set
        self._group = HiddenFromExecutor() if self._wait_set else None
        self._subscriptions = {
            topic: node.create_subscription(
                kind, topic, partial(self._deliver, topic), qos[topic], raw=True, callback_group=self._group
            )
            for topic, kind in topics.items()
        }

    def wait(self, seconds: float) -> None:
        """Return when there may be a message, or after `seconds`. Only one thread may wait."""
        if self._wait_set:
            wait_for(self._wait_set, seconds, subscriptions=self._subscriptions.values())
        else:
            sleep(seconds)

    def take(self) -> list[tuple[str, Any]]:
        """Return the topic and the message of all that has arrived, the earliest sent first.

        A sentence stands in for a message that can't be read.
        """
        stamped: list[tuple[int, str, bytes]] = []
        while self._wait_set and len(stamped) < _BATCH:
            taken = [(topic, take_message(each)) for topic, each in self._subscriptions.items()]
            found = [(each[1]["source_timestamp"], topic, each[0]) for topic, each in taken if each]
            if not found:
                break
            stamped += found
        arrived = [(topic, data) for _, topic, data in sorted(stamped, key=lambda each: each[0])]
        arrived += [self._delivered.popleft() for _ in range(len(self._delivered))]
        messages: list[tuple[str, Any]] = []
        for topic, data in arrived:
            if len(data) > MAX_BYTES:
                messages.append((topic, "it is over 64 MB; send less at once, or simplify its meshes"))
                continue
            try:
                messages.append((topic, deserialize_message(data, self._types[topic])))
            except Exception as error:  # the others must not be lost with it
                messages.append((topic, f"it can't be decoded ({error!r:.100})"))
        return messages

    def close(self) -> None:
        for subscription in self._subscriptions.values():
            self._node.destroy_subscription(subscription)

    def _deliver(self, topic: str, data: bytes) -> None:
        self._delivered.append((topic, data))
