"""The page's one status line: the worst thing that any part of the page, or any node, has to say."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from std_srvs.srv import Trigger

from kinematics_nodes.base import ArmNode
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.markup import Finding
from kinematics_nodes.viewer.peers import Arm, PeerStatus
from kinematics_nodes.viewer.server import LocalServer

_GRAPH_PERIOD = 1.0  # s between looks at who publishes the joint states
_WORST_FIRST = (markup.ERROR, markup.WARN)


class StatusLine:
    def __init__(self, node: ArmNode, server: LocalServer, arm: Arm, controller: PeerStatus) -> None:
        self._node, self._arm, self._controller = node, arm, controller
        self._statics = PeerStatus(node, "statics")
        self._simulated, self._graph_read, self._refusal = False, 0.0, ""
        self._line = server.gui.add_html("")
        self._button = server.gui.add_button("Reset the fault", color="red", visible=False)
        self._reset = None
        if not node.settings["view_only"]:
            self._reset = node.create_client(Trigger, "velocity_controller/reset")
            self._button.on_click(server.deferred(lambda _: self._ask_for_reset()))

    def update(self, shown: Iterable[Finding]) -> None:
        """`shown` are the findings of the other panels, so that the line is never better than they are."""
        if time.monotonic() - self._graph_read > _GRAPH_PERIOD:
            self._simulated, self._graph_read = self._arm.is_simulated(), time.monotonic()
        level, state = self._controller.summary()
        faulted = level == markup.ERROR and self._controller.value("state") == "fault"
        self._refusal = self._refusal if faulted else ""
        statics = self._statics.summary()
        findings = [
            (markup.ERROR, self._arm.fault),
            (markup.ERROR, self._node.outdated),
            (markup.ERROR, self._refusal),
            (level, f"Controller: {state}"),
            *shown,
            (statics[0], f"Statics: {statics[1]}"),
        ]
        problems = [found for rank in _WORST_FIRST for found in findings if found[0] == rank and found[1]]
        facts = [
            "A simulated arm" if self._simulated else "A live arm",
            "controller not heard"
            if level == markup.ABSENT
            else f"controller {self._controller.value('state')}",
            *["view only"] * (self._reset is None),
        ]
        whole = faulted or bool(self._arm.fault or self._node.outdated)  # nothing can be jogged then
        self._line.content = markup.status(problems or [(markup.OK, "All is well")], ", ".join(facts), whole)
        self._button.visible = faulted and self._reset is not None

    def _ask_for_reset(self) -> None:
        assert self._reset is not None
        if self._reset.service_is_ready():
            self._reset.call_async(Trigger.Request()).add_done_callback(self._on_reply)
        else:
            self._refusal = "Nothing serves velocity_controller/reset"

    def _on_reply(self, future: Any) -> None:
        reply = future.result()
        self._refusal = "" if reply is None or reply.success else f"Not reset: {reply.message}"
