"""Services that answer on threads of their own, so that a slow request holds up nothing else.

rclpy's executors offer no way to answer one request late and the next at once, and its multi-threaded one
costs several times what a solve does. So each service waits on a wait set of its own, as
`rclpy.wait_for_message` does.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import QoSProfile

from kinematics_core import KinematicsError
from kinematics_nodes.base import ArmNode
from kinematics_nodes.moveit.codes import Code, RequestError, conclude

# Fills in the response and returns it; or returns a function that does so, if that will take a while.
Handler = Callable[[Any, Any], Any]

MAX_SLOW_REQUESTS = 16  # at once, for each service
_QOS = QoSProfile(depth=1000)  # the default, 10, loses requests in a burst
_WAKE_NANOSECONDS = 100_000_000


class _HiddenFromExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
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
        self._group = _HiddenFromExecutor()
        self._service = node.create_service(
            service_type, name, handler, qos_profile=_QOS, callback_group=self._group
        )
        self._open = True
        self._waiting, self._sending = threading.Lock(), threading.Lock()
        self._slow_places = threading.Semaphore(MAX_SLOW_REQUESTS)
        self._readers = [threading.Thread(target=self._read, name=name, daemon=True) for _ in range(readers)]
        for reader in self._readers:
            reader.start()

    def close(self) -> None:
        """Stop answering. Slow requests are abandoned."""
        with self._sending:
            self._open = False
        for reader in self._readers:
            reader.join()

    def _read(self) -> None:
        handle = self._service.handle
        context: Any = self._node.context
        with handle, context.handle:
            wait_set = rclpy_implementation.WaitSet(0, 0, 0, 0, 1, 0, context.handle)
            while self._open and context.ok():
                try:
                    with self._waiting:  # an entity may be in only one wait at a time
                        wait_set.clear_entities()
                        wait_set.add_service(handle)
                        wait_set.wait(_WAKE_NANOSECONDS)
                    self._answer_next(handle)
                except Exception as error:  # a request that can't be decoded, or a client that left
                    self._node.report(error)
            wait_set.destroy_when_not_in_use()

    def _answer_next(self, handle: Any) -> None:
        request, header = handle.service_take_request(self._type.Request)
        if header is None:
            return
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
        code = error.code if isinstance(error, RequestError) else Code.FAILURE
        if not isinstance(error, KinematicsError):
            self._node.report(error)
            return conclude(self._type.Response(), code, f"unexpected error: {error!r:.200}")
        self._node.warn(f"{self._name}: {error}", key=f"{self._name} {code.name}", period=1.0)
        return conclude(self._type.Response(), code, str(error))

    def _send(self, response: Any, header: Any) -> None:
        with self._sending:
            if self._open:
                self._service.send_response(response, header)
