"""What the services share."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import kinematics_core as kc
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.constraints import ConstraintReader
from kinematics_nodes.ik_server.frames import Frames
from kinematics_nodes.ik_server.groups import Groups
from kinematics_nodes.ik_server.states import Positions, States
from kinematics_nodes.scene.editor import Editor, describe
from kinematics_nodes.scene.snapshot import Snapshot, held_joints

UNCHECKED = "collisions were not checked"
_GAP_PERIOD = 60.0  # s between warnings; some replies have no message to tell of gaps in


class Context:
    """The robot's groups, state, frames and scene. Safe to use from any thread.

    Whoever keeps the scene replaces `snapshot`, and a request reads that once. `catch_up` returns when the
    scene messages that have arrived are in force. `display` shows trajectories from a RobotState.
    """

    def __init__(self, node: ArmNode) -> None:
        self.node = node
        self.groups = Groups(node)
        self.tracker = JointStateTracker(node, node.settings["joint_state_timeout"] or math.inf)
        self.states = States(node, self.tracker)
        self.frames = Frames(node, self.states)
        in_target_axes = node.settings["rotation_vector_axes"] == "target"
        self.constraints = ConstraintReader(node.robot, self.states, self.frames, in_target_axes)
        self.snapshot = Snapshot.empty(node.robot)
        self._gaps = _describe_gaps(self.snapshot)
        self.independent = held_joints(node.robot, ())
        self.display: Callable[[Any, list[Any]], None] = lambda start, trajectories: None
        self.catch_up: Callable[[], None] = lambda: None

    def scene_for(self, state: Any, positions: Positions) -> Snapshot:
        """Return the scene with the attached objects of a request's RobotState, by MoveIt's rules."""
        snapshot = self.snapshot
        if not state.is_diff:
            if not state.joint_state.name:
                return snapshot
            snapshot = snapshot.unloaded
        if not state.attached_collision_objects:
            return snapshot
        editor = Editor(self.node, snapshot.contents, self.frames.locate, positions)
        for each in state.attached_collision_objects:
            try:
                editor.apply_attached(each, for_request=True)
            except kc.KinematicsError as error:
                raise RequestError(Code.INVALID_ROBOT_STATE, describe(each.object.id, error)) from None
        return snapshot.holding(editor.contents, snapshot.problem)

    def collision_note(self, snapshot: Snapshot) -> str:
        """Return what the reply to a request that avoids collisions must say of them, or refuse it."""
        if snapshot.unchecked:
            if self.node.settings["refuse_collision_requests"]:
                raise RequestError(
                    Code.COLLISION_CHECKING_UNAVAILABLE,
                    "collisions are to be avoided, but this server has no collision model, and the parameter "
                    f"refuse_collision_requests is set: {snapshot.unchecked}",
                )
            self.node.warn(
                f"{UNCHECKED} for a request, nor will they be: {snapshot.unchecked}. "
                "Set the parameter refuse_collision_requests to refuse such requests.",
                key=UNCHECKED,
                period=math.inf,
            )
            return UNCHECKED
        if snapshot.problem:
            raise RequestError(Code.COLLISION_CHECKING_UNAVAILABLE, snapshot.problem)
        if missing := "; ".join(snapshot.notes):
            if self.node.settings["refuse_collision_requests"]:
                causes = list(snapshot.scene.unread.values())[:1] if snapshot.scene else []
                raise RequestError(
                    Code.COLLISION_CHECKING_UNAVAILABLE,
                    "; ".join(["the parameter refuse_collision_requests is set", missing, *causes]),
                )
            self.node.warn(f"a request is answered from a scene with gaps: {missing}", period=_GAP_PERIOD)
        return "; ".join(filter(None, (missing, self._gaps)))

    def unknown_note(self, positions: Mapping[str, float]) -> str:
        """Return what a motion's reply must say of the joints that are not among `positions`."""
        unknown = ", ".join(name for name in self.independent if name not in positions)
        return f"taken at rest, as their positions are unknown: {unknown:.200}" if unknown else ""

    def checker(
        self, snapshot: Snapshot, joints: tuple[str, ...], positions: Mapping[str, float]
    ) -> kc.Checker | None:
        """Return a checker for `joints`, with the rest of the robot at `positions`, or else at rest."""
        if snapshot.unchecked:
            return None
        self.states.check_undisputed(name for name in self.tracker.disputed() if name not in positions)
        try:
            return snapshot.checker(joints, positions)
        except kc.InputError as error:
            raise RequestError(Code.INVALID_ROBOT_STATE, str(error)) from None


def _describe_gaps(snapshot: Snapshot) -> str:
    robot, gaps = snapshot.robot, []
    if snapshot.scene is not None and not robot.collision_rules.disabled:
        gaps.append("links that adjoin or always touch, as no SRDF names such pairs")
    if bare := [name for name, link in robot.links.items() if link.has_geometry and not link.collisions]:
        gaps.append(f"{', '.join(bare):.200}, for want of a <collision>")
    return "not checked for collisions: " + "; ".join(gaps) if gaps else ""
