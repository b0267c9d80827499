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
from kinematics_nodes.scene import SceneFollower
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.ghosts import HIT_COLOUR, MOST_GHOSTS, Ghosts, ghost_colour
from kinematics_nodes.viewer.naming import branch_names, representatives
from kinematics_nodes.viewer.peers import Arm
from kinematics_nodes.viewer.scene import BASE, place, pose_of
from kinematics_nodes.viewer.server import LocalServer

_RETRY = 1.0  # s, when the server has not answered
_RECHECK = 0.2  # s between checks of the branches, while a camera keeps changing the scene
_HERE = 0.01  # rad or m from a branch, for the arm to count as on it
_TURNED = 0.25  # rad, by the camera, before the labels find new places


class Branches:
    """Asks `ik_server`, one target at a time. `on_pick` gets a branch's joint positions and its name."""

    def __init__(
        self,
        node: ArmNode,
        server: LocalServer,
        arm: Arm,
        world: SceneFollower,
        home: Array,
        on_pick: Callable[[Array, str], None],
    ) -> None:
        self._node, self._server, self._arm, self._on_pick = node, server, arm, on_pick
        chain = node.chain
        self._world, self._checker, self._solver = world, world.checker, kc.IKSolver(chain)
        # A dragged target is never a pose that an arm with too few joints can take.
        self._short = self._solver.is_short and bool(chain.jacobian(home)[:3].round(9).any())
        if self._short:
            self._solver = kc.IKSolver(chain, "position")
        self._checked = -math.inf
        self._usual = self._solver.label(home)
        self._targets = node.create_publisher(PoseStamped, "ik_server/target", 1)
        node.create_subscription(JointTrajectory, "ik_server/solutions", self._on_solutions, 10)
        self._answer = self._solutions = np.zeros((0, chain.dof))  # all that were found, and those shown
        self._names: list[str] = []
        self._hits: list[str] = []  # for each solution, what it collides with
        self._target: Array | None = None
        self._question: PoseStamped | None = None
        self._changed, self._asked = False, -math.inf

        self._ghosts, self._screen = Ghosts(server, chain, self._pick), np.eye(3)[:2]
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

    def free_goals(self) -> tuple[Array, str]:
        """Return the free postures that reach the target, on their nearest turns, or else why none does."""
        q, none = self._arm.q, self._solutions[:0]
        if q is None or self._target is None:
            return none, self._arm.fault or "there is no target yet"
        # Solved here, since the server's answer may be to the target before.
        found = self._solver.solve_all(self._target[:3, 3] if self._short else self._target, q).q
        checker = self._world.checker
        if not len(found):
            return none, "the target is out of reach, or outside the joint limits"
        free = found if checker is None else found[~checker.collides(found)]
        goals = sorted((_nearest_turns(self._node.chain, row, q) for row in free), key=partial(math.dist, q))
        return np.reshape(goals[:MOST_GHOSTS], (-1, len(q))), "every branch would collide at the target"

    def pick_number_under(self, click: Any) -> bool:
        """Pick the ghost whose number shows through whatever was clicked. Return whether there is one."""
        self._pick(numbers := self._ghosts.beads_under(click))
        return bool(numbers)

    def update(self, screen: Array) -> None:
        """`screen` holds the camera's axes, for the labels."""
        chain = self._node.chain
        self._ghosts.T_root_base = chain.robot.link_poses(self._arm.last_seen, [chain.base], missing="rest")[
            chain.base
        ]
        if self._world.checker is not self._checker and time.monotonic() > self._checked + _RECHECK:
            self._checker, self._checked = self._world.checker, time.monotonic()
            if len(self._solutions):
                self._take(self._answer)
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
                self._server.on_edit(field, partial(self._on_typed, field))
            gui.add_button("Target to tool", color=markup.BUTTON).on_click(
                deferred(lambda _: self._to_tool())
            )
        with gui.add_folder("Branches"):
            self._visible = gui.add_checkbox("Ghosts", True)
            self._visible.on_update(deferred(lambda _: self._draw_ghosts()))
            self._note = gui.add_html(markup.note("Waiting for the arm."))
            gui.add_html(markup.LIST)
            colours = map(ghost_colour, range(MOST_GHOSTS))
            self._buttons = [gui.add_button("", color=colour, visible=False) for colour in colours]
        for number, button in enumerate(self._buttons):
            button.on_click(deferred(partial(lambda number, _: self._pick([number]), number)))

    def _to_tool(self) -> None:
        if self._arm.q is not None:
            T = self._node.chain.fk(self._arm.q)
            place(self._handle, T)
            self._handle.visible = True
            self._aim(T)

    def _on_typed(self, field: Any, value: Any) -> None:
        if self._target is None:
            return
        T = self._target.copy()
        if field is self._position:
            T[:3, 3] = kc.spatial.pose(value)[:3, 3]
        else:
            T[:3, :3] = kc.spatial.rotation_from_rpy(np.radians(value))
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
        self._answer, checker = solutions, self._checker
        labels, count = self._solver.label(solutions), len(solutions)
        free = [True] * count if checker is None else (~checker.collides(solutions)).tolist()
        if self._solver.free_parameters or count > MOST_GHOSTS:
            rows = representatives(solutions, labels, free, MOST_GHOSTS)
            text = f"{len(rows)} of the endless postures that reach the target"
        else:
            rows = list(range(count))
            text = "1 branch reaches the target" if count == 1 else f"{count} branches reach the target"
        # In the labels' order, so that a branch keeps its colour as the target moves.
        rows.sort(key=lambda row: (labels[row], *np.cos(solutions[row]).round(6)))
        self._names = branch_names(
            self._node.chain, solutions[rows], [labels[row] for row in rows], self._usual
        )
        self._hits = [
            "" if checker is None or free[row] else self._obstacle(checker, solutions[row]) for row in rows
        ]
        colliding = sum(map(bool, self._hits))
        text += "'s position" * self._short + f"; {colliding} would collide" * bool(colliding)
        self._show(solutions[rows], f"{text}.")

    def _obstacle(self, checker: kc.Checker, q: Array) -> str:
        objects = [name for pair in checker.pairs(q) for name in pair[::-1] if name in self._world.bodies]
        return objects[0] if objects else "itself"

    def _show(self, solutions: Array, text: str) -> None:
        self._solutions, self._hits = solutions, self._hits[: len(solutions)]
        if len(solutions) and not self._node.settings["view_only"]:
            text += " Pick one to go there." if self._arm.is_simulated() else " Pick one to plan the way."
        self._note.content = markup.note(text)
        for number, button in enumerate(self._buttons):
            button.visible = number < len(solutions)
        self._name_rows()
        self._draw_ghosts()

    def _name_rows(self) -> None:
        """Give each row its name, say what it would hit, and mark the arm's own."""
        chain, q = self._node.chain, self._arm.q
        for number, (button, row, hit) in enumerate(
            zip(self._buttons, self._solutions, self._hits, strict=False)
        ):
            here = q is not None and np.abs(_nearest_turns(chain, row, q) - q).max() < _HERE
            words = [str(number + 1), self._names[number], *["\N{BLACK CIRCLE}"] * bool(here)]
            button.label = "\N{EN SPACE}".join([*words, f"(hits {hit})"] if hit else words)
            button.color = HIT_COLOUR if hit else ghost_colour(number)

    def _draw_ghosts(self) -> None:
        count = len(self._solutions) * self._visible.value
        self._ghosts.show(self._solutions[:count], [not hit for hit in self._hits[:count]], self._screen)

    def _pick(self, numbers: list[int]) -> None:
        """Of several ghosts that look alike where they were clicked, take a free one that is nearest."""
        if (q := self._arm.q) is None:
            return
        known = (number for number in numbers if number < len(self._solutions))
        goals = {number: _nearest_turns(self._node.chain, self._solutions[number], q) for number in known}
        if goals:
            number = min(goals, key=lambda each: (bool(self._hits[each]), math.dist(goals[each], q)))
            self._on_pick(goals[number], f"branch {number + 1}")


def _nearest_turns(chain: kc.Chain, goal: Array, q: Array) -> Array:
    """Return the goal's whole turns nearest q: the arm may have moved since the goal was found."""
    fewest, most = np.ceil((chain.lower - goal) / math.tau), np.floor((chain.upper - goal) / math.tau)
    turns = np.clip(np.round((q - goal) / math.tau), np.minimum(fewest, 0), np.maximum(most, 0))
    return goal + turns * periods(chain)
