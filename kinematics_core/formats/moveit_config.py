"""Take a robot, and its settings, from a *_moveit_config package."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kinematics_core import remedies
from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.loading import load_urdf
from kinematics_core.formats.moveit_files import URDF_ENDINGS, PackageFiles, settings
from kinematics_core.formats.moveit_settings import (
    CLOUD_PLUGIN,
    SERVED_CONTROLLERS,
    ControllerEntry,
    controllers_in,
    numbers_of,
    ros2_controllers_in,
    sensors_in,
    typed,
)
from kinematics_core.formats.packages import Packages
from kinematics_core.formats.sources import Source
from kinematics_core.model.robot import Robot

_NO_JOINTS = ("default_", "cartesian_limits")
_WHY_UNUSED = {
    "_planning.yaml": "one planner serves every pipeline",
    "ros2_controllers.yaml": "it is for ros2_control",
    "fake_controllers.yaml": "it is for MoveIt 1's demo",
    "controllers.yaml": "another list of controllers is taken, or it has none",
    "servo": "it is for MoveIt Servo",
}


class MoveItConfig:
    """What a *_moveit_config package holds. `str(config)` says what was taken, and what was passed over.

    Args:
        source: The package's folder or name. For a package of several robots, add one after a colon.
        packages: The folders of ROS packages, by name, for those that are not found unaided.
        xacro_args: Values for the URDF and the SRDF, over those that the Setup Assistant recorded.

    Attributes:
        urdf, srdf, joint_limits: Their files, or None.
        names_urdf: False if the package leaves the URDF to the driver, as MoveIt then takes the
            robot_description topic. `urdf` is then a file of the robot's name in a dependency, or None.
        planning: The single values of joint_limits.yaml, such as `default_velocity_scaling_factor`.
        padding, scale: `default_robot_padding` and `default_robot_scale`, for every link.
        link_padding, link_scale: Those of single links, by name.
        cartesian_limits: Pilz's `max_trans_vel`, `max_trans_acc`, `max_trans_dec` and `max_rot_vel`.
        controllers: Those of moveit_controllers.yaml, of the kinds that are served.
        execution: That file's `trajectory_execution` values.
        initial_positions: By joint.
        sensors: The keys of each point-cloud sensor of sensors_3d.yaml, by name.
        octomap_resolution: In m, or None if that file gives none.
        kinematics: The keys of each group in kinematics.yaml, such as `position_only_ik`.
        taken: The file for each purpose.
        passed_over: A sentence for each file or entry that is not used.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        packages: Packages | None = None,
        *,
        xacro_args: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(xacro_args, Mapping | None):
            raise InputError("xacro_args must map each argument's name to its value")
        self._files = files = PackageFiles(source, packages)
        self.name, self.folder = files.name, files.folder
        self.packages = {**files.finder.given, files.name: str(files.folder)}
        self._given_args = dict(xacro_args or {})
        self.xacro_args = {**files.xacro_args(), **self._given_args}
        self.taken: dict[str, Path] = {}
        self.passed_over: list[str] = []
        own = files.own_urdf()
        self.names_urdf = own is not None
        if not own and not files.missing:
            own = files.of_dependency("URDF", URDF_ENDINGS)
        self.urdf, self.srdf = self._take("URDF", own), self._take("SRDF", files.srdf)
        self.passed_over += files.missing
        self._read_limits()
        self._read_controllers()
        self._read_sensors()
        path = self._take("initial positions", files.config("initial_positions.yaml"))
        self.initial_positions = numbers_of(settings(path).get("initial_positions"), path)
        groups = settings(self._take("kinematics", files.config("kinematics.yaml")))
        groups = groups.get("robot_description_kinematics", groups)
        groups = groups if isinstance(groups, dict) else {}
        self.kinematics = {name: typed(entry) for name, entry in groups.items() if isinstance(entry, dict)}
        for path in files.matching("*.yaml"):
            if path not in self.taken.values():
                why = (why for word, why in _WHY_UNUSED.items() if word in path.name)
                self.passed_over.append(
                    f"{self._short(path)}: {next(why, 'only a launch file would name it')}"
                )

    def robot(
        self,
        urdf: Source | None = None,
        *,
        srdf: Source | None = None,
        joint_limits: Source | Mapping[str, Any] | None = None,
    ) -> Robot:
        """Load the robot. Each argument replaces the package's file, and is as `load_urdf` takes it."""
        reasons = "".join(f"; {reason}" for reason in self._files.missing)
        if not srdf and not self.srdf:
            remedy = remedies.argument("srdf", "FILE")
            raise ModelError(f"{self.name} has no SRDF{reasons}; give the robot's with {remedy}")
        if not urdf and not self.urdf:
            raise ModelError(
                f"no URDF is found for {self.name}{reasons}; give the robot's description too, "
                "as `urdf` or as a command's ROBOT"
            )
        return load_urdf(
            urdf or self.urdf or "",
            xacro_args=self._given_args if urdf else self.xacro_args,
            packages=self.packages,
            srdf=srdf or self.srdf,
            joint_limits=joint_limits or self.joint_limits,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings under the dotted names of move_group's parameters. Every number is a float."""
        manager, planning = "moveit_simple_controller_manager", "robot_description_planning"
        sections = {
            "trajectory_execution": self.execution,
            planning: self.planning,
            f"{planning}.cartesian_limits": self.cartesian_limits,
            f"{planning}.default_robot_link_padding": self.link_padding,
            f"{planning}.default_robot_link_scale": self.link_scale,
            **{f"robot_description_kinematics.{group}": keys for group, keys in self.kinematics.items()},
            **self.sensors,
        }
        for entry in self.controllers:
            namespace = entry.action.removeprefix(entry.name).lstrip("/")
            keys = {"type": entry.kind, "action_ns": namespace, "default": entry.default}
            sections[f"{manager}.{entry.name}"] = {**entry.options, **keys, "joints": list(entry.joints)}
        lone = {
            f"{manager}.controller_names": [entry.name for entry in self.controllers],
            "sensors": list(self.sensors),
            "octomap_resolution": self.octomap_resolution,
        }
        flat = {f"{name}.{key}": value for name, keys in sections.items() for key, value in keys.items()}
        return flat | {name: value for name, value in lone.items() if value}

    def __repr__(self) -> str:
        return f"<MoveItConfig {self.name!r}>"

    def __str__(self) -> str:
        lines = [f"From {self.folder}:"]
        for purpose, path in self.taken.items():
            remark = self._files.remarks.get(path)
            lines.append(f"  {purpose}: {self._short(path)}" + (f" ({remark})" if remark else ""))
        if self.xacro_args:
            lines.append(f"  xacro arguments: {' '.join(f'{k}:={v}' for k, v in self.xacro_args.items())}")
        purposes = (
            "URDF",
            "SRDF",
            "joint limits",
            "Cartesian limits",
            "controllers",
            "initial positions",
            "sensors",
        )
        if absent := [purpose for purpose in purposes if purpose not in self.taken]:
            lines.append(f"Not found: {', '.join(absent)}")
        if self.passed_over:
            lines += ["Passed over:", *(f"  {sentence}" for sentence in self.passed_over)]
        return "\n".join(lines)

    def _take(self, purpose: str, path: Path | None) -> Path | None:
        if path is not None:
            self.taken[purpose] = path
        return path

    def _short(self, path: Path) -> Path:
        return path.relative_to(self.folder) if path.is_relative_to(self.folder) else path

    def _read_limits(self) -> None:
        named = [f"{name}_joint_limits.yaml" for name in self._files.robot_names]
        path = self._take("joint limits", self._files.config("joint_limits.yaml", *named))
        data = settings(path)
        if isinstance(data.get("robot_description_planning"), dict):
            data = data["robot_description_planning"]
        # A file may hold only the scaling factors. Any table of another form is refused when it is applied.
        tables = [key for key in data if isinstance(data[key], dict) and not key.startswith(_NO_JOINTS)]
        self.joint_limits = path if any(data[key] for key in tables) else None
        self.planning = typed(data)
        sizes = {"default_robot_padding": "0", "default_robot_scale": "1"}
        self.padding, self.scale = numbers_of({k: data.get(k, v) for k, v in sizes.items()}, path).values()
        self.link_padding = numbers_of(data.get("default_robot_link_padding"), path)
        self.link_scale = numbers_of(data.get("default_robot_link_scale"), path, positive=True)
        if min([self.padding, *self.link_padding.values()]) < 0 or self.scale <= 0:
            raise ModelError(f"{path} has a negative padding, or a scale that is not positive; mend it")
        path = self._files.config("pilz_cartesian_limits.yaml", "cartesian_limits.yaml")
        cartesian = settings(self._take("Cartesian limits", path)) or data
        self.cartesian_limits = numbers_of(cartesian.get("cartesian_limits"), path)

    def _read_controllers(self) -> None:
        paths = [p for p in self._files.matching("*controllers.yaml") if not re.search("fake|ros2", p.name)]
        usual = [f"{name}_controllers.yaml" for name in ("moveit", "moveit2", *self._files.robot_names)]
        path = self._files.config(*usual, "simple_moveit_controllers.yaml", "controllers.yaml")
        listed = {}
        for each in paths:
            try:
                listed[each] = controllers_in(settings(each), each)
            except ModelError as error:
                if each == path:
                    raise
                self.passed_over.append(str(error))
        filled = [each for each in listed if listed[each]]
        if path not in filled and len(filled) == 1:
            path = filled[0]
        elif path in filled:
            # Launch files pick the fuller file where a hand's controller is kept out of the usual one.
            fuller = [p for p in filled if p.parent == path.parent and _extends(listed[p], listed[path])]
            if len(fuller) == 1:
                self._files.remarks[fuller[0]] = f"it has the controllers of {path.name}, and more"
                path = fuller[0]
        entries = listed.get(path, ()) if path else ()
        data = settings(self._take("controllers", path))
        if not entries and (managed := self._files.config("ros2_controllers.yaml")):
            entries = ros2_controllers_in(settings(self._take("ros2_control's controllers", managed)))
        if path and not entries:
            self.passed_over.append(f"{self._short(path)} lists no controller")
        self.controllers = tuple(entry for entry in entries if entry.kind in SERVED_CONTROLLERS)
        self.passed_over += [
            f"controller {entry.name!r}: its type {entry.kind!r} is not served"
            for entry in entries
            if entry.kind not in SERVED_CONTROLLERS
        ]
        dotted = {k.partition(".")[2]: v for k, v in data.items() if k.startswith("trajectory_execution.")}
        self.execution = typed(data.get("trajectory_execution")) | typed(dotted)

    def _read_sensors(self) -> None:
        path = self._take("sensors", self._files.config("sensors_3d.yaml"))
        data = settings(path)
        self.sensors: dict[str, dict[str, Any]] = {}
        for name, keys in sensors_in(data, path).items() if path else ():
            if keys.get("sensor_plugin") == CLOUD_PLUGIN and keys.get("point_cloud_topic"):
                self.sensors[name] = keys
            else:
                self.passed_over.append(f"sensor {name!r}: only point clouds are read")
        resolution = {key: data[key] for key in data.keys() & {"octomap_resolution"}}
        self.octomap_resolution = numbers_of(resolution, path, positive=True).get("octomap_resolution")


def _extends(more: tuple[ControllerEntry, ...], fewer: tuple[ControllerEntry, ...]) -> bool:
    """Whether `more` has all of `fewer`, and other controllers only for other joints."""
    rest = [entry for entry in more if entry not in fewer]
    owned = {joint for entry in fewer for joint in entry.joints}
    return 0 < len(rest) == len(more) - len(fewer) and all(owned.isdisjoint(x.joints) for x in rest)


def load_moveit_config(
    folder: str | os.PathLike[str],
    packages: Packages | None = None,
    *,
    xacro_args: Mapping[str, Any] | None = None,
    urdf: Source | None = None,
    srdf: Source | None = None,
) -> Robot:
    """Load a robot with the URDF, the SRDF and the joint limits of a *_moveit_config package.

    `MoveItConfig` takes the same first three arguments, holds the package's other settings, and says which
    files were taken. `urdf` and `srdf` replace the package's files, or supply those that it lacks.
    """
    return MoveItConfig(folder, packages, xacro_args=xacro_args).robot(urdf, srdf=srdf)
