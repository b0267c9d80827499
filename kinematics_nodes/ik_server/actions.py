"""Actions whose goals each run on a thread of their own, so that a search or a check holds up nothing else.

rclpy's action objects are not safe to share between threads, so they are used on the executor alone.
"""

import concurrent.futures
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile
from rclpy.task import Future

from kinematics_nodes.base import ArmNode
from kinematics_nodes.ik_server.codes import Code, RequestError, code_of, conclude, explain_failure

MAX_GOALS = 32  # at once, for each action
_QOS = QoSProfile(depth=1000)  # the default, 10, loses requests in a burst
_POLL = 0.005  # s between looks at a condition
_LONGEST_CLOSE = 5.0  # s


class Handover:
    """Runs functions on the node's executor, for other threads."""

    def __init__(self, node: ArmNode) -> None:
        self._calls: deque[tuple[concurrent.futures.Future[Any], Callable[[], Any]]] = deque()
        self._guard = node.create_guard_condition(self._run)

    def post(self, function: Callable[[], Any]) -> concurrent.futures.Future[Any]:
        """Have `function` called soon, after those that were posted before it."""
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        self._calls.append((future, function))
        self._guard.trigger()
        return future

    def call(self, function: Callable[[], Any]) -> Any:
        """Return what `function` returns. The executor's own thread must not call this."""
        return self.post(function).result()

    def _run(self) -> None:
        while self._calls:
            future, function = self._calls.popleft()
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)


class Job:
    """One request under way. Any thread may end it, and its own thread then learns why."""

    def __init__(self, report: Callable[[str], Any] = lambda state: None) -> None:
        self.report = report  # sends a state as feedback
        self.stop = threading.Event()
        self._ending: tuple[Code, str] | None = None

    def end(self, code: Code, reason: str) -> None:
        """Ask for the work to stop. The first reason stands."""
        self._ending = self._ending or (code, reason)
        self.stop.set()

    def check(self) -> None:
        """Raise if the work is to stop."""
        if self._ending is not None:
            raise RequestError(*self._ending)

    def wait(self, condition: Callable[[], Any], seconds: float, poll: float = _POLL) -> bool:
        """Return whether `condition` comes true in time. Raise if the work is to stop."""
        deadline = time.monotonic() + seconds
        while True:
            self.check()
            if (met := bool(condition())) or time.monotonic() > deadline:
                return met
            self.stop.wait(poll)


class ThreadedAction:
    """Accepts every goal, since a rejection crashes MoveGroupInterface, and ends each with a code.

    `handler(goal, result, job)` fills in the result. What it raises becomes the result's code. A result
    can be asked for during `kept` seconds.
    """

    def __init__(
        self,
        node: ArmNode,
        handover: Handover,
        kind: Any,
        name: str,
        handler: Callable[[Any, Any, Job], Any],
        kept: int,
    ) -> None:
        self._node, self._handover, self._kind = node, handover, kind
        self._name, self._handler = name, handler
        self._jobs: dict[bytes, Job] = {}
        self._open = True
        self._server: Any = ActionServer(
            node,
            kind,
            name,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._cancel,
            goal_service_qos_profile=_QOS,
            result_service_qos_profile=_QOS,
            cancel_service_qos_profile=_QOS,
            result_timeout=kept,
        )

    def withdraw(self) -> None:
        """Leave the action's name to another server, as soon as no goal is under way."""
        if self._server is not None and not self._jobs:
            self._server.destroy()
            self._server = None

    def close(self) -> None:
        """End every goal, and so stop the arm."""
        self._open = False
        for job in self._jobs.values():
            job.end(Code.PREEMPTED, "ik_server is shutting down")
        self._node.spin_while(lambda: bool(self._jobs), _LONGEST_CLOSE)

    def _cancel(self, goal: Any) -> CancelResponse:
        if job := self._jobs.get(bytes(goal.goal_id.uuid)):
            job.end(Code.PREEMPTED, "the goal was cancelled")
        return CancelResponse.ACCEPT

    async def _execute(self, goal: Any) -> Any:
        def report(state: str) -> None:
            self._handover.post(lambda: goal.publish_feedback(self._kind.Feedback(state=state)))

        key, job, result, done = bytes(goal.goal_id.uuid), Job(report), self._kind.Result(), Future()
        if goal.is_cancel_requested:
            job.end(Code.PREEMPTED, "the goal was cancelled")
        elif not self._open:
            job.end(Code.PREEMPTED, "ik_server is shutting down")
        elif len(self._jobs) >= MAX_GOALS:
            job.end(Code.FAILURE, f"{MAX_GOALS} goals are under way; try again when one has ended")
        self._jobs[key] = job
        threading.Thread(target=self._work, args=(goal.request, result, job, done), daemon=True).start()
        await done
        del self._jobs[key]
        if (code := code_of(result)) == Code.SUCCESS:
            goal.succeed()
        elif code == Code.PREEMPTED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    def _work(self, request: Any, result: Any, job: Job, done: Future) -> None:
        try:
            job.check()
            self._handler(request, result, job)
        except Exception as error:
            conclude(result, *explain_failure(self._node, self._name, error))
        finally:
            self._handover.post(lambda: done.set_result(None))
