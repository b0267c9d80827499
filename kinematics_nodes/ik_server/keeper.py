"""The scene's contents at ik_server: each edit, what was refused, and what a restart must get back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from moveit_msgs.msg import PlanningScene

import kinematics_core as kc
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_nodes.base import ParameterError
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.scene_files import SceneFiles
from kinematics_nodes.scene.cells import FIRST_STORED_CLOUD, with_cell
from kinematics_nodes.scene.clouds import Clouds
from kinematics_nodes.scene.contents import Contents
from kinematics_nodes.scene.defaults import with_defaults
from kinematics_nodes.scene.editor import AbsentError, Editor, describe
from kinematics_nodes.scene.handback import RESTORED, restored
from kinematics_nodes.scene.snapshot import held_joints

_MOST_NAMES = 20_000  # bounds the memory that ever new ids can take
_MOST_PROBED = 100  # objects in one message, beyond which the look inside the links is left to the queries
_AWAITED = "this server has restarted, and waits for another node to hand the planning scene back; try again"


class SceneKeeper:
    """Each edit is made on a copy, which then replaces `context.snapshot`. The caller makes one at a time.

    Attributes:
        is_restored: Whether a scene from before the start has come back.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._node = context, context.node
        self._bare = with_defaults(context.snapshot.contents, self._node.robot, self._node.overrides)
        self._has_meshes = any(x.path for link in self._node.robot.links.values() for x in link.collisions)
        self._edited: set[str] = set()
        self._gaps: dict[str, str] = {}
        self._awaiting = self.is_restored = False
        self._camera_notes: tuple[str, ...] = ()
        self._files, self._at_start = SceneFiles(self._node), self._bare
        if cell := self._node.settings["cell"]:
            self._at_start = with_cell(self._bare, self._files.read(cell))
        self._hold(self._at_start)
        if (journalled := self._files.read_journal()) and not self.edit("planning_scene", journalled):
            raise ParameterError("the scene_journal does not fit this robot; remove it to start afresh")

    @property
    def contents(self) -> Contents:
        return self._context.snapshot.contents

    def await_handback(self, awaiting: bool) -> None:
        """Refuse, or cease to refuse, every request that the scene bears on."""
        if awaiting != self._awaiting:
            self._awaiting = awaiting
            self._hold(self.contents)

    def edit(self, topic: str, message: Any, *, unanswered: bool = False) -> bool:
        """Apply a message, and return whether all of it was.

        If it is `unanswered`, its sender can't know of a refusal, so every later reply tells of that.
        """
        if isinstance(message, str):
            self._refuse(topic, f"a message on {topic} is refused: {message}", unanswered)
            self._hold(self.contents)
            return False
        is_handback = topic == "planning_scene" and message.name == RESTORED and message.is_diff
        editor = self._editor(self._bare if is_handback else self.contents)
        apply, named = _dispatch(editor, topic, message)
        is_whole = topic == "planning_scene_world" or not getattr(message, "is_diff", True)
        try:
            apply(message)
            refusals = editor.refusals
        except kc.KinematicsError as error:
            refusals, editor = {named[0].id if topic.endswith("object") else "": error}, None
        if editor is not None and refusals and (is_whole or is_handback):
            partial = kc.InputError("it would replace the world with only a part of its own")
            refusals, editor = {**refusals, "": partial}, None
        self._close_gaps(named, refusals, is_whole and not refusals)
        for name, cause in refusals.items():
            text = describe(name, cause) if name else f"the scene is refused: {cause}"
            self._refuse(name, text, unanswered and not isinstance(cause, AbsentError))
        if editor is None:
            self._hold(self.contents)
        elif is_handback:
            self._restore(editor.contents)
        else:
            self.change(editor.contents)
            if topic == "planning_scene":
                state = message.robot_state.joint_state
                self._context.states.remember(dict(zip(state.name, state.position, strict=True)))
        return not refusals

    def change(self, contents: Contents) -> None:
        """Take contents that a client has asked for."""
        changed = _changed_objects(self.contents, contents)
        if len(self._edited) < _MOST_NAMES:
            self._edited |= changed
        self._hold(contents)
        self._warn_if_enclosed(changed)

    def load(self, path: str) -> None:
        self.change(with_cell(self.contents, self._files.read(path)))

    def save(self, path: str) -> None:
        self._files.save(path, self._context.snapshot, self._bare)

    def write_journal(self) -> None:
        self._files.write_journal(self.contents)

    def see(self, clouds: Clouds, notes: tuple[str, ...]) -> None:
        """Take the cameras' new clouds, and a sentence for each camera that is silent."""
        self._camera_notes = notes
        self._hold(replace(self.contents, clouds={**self.contents.clouds, **clouds}))

    def clear_sensed(self) -> None:
        """Forget the octomap, and what the cameras have seen."""
        contents = self.contents
        clouds = {
            number: each if number >= FIRST_STORED_CLOUD else None for number, each in contents.clouds.items()
        }
        self.change(replace(contents, octomap=None, clouds=clouds))

    def _warn_if_enclosed(self, names: set[str]) -> None:
        """An object wholly inside a link's mesh touches nothing, so no contact would ever name it."""
        snapshot, known = self._context.snapshot, self._context.states.known()
        added = [snapshot.contents.world[name] for name in names & snapshot.contents.world.keys()]
        if not (added and known and self._has_meshes) or len(added) > _MOST_PROBED:
            return
        scene = snapshot.holding(replace(self._bare, world={each.name: each for each in added}))
        joints = tuple(held_joints(self._node.robot, ())[:MAX_CHAIN_JOINTS])
        if checker := scene.checker(joints, known):
            rest = self._node.robot.joints
            for link, name in checker.enclosed([known.get(joint, rest[joint].rest) for joint in joints]):
                self._node.warn(f"the object {name!r:.100} lies inside the link {link!r}; is its pose right?")

    def _editor(self, contents: Contents) -> Any:
        context = self._context
        return Editor(self._node, contents, context.frames.locate, context.states.known())

    def _restore(self, old: Contents) -> None:
        contents = restored(self.contents, old, self._at_start, self._edited)
        if names := sorted(_changed_objects(self.contents, contents)):
            self._node.warn(f"taken back from before this server's start: {', '.join(names):.300}")
        self._awaiting, self.is_restored = False, True
        self._hold(contents)

    def _close_gaps(self, named: list[Any], refusals: dict[str, Any], everything: bool) -> None:
        """An object stays missing until it is sent again or removed, or the whole world is."""
        if everything or any(not each.id and each.operation == each.REMOVE for each in named):
            self._gaps.clear()
        for each in named:
            if each.operation == each.REMOVE or (each.operation == each.ADD and each.id not in refusals):
                self._gaps.pop(each.id, None)

    def _refuse(self, name: str, text: str, leaves_gap: bool) -> None:
        self._node.warn(text, key=text, period=1.0)
        if leaves_gap and len(self._gaps) < _MOST_NAMES:
            self._gaps[name] = text

    def _hold(self, contents: Contents) -> None:
        gaps = list(self._gaps.values())
        notes = [
            *gaps[:3],
            *([f"{len(gaps) - 3} more objects are refused"] if gaps[3:] else []),
            *self._camera_notes,
        ]
        snapshot = self._context.snapshot
        contents = replace(contents, notes=tuple(notes)) if tuple(notes) != contents.notes else contents
        self._context.snapshot = snapshot.holding(contents, _AWAITED if self._awaiting else "")
        if snapshot.unchecked and contents.has_obstacles:
            self._node.warn("the scene has objects, but nothing is checked against them", period=float("inf"))


def _dispatch(editor: Editor, topic: str, message: Any) -> tuple[Callable[[Any], None], list[Any]]:
    """Return the editor's method for a topic's message, and the CollisionObjects in that."""
    if isinstance(message, PlanningScene):
        attached = [each.object for each in message.robot_state.attached_collision_objects]
        return editor.apply_scene, [*attached, *message.world.collision_objects]
    if topic == "planning_scene_world":
        return editor.replace_world, list(message.collision_objects)
    if topic == "collision_object":
        return editor.apply_object, [message]
    return editor.apply_attached, [message.object]


def _changed_objects(old: Contents, new: Contents) -> set[str]:
    return {
        name
        for before, after in ((old.world, new.world), (old.attached, new.attached))
        for name in before.keys() | after.keys()
        if before.get(name) is not after.get(name)
    }
