"""MoveIt's error codes, and how a reply carries one."""

from enum import IntEnum
from typing import Any

from kinematics_core import KinematicsError
from kinematics_core.remedies import respelt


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
    INVALID_GROUP_NAME = -15
    INVALID_GOAL_CONSTRAINTS = -16
    INVALID_ROBOT_STATE = -17
    INVALID_LINK_NAME = -18
    FRAME_TRANSFORM_FAILURE = -21
    COLLISION_CHECKING_UNAVAILABLE = -22
    NO_IK_SOLUTION = -31


class RequestError(KinematicsError):
    """A request can't be met, and its reply carries `code`."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def conclude(response: Any, code: Code, *sentences: str) -> Any:
    """Return `response` with its code, and with the sentences where the message has room (not on Humble)."""
    status = getattr(response, "error_code", None)
    if status is None:  # the scene's services have none, and a blank reply says no
        return response
    status.val = int(code)
    if hasattr(status, "message"):
        status.message, status.source = respelt("; ".join(filter(None, sentences)), "node"), "ik_server"
    return response
