"""A target to drag, and the IK branches that reach it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from trajectory_msgs.msg import JointTrajectory

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.ik.arguments import periods
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import duration_to_msg, pose_to_msg
from kinematics_nodes.view import markup
from kinematics_nodes.view.ghosts import MOST_GHOSTS, Ghosts, ghost_colour
from kinematics_nodes.view.peers import Arm
from kinematics_nodes.view.scene import BASE, place, pose_of
from kinematics_nodes.view.server import LocalServer

_RETRY = 1.0  # s, when the server has not answered
_HERE = 0.01  # rad or m from a branch, for the arm to count as on it
_TURNED = 0.25  # rad, by the camera, before the labels find new places
_SAMPLES_SHOWN = 6  # of a self-motion, at least


class Branches:
    """Asks `ik_server`, one target at a time. `on_pick` gets a branch's joint positions and its name."""

    def __init__(
        self, node: ArmNode, server: LocalServer, arm: Arm, on_pick: Callable[[Array, str], None]
    ) -> None:
        self._node, self._server, self._arm, self._on_pick = node, server, arm, on_pick
        chain = node.chain
        J = chain.jacobian(chain.mid_range + 0.3 * np.sin(np.arange(1, chain.dof + 1)))
        # The server answers exact poses, which a dragged target never is for an arm with too few joints.
        self._short = bool(np.linalg.matrix_rank(J, tol=1e-6) < 6 and np.abs(J[:3]).max() > 1e-6)
        self._solver = kc.IKSolver(chain, "position" if self._short else "pose")
        self._targets = node.create_publisher(PoseStamped, "ik_server/target", 1)
        node.create_subscription(JointTrajectory, "ik_server/solutions", self._on_solutions, 10)
        self._solutions, self._labels = np.zeros((0, chain.dof)), [""]
        self._target: Array | None = None
        self._question: PoseStamped | None = None
        self._changed, self._asked = False, -math.inf

        self._ghosts, self._screen = Ghosts(server, chain), np.eye(3)[:2]
        for mesh in self._ghosts.meshes.values():
            mesh.on_click(server.deferred(lambda event: self._pick(event.instance_index)))
        self._handle = server.scene.add_transform_controls(
            f"{BASE}/target",
            scale=0.13 * arm_length(chain),
            disable_rotations=self._short,
            depth_test=False,
            visible=False,
        )
        self._handle.on_update(server.deferred(lambda _: self._aim(pose_of(self._handle))))
        self._add_controls(server.gui)

    def target(self) -> Array | None:
        return self._target

    def update(self, screen: Array) -> None:
        """`screen` holds the camera's axes, for the labels."""
        self._name_rows()
        if np.abs(screen - self._screen).max() > _TURNED:
            self._screen = screen
            self._draw_ghosts()
        if self._target is None:
            self._to_tool()
        unanswered = self._question is not None
        if self._target is None or (
            time.monotonic() - self._asked < _RETRY if unanswered else not self._changed
        ):
            return
        if unanswered:
            self._show(self._solutions[:0], f"No answer on {self._targets.topic_name}; is ik_server running?")
        self._changed, self._asked = False, time.monotonic()
        if self._short:
            self._take(self._solver.solve_all(self._target[:3, 3], self._arm.q).q)
            return
        self._question = PoseStamped(pose=pose_to_msg(self._target))
        self._question.header.frame_id = self._node.chain.base
        # The answer echoes the stamp. Simulated time may stand still, so the wall clock tells them apart.
        stamp = duration_to_msg(time.time())
        self._question.header.stamp.sec, self._question.header.stamp.nanosec = stamp.sec, stamp.nanosec
        self._targets.publish(self._question)

    def _add_controls(self, gui: Any) -> None:
        deferred = self._server.deferred
        with gui.add_folder("Target"):
            self._position = gui.add_vector3("Position (m)", (0.0, 0.0, 0.0), step=0.001)
            self._angles = gui.add_vector3("RPY (°)", (0.0, 0.0, 0.0), step=0.1, visible=not self._short)
            for field in (self._position, self._angles):
                field.on_update(deferred(self._on_typed))
            gui.add_button("Target to tool", color=(62, 70, 86)).on_click(deferred(lambda _: self._to_tool()))
        with gui.add_folder("Branches"):
            self._visible = gui.add_checkbox("Ghosts", True)
            self._visible.on_update(deferred(lambda _: self._draw_ghosts()))
            self._note = gui.add_html(markup.note("Waiting for the arm."))
            gui.add_html(markup.LIST)
            colours = map(ghost_colour, range(MOST_GHOSTS))
            self._buttons = [gui.add_button("", color=colour, visible=False) for colour in colours]
        for number, button in enumerate(self._buttons):
            button.on_click(deferred(partial(lambda number, _: self._pick(number), number)))

    def _to_tool(self) -> None:
        if self._arm.q is not None:
            T = self._node.chain.fk(self._arm.q)
            place(self._handle, T)
            self._handle.visible = True
            self._aim(T)

    def _on_typed(self, event: Any) -> None:
        if event.client is None or self._target is None:  # set by `_aim`
            return
        T = self._target.copy()
        if event.target is self._position:
            T[:3, 3] = kc.spatial.pose(self._position.value)[:3, 3]
        else:
            T[:3, :3] = kc.spatial.rotation_from_rpy(np.radians(self._angles.value))
        place(self._handle, T)
        self._target, self._changed = T, True

    def _aim(self, T: Array) -> None:
        self._target, self._changed = T, True
        self._position.value = tuple((T[:3, 3].round(3) + 0.0).tolist())
        self._angles.value = tuple(
            (np.degrees(kc.spatial.rpy_from_rotation(T[:3, :3])).round(1) + 0.0).tolist()
        )

    def _on_solutions(self, answer: JointTrajectory) -> None:
        if self._question is None or answer.header != self._question.header:
            return  # to another client's target
        self._question, names = None, list(self._node.chain.joint_names)
        if answer.joint_names != names:
            self._show(self._solutions[:0], "ik_server solves another chain; give both the same links.")
        else:
            self._take(np.reshape([point.positions for point in answer.points], (-1, len(names))))

    def _take(self, solutions: Array) -> None:
        if not len(solutions):
            self._show(solutions, "No branch: the target is out of reach, or outside the joint limits.")
            return
        labels, count = self._solver.label(solutions), len(solutions)
        if self._solver.free_parameters or count > MOST_GHOSTS:
            rows = _representatives(solutions, labels)
            text = f"{len(rows)} of the endless postures that reach the target"
        else:
            rows = list(range(count))
            text = "1 branch reaches the target" if count == 1 else f"{count} branches reach the target"
        # In the labels' order, so that a branch keeps its colour as the target moves.
        rows.sort(key=lambda row: (labels[row], *np.cos(solutions[row]).round(6)))
        self._labels = [labels[row] for row in rows]
        self._show(solutions[rows], text + ("'s position." if self._short else "."))

    def _show(self, solutions: Array, text: str) -> None:
        self._solutions = solutions
        if len(solutions) and not self._node.settings["view_only"]:
            text += " Drag it, or pick a branch to go there."
        self._note.content = markup.note(text)
        for number, button in enumerate(self._buttons):
            button.visible = number < len(solutions)
        self._name_rows()
        self._draw_ghosts()

    def _name_rows(self) -> None:
        """Give each row its label, or its joint values where the arm has none, and mark the arm's own."""
        chain, q = self._node.chain, self._arm.q
        for number, (button, row) in enumerate(zip(self._buttons, self._solutions, strict=False)):
            text = ", ".join(self._labels[number].split()).replace("_", " ") or _joint_values(chain, row)
            here = q is not None and np.abs(_nearest_turns(chain, row, q) - q).max() < _HERE
            button.label = f"{number + 1}\N{EN SPACE}{text}" + "\N{EN SPACE}\N{BLACK CIRCLE}" * bool(here)

    def _draw_ghosts(self) -> None:
        sides = (" ".join(word.rpartition("_")[2] for word in label.split()) for label in self._labels)
        texts = [f"{number} {text}".strip() for number, text in enumerate(sides, start=1)]
        self._ghosts.show(
            self._solutions if self._visible.value else self._solutions[:0], texts, self._screen
        )

    def _pick(self, number: int | None) -> None:
        if number is None or not 0 <= number < len(self._solutions) or self._arm.q is None:
            return
        goal = _nearest_turns(self._node.chain, self._solutions[number], self._arm.q)
        self._on_pick(goal, f"branch {number + 1}")


def _representatives(solutions: Array, labels: list[str]) -> list[int]:
    """Return the first row of each label, then the rows most unlike those."""
    rows = [labels.index(label) for label in dict.fromkeys(labels)][:MOST_GHOSTS]
    while len(rows) < min(_SAMPLES_SHOWN, len(solutions)):
        gaps = np.linalg.norm(np.sin((solutions[:, None] - solutions[rows]) / 2), axis=2)
        rows.append(int(np.argmax(gaps.min(axis=1))))
    return rows


def _joint_values(chain: kc.Chain, q: Array) -> str:
    return ", ".join(joint.label(x) for joint, x in zip(chain.joints, q.tolist(), strict=True))


def _nearest_turns(chain: kc.Chain, goal: Array, q: Array) -> Array:
    """Return the goal's whole turns nearest q: the arm may have moved since the goal was found."""
    fewest, most = np.ceil((chain.lower - goal) / math.tau), np.floor((chain.upper - goal) / math.tau)
    turns = np.clip(np.round((q - goal) / math.tau), np.minimum(fewest, 0), np.maximum(most, 0))
    return goal + turns * periods(chain)
