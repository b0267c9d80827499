"""The planning scene on disk: cell files, by a parameter and two services, and the journal."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from moveit_msgs.msg import PlanningScene
from rclpy.serialization import deserialize_message, serialize_message

import kinematics_core as kc
from kinematics_core.formats.saving import write_whole
from kinematics_nodes.base import ArmNode, ParameterError
from kinematics_nodes.base.robots import parse_packages
from kinematics_nodes.scene.cells import cell_of
from kinematics_nodes.scene.contents import Contents
from kinematics_nodes.scene.handback import as_restoring_diff
from kinematics_nodes.scene.snapshot import Snapshot

_JOURNAL_HEAD = b"arm_kinematics scene journal 1\n"  # then a PlanningScene, as ROS sends it
_SENSED = ("cloud", "octomap")


class SceneFiles:
    def __init__(self, node: ArmNode) -> None:
        self._node, self._named = node, kc.Cell()
        self._journal = Path(name).expanduser() if (name := node.settings["scene_journal"]) else None
        self._journalled: Contents | None = None

    def read(self, path: str) -> kc.Cell:
        """Return a file's cell. Its named poses and its mount, which a scene lacks, are kept for saving."""
        if not path.strip() or "\n" in path:
            raise kc.InputError(f"{path!r:.80} is no path; name a cell file")
        cell = kc.read_cell(path, self._node.robot, parse_packages(self._node.settings["packages"]))
        old = self._named
        if not path.lower().endswith(".scene"):
            self._named = replace(cell, poses=old.poses | cell.poses, postures=old.postures | cell.postures)
        return cell

    def save(self, path: str, snapshot: Snapshot, bare: Contents) -> None:
        """Write a cell file or MoveIt's text, by the name's ending."""
        cell = cell_of(snapshot, bare, self._named)
        if Path(path).suffix.lower() not in (".yaml", ".yml", ".scene"):
            raise kc.InputError(f"{path!r:.200} must end in .yaml, or in .scene for MoveIt's text")
        if path.lower().endswith(".scene"):
            sensed = [name for name, body in cell.bodies.items() if body.shapes[0][0].kind in _SENSED]
            cell.bodies = {name: body for name, body in cell.bodies.items() if name not in sensed}
            if sensed:
                warnings.warn(f"{path} does not hold {', '.join(sensed)}", kc.ModelWarning, stacklevel=2)
        kc.write_cell(cell, path)

    def read_journal(self) -> Any:
        """Return the diff that restores the last run's scene, or None."""
        if self._journal is None:
            return None
        if not self._journal.parent.is_dir():
            raise ParameterError(f"the folder of scene_journal, {self._journal.parent}, is missing; make it")
        try:
            data = self._journal.read_bytes() if self._journal.exists() else b""
            if data and not data.startswith(_JOURNAL_HEAD):
                raise ValueError("it is another kind of file")
            return deserialize_message(data[len(_JOURNAL_HEAD) :], PlanningScene) if data else None
        except Exception as error:  # rclpy's own has no public name
            raise ParameterError(
                f"the scene_journal {self._journal} can't be read ({error}); remove it to start afresh"
            ) from None

    def write_journal(self, contents: Contents) -> None:
        if self._journal is not None and not (
            self._journalled and contents.has_same_messages(self._journalled)
        ):
            write_whole(
                self._journal, _JOURNAL_HEAD + serialize_message(as_restoring_diff(contents, self._node))
            )
            self._journalled = contents
