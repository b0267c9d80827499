"""One goal at one controller: how far it has come, whether the controller still lives, and how it ended."""

import time
import uuid
from collections.abc import Iterable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ClientGoalHandle
from unique_identifier_msgs.msg import UUID

from kinematics_core import KinematicsError
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import seconds_from_msg
from kinematics_nodes.ik_server.actions import Handover
from kinematics_nodes.ik_server.execution.controllers import Controller
from kinematics_nodes.ik_server.messages import Points

PATIENCE = 3.0  # s for a controller to appear, to take a goal, or to end a cancelled one
_QUIET = 0.5  # s with no sign of life, after which the controller is asked for one
_ANSWER = 1.0  # s for it to answer that, or a cancel


class Delegation:
    """Apart from `send`, its methods are for one thread, which is not the executor's."""

    def __init__(
        self, node: ArmNode, handover: Handover, controller: Controller, client: Any, points: Points
    ) -> None:
        self.controller, self.points, self.name = controller, points, controller.action_name
        self._node, self._handover, self._client = node, handover, client
        self._goal = controller.goal(points)
        # Made from the goal's id, since DDS may drop the reply that holds the real handle.
        self._handle = ClientGoalHandle(client, _new_id(), None)
        self._sent: Any = None
        self._outcomes: list[Any] = []
        self._feedback: tuple[float, Any] | None = None
        self._heard = 0.0
        self._probe: tuple[float, Any] | None = None
        self._cancel: Any = None
        self._dead = False

    def send(self) -> None:
        """Hand the goal over. Only the executor's thread may call this."""
        self._sent = self._client.send_goal_async(self._goal, self._on_feedback, self._handle.goal_id)
        self._sent.add_done_callback(self._on_answer)

    @property
    def answered(self) -> bool:
        return self._sent is not None and bool(self._sent.done())

    @property
    def rejected(self) -> bool:
        return self.answered and not self._sent.result().accepted

    @property
    def ended(self) -> bool:
        return self._sent is None or self.rejected or any(each.done() for each in self._outcomes)

    def desired(self) -> tuple[float, float, list[float]] | None:
        """Return the latest feedback's arrival, time on the trajectory and commanded positions, if any."""
        if self._feedback is None or not self.controller.follows:
            return None
        arrival, feedback = self._feedback
        given = dict(zip(feedback.joint_names, feedback.desired.positions, strict=False))
        if not given.keys() >= set(self.points.names):
            return None
        stated = seconds_from_msg(feedback.desired.time_from_start)
        return arrival, stated, [given[name] for name in self.points.names]

    def check(self, moving: bool) -> None:
        """Raise if the goal has failed, or the controller has died. `moving` says that its joints move."""
        if self.rejected:
            raise KinematicsError(f"{self.name} rejected the trajectory; its own log says why")
        if outcome := next((each.result() for each in self._outcomes if each.done()), None):
            self._judge(outcome.status, outcome.result)
            return
        now = self._node.seconds()
        if self._probe is not None and self._probe[1].done():
            # A controller that has restarted answers too, but then it no longer knows the goal.
            self._heard, self._probe = now, None
            self._handover.post(self._ask_for_outcome)
        if moving or now - self._heard < _QUIET:
            self._heard = now if moving else self._heard
        elif self._probe is None:
            # Any action server says at once that it knows no such goal.
            stranger = ClientGoalHandle(self._client, _new_id(), None)
            self._probe = now, self._handover.call(stranger.get_result_async)
        elif now - max(self._probe[0], self._heard) > _ANSWER or not self._client.server_is_ready():
            self._dead = True
            raise KinematicsError(f"{self.name} has stopped answering; see whether the controller has died")

    def cancel(self) -> None:
        """Ask for the goal to end, even if the controller has yet to accept it."""
        if not self.ended:
            self._cancel = self._handover.call(self._handle.cancel_goal_async)

    def wait_until_stopped(self) -> str:
        """After `cancel`, return nothing once the goal has ended, or else why it has not."""
        began = time.monotonic()
        while not self.ended:
            answered = self._cancel.done()
            agreed = answered and self._cancel.result().goals_canceling
            # A goal that has just ended can't be cancelled either, so a refusal also waits a little.
            patience = PATIENCE if agreed else _QUIET if answered else _ANSWER
            if self._dead or time.monotonic() - began > patience:
                deed = "has not acted on" if agreed else "refused" if answered else "does not answer"
                return f"{self.name} {deed} the cancel, so the arm may still be moving"
            time.sleep(0.005)
        return ""

    def _judge(self, status: int, result: Any) -> None:
        if status == GoalStatus.STATUS_UNKNOWN:
            raise KinematicsError(f"{self.name} has forgotten the goal; see whether it has restarted")
        succeeded = status == GoalStatus.STATUS_SUCCEEDED
        if self.controller.follows:
            if not succeeded or result.error_code:
                raise KinematicsError(
                    f"{self.name} gave up, with code {result.error_code}: {result.error_string}"
                )
        elif not succeeded and not (
            status == GoalStatus.STATUS_ABORTED and self.controller.options.get("allow_failure")
        ):
            stalled = ": it stalled; if it grips something, set its allow_failure" if result.stalled else ""
            raise KinematicsError(f"{self.name} gave up{stalled}")

    def _on_answer(self, sent: Any) -> None:
        self._heard = self._node.seconds()
        if sent.result().accepted:
            self._ask_for_outcome()
            if self._cancel is not None:  # the first may have overtaken the goal
                self._cancel = self._handle.cancel_goal_async()

    def _ask_for_outcome(self) -> None:
        self._outcomes.append(self._handle.get_result_async())

    def _on_feedback(self, message: Any) -> None:
        self._heard = self._node.seconds()
        self._feedback = self._heard, message.feedback


def send_together(delegations: Iterable[Delegation]) -> None:
    """Hand the goals over in one turn of the executor, so that their controllers start as one."""
    for each in delegations:
        each.send()


def _new_id() -> UUID:
    return UUID(uuid=list(uuid.uuid4().bytes))
