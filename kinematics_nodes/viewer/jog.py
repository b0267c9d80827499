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
from kinematics_nodes.viewer.server import LocalServer, element_id

_HOLD_RATE = 25.0  # how often the page says that a button is still held (Hz)
_RELEASED = 1.0  # s of silence, after which a button that Stop ended counts as let go
_AXES = ("X", "Y", "Z", "Rx", "Ry", "Rz")
_COLOURS = ((176, 68, 74), (52, 138, 88), (58, 104, 190))


class Hold(NamedTuple):
    client: int
    direction: Array | None  # a unit twist; None: towards the target
    heard: float
    pushes: bool = False  # it guides the simulated arm, and sends no twist


class Jog:
    """A hold ends on release, when its page disconnects, or when the page falls silent."""

    def __init__(self, node: ArmNode, server: LocalServer, target: Callable[[], Array | None]) -> None:
        self._node, self._target = node, target
        self._twists = node.create_publisher(TwistStamped, "velocity_controller/twist", 1)
        self._poses = node.create_publisher(PoseStamped, "velocity_controller/pose", 1)
        self._hold: Hold | None = None  # written by viser's thread too, so always replaced whole
        self._moving = False
        self._stopped = -math.inf  # when a hold was last heard that Stop had ended
        self.last_command = -math.inf
        self.button_ids: list[str] = []

        gui = self._gui = server.gui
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

    def is_pushing(self) -> bool:
        return (hold := self._current()) is not None and hold.pushes

    def add_push_button(self) -> None:
        """Add it to the folder that is open."""
        self._push = self._gui.add_button(
            "Hold to guide the arm by this push", color=markup.BUTTON, visible=False
        )
        self._wire(self._push, None, pushes=True)

    def offer_push(self, possible: bool) -> None:
        self._push.visible = possible

    def command(self) -> None:
        """Send what is held; after a hold, one zero twist and then nothing."""
        hold, chain, settings = self._current(), self._node.chain, self._node.settings
        if hold is None or hold.pushes:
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

    def stop(self, always: bool = False) -> None:
        """End a hold, until its button is pressed anew. Send a zero twist if it jogged, or `always`."""
        if self.is_held():
            self._stopped = time.monotonic()
        self._hold, self._moving = None, self._moving or always
        self._send_stop()

    def _send_stop(self) -> None:
        if self._moving:
            self._moving = False
            self._twists.publish(TwistStamped(header=self._header(self._node.chain.base)))

    def _current(self) -> Hold | None:
        hold = self._hold
        fresh = hold is not None and time.monotonic() - hold.heard < self._node.settings["hold_timeout"]
        return hold if fresh else None

    def _wire(self, button: Any, direction: Array | None, pushes: bool = False) -> None:
        self.button_ids.append(element_id(button))

        @button.on_hold(callback_hz=_HOLD_RATE)
        async def _held(event: Any) -> None:
            current = self._current()
            if time.monotonic() - self._stopped < max(self._node.settings["hold_timeout"], _RELEASED):
                self._stopped = time.monotonic()
            elif current is None or current.client == event.client_id:  # the first page keeps the arm
                self._hold = Hold(event.client_id, direction, time.monotonic(), pushes)

        @button.on_click
        async def _released(event: Any) -> None:
            self._let_go(event.client_id)
            self._stopped = -math.inf

    def _let_go(self, client: int) -> None:
        hold = self._hold
        if hold is not None and hold.client == client:
            self._hold = None

    def _header(self, frame: str) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=frame)
