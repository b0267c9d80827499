"""The live arm in a browser: its IK branches, its obstacles, jogging, and the loads on its joints."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING

from rclpy.clock import Clock, ClockType

import kinematics_core as kc
from kinematics_nodes.base import ArmNode, run

if TYPE_CHECKING:
    from kinematics_nodes.viewer.page import Page

_COMMAND_PERIOD = 0.02  # well inside the controller's timeout


class Viewer(ArmNode):
    page: Page

    def __init__(self) -> None:
        super().__init__("viewer")
        add = self.parameter
        add("view_only", True, "Whether the page is kept from moving the arm.")
        add("port", 8080, "The page's port, on 127.0.0.1. 0: any free one.", minimum=0, maximum=65535)
        add("rate", 30.0, "How often the page is updated (Hz).", minimum=1.0, maximum=120.0)
        add("jog_linear_speed", 0.2, "The tool's speed at full jog (m/s).", minimum=1e-6, live=True)
        add("jog_angular_speed", 0.8, "Its turning speed at full jog (rad/s).", minimum=1e-6, live=True)
        add(
            "hold_timeout",
            0.25,
            "How long a held button counts without a word from the page (s).",
            minimum=0.1,
            maximum=5.0,
            live=True,
        )
        add(
            "move_speed",
            0.5,
            "The share of the joints' speed limits that a move from the page uses.",
            minimum=0.01,
            maximum=1.0,
            live=True,
        )
        add("group_name", "", "The planning group of a move. Empty: the SRDF's for the chain, or else `arm`.")
        add("cell", "", "A cell file, which gives Home its posture, and which the page offers to save.")
        add("gravity", [0.0, 0.0, -9.81], "In the root link's axes (m/s²).", length=3, live=True)

    def find_robot(self) -> None:
        if importlib.util.find_spec("viser") is None:  # said at once, not when a robot turns up
            raise kc.KinematicsError(
                "the viewer needs viser, which is not installed; run: pip install 'viser~=1.1.1' pycollada"
            )
        super().find_robot()

    def on_robot(self) -> None:
        from kinematics_nodes.viewer.page import Page

        self.page = Page(self)
        # The page lives in real time, whatever the simulation's clock does.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0 / self.settings["rate"], self.page.draw, clock=steady)
        if not self.settings["view_only"]:
            self.create_timer(_COMMAND_PERIOD, self.page.command, clock=steady)
        mode = "view only" if self.settings["view_only"] else "it can move the arm"
        self.get_logger().info(f"the page is at {self.page.server.address} ({mode})")

    def on_error(self, error: Exception) -> None:
        if self.ready:
            self.page.halt()

    def on_shutdown(self) -> None:
        self.page.close()


def main() -> None:
    run(Viewer)
