"""Guide the simulated arm by the page's push."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from std_srvs.srv import SetBool

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import wrench_to_msg
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.outcome import Outcome
from kinematics_nodes.viewer.peers import Arm


class Guide:
    """The push goes to the simulator, whose wrist sensor feels it, and the controller yields to that."""

    def __init__(self, node: ArmNode, arm: Arm, outcome: Outcome) -> None:
        self._node, self._arm, self._outcome = node, arm, outcome
        self._pushes = node.create_publisher(WrenchStamped, "sim_arm/push", 1)
        self._switch = node.create_client(SetBool, "velocity_controller/guide")
        self._on = False

    def is_possible(self) -> bool:
        return bool(self._pushes.get_subscription_count()) and self._arm.is_simulated()

    def command(self, wrench: Array | None) -> None:
        """Push with this wrench, in base axes. None lets go."""
        if wrench is not None and not self._on:
            if not self.is_possible() or not self._switch.service_is_ready():
                self._outcome.say(
                    "Not guided: it needs physics:=mujoco and velocity_controller.", markup.WARN
                )
                return
            if not wrench.any():
                self._outcome.say("Not guided: the push is zero; set a force first.", markup.WARN)
                return
        if wrench is not None or self._on:
            message = WrenchStamped(wrench=wrench_to_msg(np.zeros(6) if wrench is None else wrench))
            message.header.frame_id = self._node.chain.base
            self._pushes.publish(message)
        if self._on != (wrench is not None):
            self._on = not self._on
            self._outcome.say("Guided by the push." if self._on else "")
            self._switch.call_async(SetBool.Request(data=self._on)).add_done_callback(self._on_reply)

    def _on_reply(self, future: Any) -> None:
        if (reply := future.result()) is not None and not reply.success:
            self._outcome.say(f"Not guided: {reply.message}", markup.WARN)
