"""Buttons that move the tool while they are held."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from std_msgs.msg import Header

from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import pose_to_msg, twist_to_msg
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.server import LocalServer

_HOLD_RATE = 25.0  # how often the page says that a button is still held (Hz)
_AXES = ("X", "Y", "Z", "Rx", "Ry", "Rz")
_COLOURS = ((176, 68, 74), (52, 138, 88), (58, 104, 190))


class Hold(NamedTuple):
    client: int
    direction: Array | None  # a unit twist; None: towards the target
    heard: float


class Jog:
    """A hold ends on release, when its page disconnects, or when the page falls silent."""

    def __init__(self, node: ArmNode, server: LocalServer, target: Callable[[], Array | None]) -> None:
        self._node, self._target = node, target
        self._twists = node.create_publisher(TwistStamped, "velocity_controller/twist", 1)
        self._poses = node.create_publisher(PoseStamped, "velocity_controller/pose", 1)
        self._hold: Hold | None = None  # written by viser's thread too, so always replaced whole
        self._moving = False
        self.last_command = -math.inf

        gui = server.gui
        with gui.add_folder("Hold to jog"):
            gui.add_html(markup.PAD)
            for sign, word in ((1.0, "+"), (-1.0, "\N{MINUS SIGN}")):
                for row, axis in enumerate(_AXES):
                    self._wire(gui.add_button(word + axis, color=_COLOURS[row % 3]), sign * np.eye(6)[row])
            self._axes = gui.add_dropdown("Axes", ("base", "tool"))
            self._speed = gui.add_slider("Speed (%)", 5, 100, 5, 50)
            self._wire(gui.add_button("Hold to approach the target", color=markup.BUTTON), None)

        @server.on_client_disconnect
        async def _(client: Any) -> None:
            self._let_go(client.client_id)

    def is_held(self) -> bool:
        return self._current() is not None

    def command(self) -> None:
        """Send what is held; after a hold, one zero twist and then nothing."""
        hold, chain, settings = self._current(), self._node.chain, self._node.settings
        if hold is None:
            self._send_stop()
            return
        if hold.direction is not None:
            speeds = np.repeat([settings["jog_linear_speed"], settings["jog_angular_speed"]], 3)
            share = min(max(0.0, self._speed.value / 100), 1.0)
            frame = chain.tip if self._axes.value == "tool" else chain.base
            twist = twist_to_msg(share * speeds * hold.direction)
            self._twists.publish(TwistStamped(header=self._header(frame), twist=twist))
        elif (target := self._target()) is not None:
            self._poses.publish(PoseStamped(header=self._header(chain.base), pose=pose_to_msg(target)))
        self._moving, self.last_command = True, time.monotonic()

    def stop(self) -> None:
        self._hold = None
        self._send_stop()

    def _send_stop(self) -> None:
        if self._moving:
            self._moving = False
            self._twists.publish(TwistStamped(header=self._header(self._node.chain.base)))

    def _current(self) -> Hold | None:
        hold = self._hold
        fresh = hold is not None and time.monotonic() - hold.heard < self._node.settings["hold_timeout"]
        return hold if fresh else None

    def _wire(self, button: Any, direction: Array | None) -> None:
        @button.on_hold(callback_hz=_HOLD_RATE)
        async def _held(event: Any) -> None:
            current = self._current()
            if current is None or current.client == event.client_id:  # the first page keeps the arm
                self._hold = Hold(event.client_id, direction, time.monotonic())

        @button.on_click
        async def _released(event: Any) -> None:
            self._let_go(event.client_id)

    def _let_go(self, client: int) -> None:
        hold = self._hold
        if hold is not None and hold.client == client:
            self._hold = None

    def _header(self, frame: str) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=frame)
