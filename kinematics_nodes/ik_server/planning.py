"""move_group's planning interfaces, which refuse every request: some clients would wait for them for ever."""

from typing import Any

from moveit_msgs.action import MoveGroup
from moveit_msgs.srv import GetMotionPlan
from rclpy.action import ActionServer

from kinematics_nodes.base import ArmNode
from kinematics_nodes.ik_server.codes import Code, conclude

_REFUSAL = (
    "ik_server has no motion planner; use compute_cartesian_path and execute_trajectory, "
    "or run move_group and set the parameter scene_source to move_group"
)


class PlanningRefusal:
    """Answers `plan_kinematic_path` and `move_action` with PLANNING_FAILED."""

    def __init__(self, node: ArmNode) -> None:
        self._node = node
        self._service = node.create_service(GetMotionPlan, "plan_kinematic_path", self._on_request)
        self._action: Any = ActionServer(node, MoveGroup, "move_action", self._on_goal)

    def withdraw(self) -> None:
        """Leave the names to a real planner."""
        if self._action is not None:
            self._node.destroy_service(self._service)
            self._action.destroy()
            self._action = None

    def _on_request(self, request: Any, response: Any) -> Any:
        self._refuse(response.motion_plan_response)
        return response

    def _on_goal(self, goal: Any) -> Any:
        goal.abort()
        return self._refuse(MoveGroup.Result())

    def _refuse(self, reply: Any) -> Any:
        self._node.warn(_REFUSAL, period=1.0)
        return conclude(reply, Code.PLANNING_FAILED, _REFUSAL)
