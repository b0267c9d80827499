"""The page: its panels, and who may move the arm when."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.scene import SceneFollower
from kinematics_nodes.sim_arm import FLOOR
from kinematics_nodes.sim_arm.posture import load_cell, start_positions
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.branches import Branches
from kinematics_nodes.viewer.drag import Drag
from kinematics_nodes.viewer.guide import Guide
from kinematics_nodes.viewer.jog import Jog
from kinematics_nodes.viewer.joints import JointSliders
from kinematics_nodes.viewer.loads import Loads
from kinematics_nodes.viewer.objects import Objects
from kinematics_nodes.viewer.outcome import Outcome
from kinematics_nodes.viewer.path import PlannedPath
from kinematics_nodes.viewer.peers import Arm, PeerStatus
from kinematics_nodes.viewer.scene import ArmScene
from kinematics_nodes.viewer.server import LocalServer
from kinematics_nodes.viewer.shapes import link_parts
from kinematics_nodes.viewer.status import TopBar

if TYPE_CHECKING:
    from kinematics_nodes.viewer.boxes import Boxes
    from kinematics_nodes.viewer.moves import Mover

_LEFT_WIDTH, _RIGHT_WIDTH = 310, 290  # pixels
_VIEW_ONLY = "View only. Start the node with view_only:=false to move the arm."


class Page:
    """A view-only page has none of the parts that publish a command or an object."""

    def __init__(self, node: ArmNode) -> None:
        chain = node.chain
        if not chain.dof:
            raise ModelError(f"no joint moves between {chain.base!r} and {chain.tip!r}; choose other links")
        self._node, self._arm, self._home = node, Arm(node), _home(node)
        self._world = SceneFollower(node, chain, self._arm.joints)
        self._controller, self._outcome = PeerStatus(node, "velocity_controller"), Outcome()
        self._commands = commands = not node.settings["view_only"]
        parts = link_parts(chain, node.warn)

        self.server = server = LocalServer(node)
        gui = server.gui
        gui.configure_theme(dark_mode=True, show_logo=False, show_share_button=False)
        gui.set_panel_label(node.robot.name[:60])
        server.set_title(f"{node.robot.name[:60]} \N{EN DASH} arm_kinematics")
        gui.add_html(markup.STYLE)
        self._scene, self._objects = ArmScene(server, chain, parts), Objects(server, chain, self._on_object)
        self._path = PlannedPath(node, server, self._arm)
        self._bar = TopBar(node, server, self._arm, self._controller, self._stop if commands else None)
        left = gui.add_panel()
        with left.add_tab("Posture"):
            self._add_posture_panel()
        self._mover: Mover | None = None
        self._boxes: Boxes | None = None
        if commands:
            self._jog, self._drag = Jog(node, server, self._branches.target), Drag(node)
            self._guide = Guide(node, self._arm, self._outcome)
        if commands and find_spec("moveit_msgs"):
            self._add_moveit_clients()
        self._loads = Loads(node, server, self._arm, self._jog.add_push_button if commands else None)
        if commands:
            server.run_script(markup.keyboard_script(self._jog.button_ids, self._bar.stop_id))
        left.dock_left()
        gui.main_panel.dock_right()
        left.set_width(_LEFT_WIDTH)
        gui.main_panel.set_width(_RIGHT_WIDTH)

    def _add_posture_panel(self) -> None:
        server, gui = self.server, self.server.gui
        if self._commands:
            actions = {
                "Plan": lambda _: self._to_target(go=False),
                "Plan and go": lambda _: self._to_target(go=True),
                "Home": lambda _: self._pick(self._home, "home"),
            }
            with gui.add_folder("Move"):
                gui.add_html(markup.ROW)
                for label, action in actions.items():
                    colour = markup.GO if label == "Plan and go" else markup.BUTTON
                    gui.add_button(label, color=colour).on_click(server.deferred(action))
        self._branches = Branches(self._node, server, self._arm, self._world, self._home, self._pick)
        self._target: Array | None = None
        with gui.add_folder("Joints"):
            self._joints = JointSliders(server, self._node.chain, self._on_drag if self._commands else None)

    def _add_moveit_clients(self) -> None:
        from moveit_msgs import srv

        from kinematics_nodes.viewer import boxes, moves

        self._mover = moves.Mover(self._node, self._arm, self._controller, self._outcome, self._path)
        self._boxes = boxes.Boxes(self._node, self.server, self._arm, self._world, self._scene.screen_axes)
        if hasattr(srv, "LoadGeometryFromFile"):  # an early Humble lacks it
            from kinematics_nodes.viewer.cell import CellFile

            CellFile(self._node, self.server, self._outcome)

    def draw(self) -> None:
        self._arm.update()
        self.server.run_events()
        q, world = self._arm.q, self._world
        self._outcome.update(q)
        if not self.server.get_clients():
            return
        pairs = [] if q is None or world.checker is None else world.checker.pairs(q)
        hit = {name for pair in pairs for name in pair}
        with self.server.atomic():
            self._scene.show(self._arm.last_seen, hit)
            bodies = dict(world.bodies)
            self._scene.lay_grid_on(bodies.pop(FLOOR, None))
            self._objects.show(bodies, world.colors, self._arm.last_seen, hit)
            if q is not None:
                self._scene.face_new_pages()
            self._scene.fit_cameras()
            self._path.update()
            self._branches.update(self._scene.screen_axes())
            self._joints.update(q, self._commands and self._drag.goal is not None)
            if self._boxes is not None:
                self._boxes.update()
            if self._commands:
                self._jog.offer_push(self._guide.is_possible())
            self._note_new_target()
            outcome = self._outcome.finding if self._commands else (markup.ABSENT, _VIEW_ONLY)
            self._bar.update([*self._findings(pairs), *self._loads.update()], outcome, self._target)

    def command(self) -> None:
        """One source has the arm at a time. A held button stops the others, and then takes over."""
        jog, drag, mover = self._jog, self._drag, self._mover
        self._arm.update()
        self.server.run_events()  # Stop must not wait for the next drawing
        if jog.is_held():
            drag.stop()
            if mover is not None:
                mover.cancel()
        if mover is None or not mover.is_moving():
            jog.command()
            drag.command(self._arm.q)
            self._guide.command(self._loads.wrench() if jog.is_pushing() else None)
        if mover is not None:
            mover.command(max(jog.last_command, drag.last_command))
        if (jog.is_held() or drag.goal is not None) and (pair := self._controller.value("pair")):
            self._outcome.say(f"Held back, as {pair.replace(', ', ' is near ', 1)}.", markup.WARN)

    def halt(self) -> None:
        """End all that the page has asked for."""
        if self._commands:
            self._jog.stop(always=self._drag.goal is not None)
            self._drag.stop()
            self._guide.command(None)
        if self._mover is not None:
            self._mover.cancel()

    def close(self) -> None:
        self.halt()
        if (mover := self._mover) is not None:
            self._node.spin_while(mover.is_moving, timeout=1.0)
        self._world.close()
        self.server.stop()

    def _stop(self) -> None:
        self.halt()
        if self._mover is not None:
            self._mover.stop_all()
        self._outcome.say("Stopped.")

    def _note_new_target(self) -> None:
        if self._branches.target() is not self._target:
            self._target = self._branches.target()
            if self._mover is not None:
                self._mover.forget_plan()

    def _pick(self, q: Array, name: str) -> None:
        """A click only plans for a real arm: it takes "Plan and go" to move one."""
        checker = self._world.checker
        if checker is not None and (pairs := checker.pairs(q)):
            self._refuse(f"at {name}, {pairs[0][0]} would hit {pairs[0][1]}")
        else:
            self._start(q[None], name, go=self._arm.is_simulated())

    def _to_target(self, go: bool) -> None:
        self._note_new_target()
        if go and self._mover is not None and self._mover.resume():
            return
        goals, why_none = self._branches.free_goals()
        if len(goals):
            self._start(goals, "the target", go)
        else:
            self._refuse(why_none)

    def _start(self, goals: Array, name: str, go: bool) -> None:
        if self._mover is None:
            self._refuse("planning needs moveit_msgs, which is not installed")
        else:
            self._note_new_target()
            self._drag.stop()
            self._mover.start(goals, name, go)

    def _refuse(self, reason: str) -> None:
        self.halt()
        self._outcome.say(f"Not moved: {reason}.", markup.WARN)

    def _on_drag(self, joint: int, position: float) -> None:
        chain, start = self._node.chain, self._arm.q if self._drag.goal is None else self._drag.goal
        if start is None:
            return
        goal = start.copy()
        goal[joint] = np.clip(position, chain.lower[joint], chain.upper[joint])
        if self._arm.is_simulated() and self._drag.is_heard():
            if self._mover is not None:
                self._mover.cancel()
            self._drag.follow(goal)
        else:
            self._pick(goal, "the slider's position")

    def _on_object(self, name: str, event: Any) -> None:
        if not self._branches.pick_number_under(event) and self._boxes is not None:
            self._boxes.choose(name)

    def _findings(self, pairs: list[tuple[str, str]]) -> list[markup.Finding]:
        findings = [(markup.ERROR, f"{first} hits {second}") for first, second in pairs]
        if self._arm.q is not None:
            findings += map(markup.position_finding, self._node.chain.joints, self._arm.q.tolist())
        findings += [(markup.WARN, text) for text in (self._world.problem, *self._world.notes)]
        if self._world.unchecked and self._world.bodies:
            findings.append((markup.WARN, f"Collisions are not checked: {self._world.unchecked}"))
        return findings


def _home(node: ArmNode) -> Array:
    """Where the simulated arm starts."""
    positions = start_positions(node.chain, node.config, load_cell(node.robot, node.settings))
    return np.array([positions[name] for name in node.chain.joint_names])
