"""The page: its panels, and who may move the arm when."""

from __future__ import annotations

import time

from kinematics_core.errors import ModelError
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.view import markup
from kinematics_nodes.view.branches import Branches
from kinematics_nodes.view.jog import Jog
from kinematics_nodes.view.loads import Loads
from kinematics_nodes.view.moves import Mover
from kinematics_nodes.view.peers import Arm, PeerStatus
from kinematics_nodes.view.scene import ArmScene
from kinematics_nodes.view.server import LocalServer
from kinematics_nodes.view.shapes import link_parts

_PANEL_WIDTH = 330
_VIEW_ONLY = "View only. Start the node with view_only:=false to jog the arm."


class Page:
    """A view-only page has no `Jog` and no `Mover`, and so no publisher of a command."""

    def __init__(self, node: ArmNode) -> None:
        chain = node.chain
        if not chain.dof:
            raise ModelError(f"no joint moves between {chain.base!r} and {chain.tip!r}; choose other links")
        self._node, self._arm = node, Arm(node)
        self._controller = PeerStatus(node, "velocity_controller")
        self._statics = PeerStatus(node, "statics")
        self._jog: Jog | None = None
        self._mover: Mover | None = None
        self._simulated, self._graph_read = False, 0.0
        parts = link_parts(chain, node.warn)

        self.server = server = LocalServer(node)
        gui = server.gui
        gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        gui.set_panel_label(node.robot.name[:60])
        gui.add_html(markup.STYLE)
        self._scene = ArmScene(server, chain, parts)
        left = gui.add_panel()
        with left.add_tab("Inverse kinematics"):
            self._branches = Branches(node, server, self._arm, self._pick)
            self._move_note = gui.add_html(markup.note(_VIEW_ONLY if node.settings["view_only"] else ""))
            self._stop = gui.add_button("Stop", color="red", visible=False)
            self._stop.on_click(server.deferred(lambda _: self.halt()))
            with gui.add_folder("Joints"):
                self._joints = gui.add_html("")
        self._status = gui.add_html("")
        if not node.settings["view_only"]:
            self._jog = Jog(node, server, self._branches.target)
            self._mover = Mover(node, self._arm, self._controller)
        self._loads = Loads(node, server, self._arm)
        left.dock_left()
        gui.main_panel.dock_right()
        for panel in (left, gui.main_panel):
            panel.set_width(_PANEL_WIDTH)

    def draw(self) -> None:
        self._arm.update()
        self.server.run_events()
        if not self.server.get_clients():
            return
        with self.server.atomic():
            self._scene.show(self._arm.last_seen)
            if self._arm.q is not None:
                self._scene.face_new_pages()
            self._branches.update(self._scene.screen_axes())
            self._loads.update()
            q = self._arm.q
            self._joints.content = "" if q is None else markup.positions(self._node.chain.joints, q)
            self._status.content = markup.states(self._states())
            if self._mover is not None:
                self._mover.forget_unless(self._branches.target())
                self._move_note.content = markup.note(self._mover.note)
                self._stop.visible = self._mover.is_moving()

    def command(self) -> None:
        """One of the two has the arm at a time. A jog brakes a move, and then takes over."""
        assert self._jog is not None and self._mover is not None
        if self._jog.is_held():
            self._mover.stop()
        if not self._mover.is_moving():
            self._jog.command()
        self._mover.command(self._jog.last_command)

    def halt(self) -> None:
        for source in (self._jog, self._mover):
            if source is not None:
                source.stop()

    def _pick(self, q: Array, name: str) -> None:
        if self._mover is not None:
            self._mover.pick(q, name, self._branches.target())

    def _states(self) -> list[tuple[str, str, str]]:
        if time.monotonic() - self._graph_read > 1.0:
            self._simulated, self._graph_read = self._arm.is_simulated(), time.monotonic()
        arm = ("simulated" if self._simulated else "live") + (", view only" if self._jog is None else "")
        return [
            ("Arm", markup.ERROR if self._arm.fault else markup.OK, self._arm.fault or arm),
            ("Statics", *self._statics.summary()),
            ("Controller", *self._controller.summary()),
        ]
