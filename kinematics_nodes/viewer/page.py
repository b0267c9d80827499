"""The page: its panels, and who may move the arm when."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from kinematics_core.errors import ModelError
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.scene import SceneFollower
from kinematics_nodes.sim_arm.posture import home_posture
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.branches import Branches
from kinematics_nodes.viewer.jog import Jog
from kinematics_nodes.viewer.joints import JointSliders
from kinematics_nodes.viewer.loads import Loads
from kinematics_nodes.viewer.moves import Mover
from kinematics_nodes.viewer.objects import Objects
from kinematics_nodes.viewer.peers import Arm, PeerStatus
from kinematics_nodes.viewer.scene import ArmScene
from kinematics_nodes.viewer.server import LocalServer
from kinematics_nodes.viewer.shapes import link_parts
from kinematics_nodes.viewer.status import StatusLine

if TYPE_CHECKING:
    from kinematics_nodes.viewer.boxes import Boxes

_LEFT_WIDTH, _RIGHT_WIDTH = 375, 330  # pixels
_VIEW_ONLY = "View only. Start the node with view_only:=false to move the arm."


class Page:
    """A view-only page has no `Jog`, `Mover` or `Boxes`, and so no publisher of a command or an object."""

    def __init__(self, node: ArmNode) -> None:
        chain = node.chain
        if not chain.dof:
            raise ModelError(f"no joint moves between {chain.base!r} and {chain.tip!r}; choose other links")
        self._node, self._arm, self._home = node, Arm(node), home_posture(chain)
        self._world = SceneFollower(node, chain, self._arm.joints)
        controller, commands = PeerStatus(node, "velocity_controller"), not node.settings["view_only"]
        self._mover = Mover(node, self._arm, controller, self._world) if commands else None
        parts = link_parts(chain, node.warn)

        self.server = server = LocalServer(node)
        gui = server.gui
        gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        gui.set_panel_label(node.robot.name[:60])
        server.set_title(f"{node.robot.name[:60]} \N{EN DASH} arm_kinematics")
        gui.add_html(markup.STYLE)
        self._scene, self._objects = ArmScene(server, chain, parts), Objects(server, chain, self._on_object)
        left = gui.add_panel()
        with left.add_tab("Posture"):
            self._add_posture_panel()
        self._status = StatusLine(node, server, self._arm, controller)
        self._jog = Jog(node, server, self._branches.target) if commands else None
        self._boxes: Boxes | None = None
        if commands and find_spec("moveit_msgs"):
            from kinematics_nodes.viewer import boxes

            self._boxes = boxes.Boxes(node, server, self._arm, self._world)
        self._loads = Loads(node, server, self._arm)
        left.dock_left()
        gui.main_panel.dock_right()
        left.set_width(_LEFT_WIDTH)
        gui.main_panel.set_width(_RIGHT_WIDTH)

    def _add_posture_panel(self) -> None:
        server, gui, mover = self.server, self.server.gui, self._mover
        self._branches = Branches(self._node, server, self._arm, self._world, self._home, self._pick)
        with gui.add_folder("Joints"):
            self._joints = JointSliders(server, self._node.chain, mover.drag if mover else None)
        home = gui.add_button("Home", color=markup.BUTTON, visible=mover is not None)
        home.on_click(server.deferred(lambda _: self._pick(self._home, "home")))
        self._stop = gui.add_button("Stop", color="red", visible=False)
        self._stop.on_click(server.deferred(lambda _: self.halt()))
        self._move_note = gui.add_html(markup.note("" if mover else _VIEW_ONLY))

    def draw(self) -> None:
        self._arm.update()
        self.server.run_events()
        if not self.server.get_clients():
            return
        q, world = self._arm.q, self._world
        pairs = [] if q is None or world.checker is None else world.checker.pairs(q)
        hit = {name for pair in pairs for name in pair}
        with self.server.atomic():
            self._scene.show(self._arm.last_seen, hit)
            self._objects.show(world.bodies, world.colors, self._arm.last_seen, hit)
            if q is not None:
                self._scene.face_new_pages()
            self._branches.update(self._scene.screen_axes())
            self._joints.update(q, self._mover is not None and self._mover.is_dragged())
            self._status.update([*self._findings(pairs), *self._loads.update()])
            if self._boxes is not None:
                self._boxes.update()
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

    def close(self) -> None:
        self.halt()
        self._world.close()
        self.server.stop()

    def _pick(self, q: Array, name: str) -> None:
        if self._mover is not None:
            self._mover.pick(q, name, self._branches.target())

    def _on_object(self, name: str, event: Any) -> None:
        if not self._branches.pick_number_under(event) and self._boxes is not None:
            self._boxes.choose(name)

    def _findings(self, pairs: list[tuple[str, str]]) -> list[markup.Finding]:
        findings = [(markup.ERROR, f"{first} hits {second}") for first, second in pairs]
        if self._arm.q is not None:
            findings += map(markup.position_finding, self._node.chain.joints, self._arm.q.tolist())
        findings.append((markup.WARN, self._world.problem))
        if self._world.unchecked and self._world.bodies:
            findings.append((markup.WARN, f"Collisions are not checked: {self._world.unchecked}"))
        return findings
