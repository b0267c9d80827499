"""What the launch files share: their arguments, and how a node is started with its parameters."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import yaml
from ament_index_python import get_package_prefix, has_resource
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from kinematics_core import KinematicsError, ModelWarning, Robot
from kinematics_core.remedies import respelt
from kinematics_nodes.base.robots import load_config, load_robot, pick_chain
from kinematics_nodes.launch_typos import Typo, find_typos
from kinematics_nodes.parameter_files import write_parameters

PACKAGE = "arm_kinematics"
SWITCH = ["true", "false"]
ROBOT_ARGUMENTS = (
    "urdf",
    "moveit_config",
    "xacro_args",
    "packages",
    "srdf",
    "joint_limits_file",
    "base_link",
    "tip_link",
)
ONLY_FOR_DISPLAY = ("rviz", "viewer")
COMMAND_TOPICS = (
    "forward_velocity_controller/commands",
    "forward_position_controller/commands",
    "joint_trajectory_controller/joint_trajectory",
)

# An empty argument leaves the choice to the parameter files.
DESCRIPTIONS = {
    "urdf": "The robot: a URDF, xacro or DH file, or a bundled name. Empty: the robot_description topic.",
    "moveit_config": "A *_moveit_config package, by name or folder: the robot and MoveIt's settings for it.",
    "cell": "A cell file, or MoveIt's .scene text, that the planning scene starts from.",
    "xacro_args": "Arguments for a xacro file, as 'name:=value name:=value'.",
    "joint_limits_file": "A MoveIt joint_limits.yaml that overrides the robot's limits.",
    "base_link": "The chain's first link. Empty: the robot's root.",
    "tip_link": "The chain's last link. Empty: the robot's tool link.",
    "packages": "Folders of packages that ROS can't find, as name=folder, separated by commas.",
    "srdf": "An SRDF file: the groups of the IK services, and the links that may touch.",
    "frame_prefix": "What robot_state_publisher puts before each link's name, such as left/.",
    "ik_node_name": "Another name for the node ik_server, such as move_group for a client that asks that.",
    "scene_source": "own: ik_server keeps the planning scene. move_group: it mirrors that node's.",
    "trajectory_controller": "The controller that executes trajectories. Jogging pauses while it does.",
    "servo_name": "The node name under which the controller also serves MoveIt Servo's interface.",
    "physics": "How the simulated arm moves: ideal, or mujoco.",
    "namespace": "The namespace of every node and topic.",
    "params_file": "Parameter files, separated by commas: paths, or names in config/ such as ur or franka.",
    "use_sim_time": "true or false: take the time from /clock.",
    "command_type": "What the controller sends: velocity, position or trajectory.",
    "command_topic": "Where it sends them. Empty: the usual topic for the command type.",
    "cmd_vel_topic": "A topic of plain Twists to obey, besides velocity_controller/cmd_vel.",
    "joint_states_topic": "Where the arm's joint states are. Empty: joint_states, in the namespace.",
    "description_topic": "Where the robot's description is. Empty: robot_description, in the namespace.",
    "rviz": "true or false: start RViz, if it is installed and there is a display.",
    "viewer": "true or false: serve the browser view, which needs viser.",
}
# Names that people bring from MoveIt, for which the nearest of ours would be a false trail.
NOT_ARGUMENTS = {
    **dict.fromkeys(
        ("group_name", "group", "planning_group", "move_group_name"),
        "the groups come from srdf:= or moveit_config:=, and base_link:= and tip_link:= choose the chain. "
        "To rename ik_server's one group, set its parameter group_name in a params_file",
    ),
    "robot_description": "give the file as urdf:=, or leave that out to take the topic robot_description",
    "robot_description_semantic": "give the file as srdf:=",
}
IK_ARGUMENTS = ("cell", "scene_source", "trajectory_controller")
COMMON = dict.fromkeys(
    (
        *ROBOT_ARGUMENTS,
        *IK_ARGUMENTS,
        "ik_node_name",
        "frame_prefix",
        "namespace",
        "params_file",
        "use_sim_time",
    ),
    "",
)

_scratch = TemporaryDirectory(prefix=f"{PACKAGE}-")  # removed as launch exits


def describe(
    launch_file: str,
    make_actions: Callable[[Setup], list[Action]],
    *,
    simulated: bool = False,
    **defaults: str,
) -> LaunchDescription:
    """Declare the common arguments and those in `defaults`, and call `make_actions` with their values.

    Unless the arm is `simulated`, a near miss of an argument that decides how it moves ends the launch.
    """
    defaults = {**COMMON, **defaults}
    config = Path(launch_file).resolve().parents[1] / "config"

    def start(context: LaunchContext) -> list[Action]:
        _report_typos(find_typos(context, description, defaults), simulated)
        values = context.launch_configurations
        pushed = values.get("ros_namespace", "")  # by an including file's PushRosNamespace
        given = {name: values[name] for name in defaults}
        if given["moveit_config"] and given["urdf"] == defaults["urdf"]:  # the package names the robot
            given["urdf"] = ""
        setup = Setup(given, config, pushed, simulated)
        setup.check_robot()
        return make_actions(setup)

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=DESCRIPTIONS[name])
        for name, default in defaults.items()
    ]
    # In a group, so that no default leaks into a launch file that is included next.
    description = LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=start)])])
    return description


def _report_typos(typos: Sequence[Typo], simulated: bool) -> None:
    for typo in typos:
        complaint = f"there is no launch argument {typo.given!r}"
        if advice := NOT_ARGUMENTS.get(typo.given):
            if typo.is_addressed_to_us and not simulated:
                raise ValueError(f"{complaint}, so nothing was started; {advice}")
            get_logger(PACKAGE).warning(f"{complaint}, so it is ignored; {advice}")
            continue
        decides_motion = typo.is_near_miss and typo.nearest not in ONLY_FOR_DISPLAY
        if decides_motion and typo.is_addressed_to_us and not simulated:
            raise ValueError(
                f"{complaint}; did you mean {typo.nearest!r}? "
                "That one decides how the arm moves, so nothing was started"
            )
        get_logger(PACKAGE).warning(f"{complaint}, so it is ignored; the nearest is {typo.nearest!r}")


def is_installed(package: str) -> bool:
    return bool(has_resource("packages", package))


class Setup:
    """The values of one launch's arguments."""

    def __init__(
        self, arguments: Mapping[str, str], config: Path, outer_namespace: str, simulated: bool = False
    ) -> None:
        self.arguments, self.config, self.simulated = arguments, config, simulated
        self.namespace = arguments["namespace"]
        # Brackets pass, since a node's parameter is typed with them.
        self.packages = [x.strip(" '\"") for x in arguments["packages"].strip("[] ").split(",") if x.strip()]
        self.is_namespaced = bool((outer_namespace + self.namespace).strip("/"))
        self.remappings = [
            *self.remap("joint_states", "joint_states_topic"),
            *self.remap("robot_description", "description_topic"),
        ]
        self.sim_time = {"use_sim_time": self.is_on("use_sim_time")} if arguments["use_sim_time"] else {}
        self._files = [
            self._find(name.strip()) for name in arguments["params_file"].split(",") if name.strip()
        ]

    def check_robot(self) -> None:
        """Say once what is wrong with the robot, where each node would otherwise start and say it."""
        completed_by_files = any(
            f"{name}:" in file.read_text() for file in self._files for name in ROBOT_ARGUMENTS
        )
        if self.names_robot and not completed_by_files:
            robot = self.robot()
            with warnings.catch_warnings(record=True) as doubts, suppress(KinematicsError):
                warnings.simplefilter("always", ModelWarning)
                tip = pick_chain(robot, self.arguments).tip
                for doubt in doubts:  # told the tip, no node has this doubt again
                    get_logger(PACKAGE).warning(_for_launch(str(doubt.message)))
                    self.arguments = {**self.arguments, "tip_link": tip}

    @property
    def names_robot(self) -> bool:
        """Whether the robot is known here, and does not come from a topic."""
        if self.arguments["urdf"] or not self.arguments["moveit_config"]:
            return bool(self.arguments["urdf"])
        try:
            config = load_config({**self.arguments, "packages": self.packages})
        except KinematicsError as error:
            raise ValueError(_for_launch(error)) from None
        return self.simulated or bool(config and config.names_urdf)

    def robot(self) -> Robot:
        """Load the robot that the arguments name."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)  # the nodes log them
                robot = load_robot(self.arguments["urdf"], {**self.arguments, "packages": self.packages})
                if self.arguments["base_link"] or self.arguments["tip_link"]:
                    pick_chain(robot, self.arguments)
        except KinematicsError as error:
            raise ValueError(_for_launch(error)) from None
        return robot

    def is_on(self, argument: str) -> bool:
        value = self.arguments[argument].lower()
        if value not in SWITCH:
            raise ValueError(f"the launch argument {argument} is {value!r}; it must be true or false")
        return value == "true"

    def remap(self, topic: str, argument: str) -> list[tuple[str, str]]:
        return [(topic, self.arguments[argument])] if self.arguments.get(argument) else []

    def controller(self, defaults: Mapping[str, Any] | None = None) -> Node:
        has_sensor = self.arguments.get("physics") == "mujoco"
        remappings = [("~/wrench", "sim_arm/wrench")] if has_sensor else []
        for topic in COMMAND_TOPICS:
            remappings += self.remap(topic, "command_topic")
        return self.node(
            "velocity_controller",
            ["cmd_vel_topic", "command_type", "servo_name", "trajectory_controller"],
            remappings,
            {"wait_for_scene": True, **(defaults or {})},  # ik_server is always started beside it
        )

    def ik_server(self) -> Node:
        # The viewer and other clients find these two under the usual name, whatever the node is called.
        topics = [(f"~/{topic}", f"ik_server/{topic}") for topic in ("target", "solutions")]
        return self.node("ik_server", IK_ARGUMENTS, topics, alias=self.arguments["ik_node_name"])

    def node(
        self,
        name: str,
        arguments: Sequence[str] = (),
        remappings: Sequence[tuple[str, str]] = (),
        defaults: Mapping[str, Any] | None = None,
        alias: str = "",
    ) -> Node:
        """Start a node. In rising priority: its file in config/, `defaults`, `params_file`, arguments."""
        # ROS ranks a file's sections by where each name first appears. Under `/**`, ours yield to all others.
        shipped = write_parameters(
            Path(mkdtemp(dir=_scratch.name)) / f"{name}.yaml", {**self.read(name, name), **(defaults or {})}
        )
        given = {
            argument: ParameterValue(self.arguments[argument], value_type=str)
            for argument in (*ROBOT_ARGUMENTS, "frame_prefix", *arguments)
            if self.arguments[argument] and argument != "packages"
        }
        listed = [write_parameters(shipped.with_name("packages.yaml"), {"packages": self.packages})]
        files = [_for_alias(file, name, alias) for file in self._files] if alias else self._files
        program: dict[str, Any] = {"package": PACKAGE, "executable": name}
        if not (is_installed(PACKAGE) and Path(get_package_prefix(PACKAGE), "lib", PACKAGE).is_dir()):
            # Not built by colcon: a checkout, or a pip install.
            program = {"executable": sys.executable, "arguments": ["-m", f"kinematics_nodes.{name}"]}
        return Node(
            **program,
            name=alias or name,
            exec_name=name,
            namespace=self.namespace,
            parameters=[shipped, *files, *(listed if self.packages else ()), {**given, **self.sim_time}],
            remappings=[*self.remappings, *remappings],
            output="screen",
            on_exit=_end_launch_if_unable_to_start,
        )

    def read(self, file: str, node: str) -> dict[str, Any]:
        """Return a node's parameters from a file in config/."""
        sections = yaml.safe_load((self.config / f"{file}.yaml").read_text())
        return dict(sections[f"/**/{node}"]["ros__parameters"])

    def _find(self, name: str) -> Path:
        # launch_ros would only warn of a missing file, and start the arm without its limits.
        for path in (Path(name).expanduser(), self.config / name, self.config / f"{name}.yaml"):
            if path.is_file():
                return path.resolve()
        raise FileNotFoundError(f"params_file {name!r} is neither a file nor a name in {self.config}")


def _for_launch(text: Exception | str) -> str:
    return respelt(text, "node").replace("the parameter `", "the argument `")


def _for_alias(file: Path, name: str, alias: str) -> Path:
    """Return a copy of a parameter file in which the node's sections are under its other name."""
    copy = Path(mkdtemp(dir=_scratch.name)) / file.name
    copy.write_text(re.sub(rf"(?m)^([^#\n:]*\b){name}(?=[\"']?:)", rf"\g<1>{alias}", file.read_text()))
    return copy


def _end_launch_if_unable_to_start(event: Any, context: LaunchContext) -> None:
    if event.returncode == 1 and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} could not start; its last line above says why")
