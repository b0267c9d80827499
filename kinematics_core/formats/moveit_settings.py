"""Read the settings files of a MoveIt config package: controllers, sensors and tables of numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kinematics_core.errors import ModelError
from kinematics_core.formats.sources import NUMBER, multiple_of_pi, number

_PLUGINS = {
    "JointTrajectoryController": ("FollowJointTrajectory", "follow_joint_trajectory"),
    "parallel_gripper_action_controller/GripperActionController": ("ParallelGripperCommand", "gripper_cmd"),
    "GripperActionController": ("GripperCommand", "gripper_cmd"),
}
SERVED_CONTROLLERS = tuple(kind for kind, _ in _PLUGINS.values())
CLOUD_PLUGIN = "occupancy_map_monitor/PointCloudOctomapUpdater"
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class ControllerEntry:
    """A controller of moveit_controllers.yaml.

    Attributes:
        kind: Its `type`, such as FollowJointTrajectory or GripperCommand.
        action: The name of its action: the controller's name, then its `action_ns`.
        options: Its other keys, such as a gripper's `parallel`, `command_joint` and `max_effort`.
    """

    name: str
    kind: str
    action: str
    joints: tuple[str, ...]
    default: bool
    options: Mapping[str, Any]


def typed(entries: Any) -> dict[str, Any]:
    """Return the single values of a mapping as floats, bools and strings."""
    items = entries.items() if isinstance(entries, dict) else ()
    return {
        key: number(text, key, infinite=True) if NUMBER.fullmatch(text) else _SWITCHES.get(text.lower(), text)
        for key, text in items
        if isinstance(text, str)
    }


def numbers_of(entries: Any, path: Path | None, *, positive: bool = False) -> dict[str, float]:
    """Return a mapping whose values must all be numbers."""
    if entries and not isinstance(entries, dict):
        raise ModelError(f"{path} must hold entries such as `name: 1.5`; mend it")
    values = {}
    for key, text in (entries or {}).items():
        where = f"{key} in {path}"
        angle = multiple_of_pi(text, where) if isinstance(text, str) else None
        values[key] = number(text, where) if angle is None else angle
        if positive and values[key] <= 0:
            raise ModelError(f"{where} is {values[key]:g}; make it positive")
    return values


def controllers_in(data: Mapping[str, Any], path: Path) -> tuple[ControllerEntry, ...]:
    """Return the controllers in any of the layouts of MoveIt 1 and 2."""
    section = data.get("moveit_simple_controller_manager") or data
    if not isinstance(section, dict):
        raise ModelError(f"moveit_simple_controller_manager in {path} must hold `controller_names`; mend it")
    entries = _listed(section, section.get("controller_names") or section.get("controller_list"), path)
    controllers = []
    for name, entry in entries:
        options, joints = typed(entry), entry.get("joints")
        if not isinstance(joints, list) or not joints or not all(isinstance(x, str) for x in joints):
            raise ModelError(f"controller {name!r} in {path} has no list of `joints`; add one")
        kind, namespace = str(options.pop("type", "")), str(options.pop("action_ns", ""))
        action = "/".join(filter(None, (name.rstrip("/"), namespace.strip("/"))))
        default = bool(options.pop("default", False))
        options.pop("name", None)
        controllers.append(ControllerEntry(name, kind, action, tuple(joints), default, options))
    return tuple(controllers)


def ros2_controllers_in(data: Mapping[str, Any]) -> tuple[ControllerEntry, ...]:
    """Return the controllers of ros2_controllers.yaml that MoveIt's Ros2ControlManager would use."""

    def parameters(node: str) -> dict[str, Any]:
        found: Any = data.get("/**", data)
        for key in (node, "ros__parameters"):
            found = found.get(key, found.get(f"/**/{key}")) if isinstance(found, dict) else None
        return found if isinstance(found, dict) else {}

    controllers = []
    for name, entry in parameters("controller_manager").items():
        plugin, own = str(typed(entry).get("type", "")), parameters(name)
        joints = own.get("joints") or [own.get("joint")]
        for ending, (kind, namespace) in _PLUGINS.items():
            if plugin.endswith(ending) and all(isinstance(joint, str) for joint in joints):
                controllers.append(
                    ControllerEntry(name, kind, f"{name}/{namespace}", tuple(joints), True, {})
                )
                break
    return tuple(controllers)


def sensors_in(data: Mapping[str, Any], path: Path) -> dict[str, dict[str, Any]]:
    """Return the keys of each sensor of sensors_3d.yaml, by name."""
    return {name: typed(entry) for name, entry in _listed(data, data.get("sensors"), path)}


def _listed(section: Mapping[str, Any], items: Any, path: Path) -> Iterable[tuple[str, dict[str, Any]]]:
    """MoveIt 2 lists the names of entries that stand beside the list, and MoveIt 1 the entries themselves."""
    for index, item in enumerate(items if isinstance(items, list) else [items]):
        if isinstance(item, dict) and item:
            yield str(item.get("name", f"sensor_{index + 1}")), item
        elif isinstance(item, str) and isinstance(section.get(item), dict):
            yield item, section[item]
        elif item:
            name = repr(item) if isinstance(item, str) else "a list"
            raise ModelError(f"{path} lists {name}, but has no entry of that name; add it, or mend the name")
