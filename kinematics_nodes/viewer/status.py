"""The bar across the top, which no panel scrolls away: Stop, the status, the outcome and the tool's pose."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from kinematics_core import spatial
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.markup import Finding
from kinematics_nodes.viewer.peers import Arm, PeerStatus
from kinematics_nodes.viewer.server import LocalServer, element_id

_WORST_FIRST = (markup.ERROR, markup.WARN)


class TopBar:
    """Its status is the worst thing that any part of the page, or any node, has to say."""

    def __init__(
        self,
        node: ArmNode,
        server: LocalServer,
        arm: Arm,
        controller: PeerStatus,
        stop: Callable[[], None] | None,
    ) -> None:
        self._node, self._arm, self._controller = node, arm, controller
        self._statics = PeerStatus(node, "statics")
        self._refusal = ""
        self._line = server.gui.add_html("")
        button = server.gui.add_button("Stop", color=markup.STOP, visible=stop is not None)
        self.stop_id = element_id(button)
        server.gui.add_html(markup.stop_style(self.stop_id))
        self._cause = server.gui.add_html("")
        self._button = server.gui.add_button("Reset the fault", color="red", visible=False)
        self._reset = None
        if stop is not None:
            button.on_click(server.deferred(lambda _: stop()))
            self._reset = node.create_client(Trigger, "velocity_controller/reset")
            self._button.on_click(server.deferred(lambda _: self._ask_for_reset()))

    def update(self, shown: Iterable[Finding], outcome: Finding, target: Array | None) -> None:
        """`shown` are the findings of the other panels, so that the status is never better than they are."""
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
            self._arm.describe(),
            "controller not heard"
            if level == markup.ABSENT
            else f"controller {self._controller.value('state')}",
            *["view only"] * (self._reset is None),
        ]
        whole = faulted or bool(self._arm.fault or self._node.outdated)  # the bar may cut the remedy off
        calm = (
            (markup.WARN, "The last request was not met")
            if outcome[0] == markup.WARN
            else (markup.OK, "All is well")
        )
        self._line.content = markup.bar(
            problems or [calm], ", ".join(facts), outcome, self._tool(target), self._reset is not None
        )
        self._cause.content = markup.note(problems[0][1]) if whole else ""
        self._button.visible = faulted and self._reset is not None

    def _tool(self, target: Array | None) -> str:
        if self._arm.q is None:
            return "The tool's pose is not known"
        T = self._node.chain.fk(self._arm.q)
        place = ", ".join(f"{x:.3f}" for x in T[:3, 3].round(3) + 0.0)
        angles = ", ".join(
            f"{x:.1f}" for x in np.degrees(spatial.rpy_from_rotation(T[:3, :3])).round(1) + 0.0
        )
        text = f"Tool at ({place}) m, RPY ({angles})°"
        if target is None:
            return text
        gap = markup.length(float(np.linalg.norm((target - T)[:3, 3])))
        turn = np.degrees(np.arccos(np.clip((np.sum(T[:3, :3] * target[:3, :3]) - 1) / 2, -1.0, 1.0)))
        return f"{text}; {gap} and {turn:.1f}° from the target"

    def _ask_for_reset(self) -> None:
        assert self._reset is not None
        if self._reset.service_is_ready():
            self._reset.call_async(Trigger.Request()).add_done_callback(self._on_reply)
        else:
            self._refusal = "Nothing serves velocity_controller/reset"

    def _on_reply(self, future: Any) -> None:
        reply = future.result()
        self._refusal = "" if reply is None or reply.success else f"Not reset: {reply.message}"
