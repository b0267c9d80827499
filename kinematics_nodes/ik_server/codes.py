"""MoveIt's error codes, and how a reply carries one."""

from enum import IntEnum
from typing import Any

from kinematics_core import KinematicsError
from kinematics_core.remedies import respelt
from kinematics_nodes.base import ArmNode


class Code(IntEnum):
    """The values of moveit_msgs/MoveItErrorCodes that the services return."""

    SUCCESS = 1
    FAILURE = 99999
    PLANNING_FAILED = -1
    INVALID_MOTION_PLAN = -2
    MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE = -3
    CONTROL_FAILED = -4
    TIMED_OUT = -6
    PREEMPTED = -7
    START_STATE_IN_COLLISION = -10
    START_STATE_VIOLATES_PATH_CONSTRAINTS = -11
    GOAL_IN_COLLISION = -12
    GOAL_VIOLATES_PATH_CONSTRAINTS = -13
    INVALID_GROUP_NAME = -15
    INVALID_GOAL_CONSTRAINTS = -16
    INVALID_ROBOT_STATE = -17
    INVALID_LINK_NAME = -18
    FRAME_TRANSFORM_FAILURE = -21
    COLLISION_CHECKING_UNAVAILABLE = -22
    START_STATE_INVALID = -26
    GOAL_STATE_INVALID = -27
    NO_IK_SOLUTION = -31


class RequestError(KinematicsError):
    """A request can't be met, and its reply carries `code`."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def conclude(response: Any, code: Code, *sentences: str) -> Any:
    """Return `response` with its code, and with the sentences where the message has room (not on Humble)."""
    status = _status(response)
    if status is None:  # the scene's services have none, and a blank reply says no
        return response
    status.val = int(code)
    if hasattr(status, "message"):
        status.message, status.source = respelt("; ".join(filter(None, sentences)), "node"), "ik_server"
    return response


def code_of(response: Any) -> int:
    """Return the code that `conclude` gave a response."""
    return int(_status(response).val)


def explain_failure(node: ArmNode, name: str, error: Exception) -> tuple[Code, str]:
    """Log why the service or action `name` failed, and return the code and the message for its reply."""
    code = error.code if isinstance(error, RequestError) else Code.FAILURE
    if not isinstance(error, KinematicsError):
        node.report(error)
        return code, f"unexpected error: {error!r:.200}"
    node.warn(f"{name}: {error}", key=f"{name} {code.name}", period=1.0)
    return code, str(error)


def _status(response: Any) -> Any:
    """The planning replies hold their code one level down."""
    inner = getattr(response, "motion_plan_response", None) or getattr(response, "response", response)
    return getattr(inner, "error_code", None)
