"""Opening and closing a gripper from a key or a gamepad's button, while the arm is being jogged."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from kinematics_nodes.base import ArmNode

try:
    from control_msgs.action import GripperCommand
except ImportError:
    GripperCommand = None  # type: ignore[assignment,misc,unused-ignore]


class Gripper:
    """Each request sends the gripper to the other end. The first goes by where it is measured to be."""

    def __init__(self, node: ArmNode, position_of: Callable[[str], float | None]) -> None:
        self._node, self._position_of, self._pressed = node, position_of, False
        self._is_open: bool | None = None
        self._client: Any = GripperCommand and ActionClient(
            node, GripperCommand, node.settings["gripper_action"]
        )
        node.create_service(Trigger, "~/toggle_gripper", self._on_request)
        if node.settings["gripper_button"] >= 0:
            node.listen(Joy, "joy", self._on_joy, 10)

    def _toggle(self) -> tuple[bool, str]:
        settings, joint = self._node.settings, self._finger()
        ends = settings["gripper_positions"] or (joint and [joint.lower, joint.upper])
        if not (self._client and self._client.server_is_ready()):
            return False, f"nothing serves {settings['gripper_action']}; start the gripper's controller"
        if not ends or not abs(ends[1] - ends[0]) < float("inf"):
            return False, "the robot has no finger joint with limits; set the parameter gripper_positions"
        if self._is_open is None:
            position = self._position_of(joint.name) if joint else None
            self._is_open = position is None or abs(position - ends[1]) < abs(position - ends[0])
        self._is_open = not self._is_open
        goal = GripperCommand.Goal()
        goal.command.position, goal.command.max_effort = (
            float(ends[self._is_open]),
            settings["gripper_effort"],
        )
        self._client.send_goal_async(goal)
        return True, "opening" if self._is_open else "closing"

    def _finger(self) -> Any:
        """The first independent joint beyond the chain's last, or None."""
        robot, last = self._node.robot, self._node.chain.joint_names[-1]
        for joint in robot.joints.values():
            above = [step.name for step, _ in robot.path(robot.root, joint.parent)]
            if joint.moves and joint.mimic is None and last in above:
                return joint
        return None

    def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._toggle()
        return response

    def _on_joy(self, message: Joy) -> None:
        button, was_pressed = self._node.settings["gripper_button"], self._pressed
        self._pressed = button < len(message.buttons) and bool(message.buttons[button])
        if self._pressed and not was_pressed:
            sent, text = self._toggle()
            if not sent:
                self._node.warn(text)
