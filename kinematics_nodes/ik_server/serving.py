"""Services that answer on threads of their own, so that a slow request holds up nothing else.

rclpy's executors offer no way to answer one request late and the next at once, and its multi-threaded one
costs several times what a solve does. So each service waits on a wait set of its own, as
`rclpy.wait_for_message` does. Where rclpy offers none, the node's executor answers one request at a time.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile

from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.private_rclpy import new_wait_set, take_request, wait_for
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude, explain_failure

# Fills in the response and returns it; or returns a function that does so, if that will take a while.
Handler = Callable[[Any, Any], Any]

MAX_SLOW_REQUESTS = 16  # at once, for each service
_QOS = QoSProfile(depth=1000)  # the default, 10, loses requests in a burst
_WAKE_PERIOD = 0.1  # s; the longest that `close` waits for a reader


class HiddenFromExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
    """The group of an entity that a thread of ours reads."""

    def can_execute(self, entity: Any) -> bool:
        return False


class ThreadedService:
    """Answers every request, with an error code if the handler raises.

    A second reader keeps the service open while the first unpacks an enormous request.
    """

    def __init__(
        self, node: ArmNode, service_type: Any, name: str, handler: Handler, readers: int = 1
    ) -> None:
        self._node, self._type, self._name, self._handler = node, service_type, name, handler
        wait_sets = [each for _ in range(readers) if (each := new_wait_set(node.context, services=1))]
        self._group = HiddenFromExecutor() if wait_sets else None
        self._service = node.create_service(
            service_type, name, self._answer_now, qos_profile=_QOS, callback_group=self._group
        )
        self._open = True
        self._waiting, self._sending = threading.Lock(), threading.Lock()
        self._slow_places = threading.Semaphore(MAX_SLOW_REQUESTS)
        self._readers = [
            threading.Thread(target=self._read, args=[each], name=name, daemon=True) for each in wait_sets
        ]
        for reader in self._readers:
            reader.start()

    def close(self) -> None:
        """Stop answering. Slow requests are abandoned."""
        with self._sending:
            if not self._open:
                return
            self._open = False
        for reader in self._readers:
            reader.join()
        self._node.destroy_service(self._service)

    def withdraw(self) -> None:
        """Leave the service's name to another server."""
        self.close()

    def _read(self, wait_set: Any) -> None:
        while self._open and self._node.context.ok():
            try:
                with self._waiting:  # an entity may be in only one wait at a time
                    wait_for(wait_set, _WAKE_PERIOD, services=[self._service])
                if taken := take_request(self._service):
                    self._answer(*taken)
            except Exception as error:  # a request that can't be decoded, or a client that left
                self._node.report(error)

    def _answer_now(self, request: Any, response: Any) -> Any:
        answer = self._attempt(self._handler, request, response)
        return self._attempt(answer) if callable(answer) else answer

    def _answer(self, request: Any, header: Any) -> None:
        answer = self._attempt(self._handler, request, self._type.Response())
        if not callable(answer):
            self._send(answer, header)
        elif self._slow_places.acquire(blocking=False):
            threading.Thread(target=partial(self._answer_late, answer, header), daemon=True).start()
        else:
            busy = f"{MAX_SLOW_REQUESTS} slow requests are under way; try again when one has ended"
            self._send(self._failure(RequestError(Code.FAILURE, busy)), header)

    def _answer_late(self, work: Callable[[], Any], header: Any) -> None:
        response = self._attempt(work)
        self._slow_places.release()
        try:
            self._send(response, header)
        except Exception as error:
            self._node.report(error)

    def _attempt(self, work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except Exception as error:
            return self._failure(error)

    def _failure(self, error: Exception) -> Any:
        return conclude(self._type.Response(), *explain_failure(self._node, self._name, error))

    def _send(self, response: Any, header: Any) -> None:
        with self._sending:
            if self._open:
                self._service.send_response(response, header)
