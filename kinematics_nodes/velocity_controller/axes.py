"""Switch a twist with no frame between the base's axes and the tool's, by a service or a gamepad's button."""

from __future__ import annotations

from rclpy.parameter import Parameter
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from kinematics_nodes.base import ArmNode


class AxesSwitch:
    def __init__(self, node: ArmNode) -> None:
        self._node, self._pressed = node, False
        node.create_service(Trigger, "~/switch_axes", self._on_request)
        if node.settings["axes_button"] >= 0:
            node.listen(Joy, "joy", self._on_joy, 10)

    def _switch(self) -> str:
        node = self._node
        to_tool = node.settings["command_frame"] != node.chain.tip
        node.set_parameters([Parameter("command_frame", value=node.chain.tip if to_tool else "")])
        text = "tool axes" if to_tool else "base axes"
        node.get_logger().info(f"twists with no frame are in {text}")
        return text

    def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = True, self._switch()
        return response

    def _on_joy(self, message: Joy) -> None:
        button = self._node.settings["axes_button"]
        was_pressed, self._pressed = (
            self._pressed,
            button < len(message.buttons) and bool(message.buttons[button]),
        )
        if self._pressed and not was_pressed:
            self._switch()
