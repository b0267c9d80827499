"""The base class of every node: it finds the robot, then hands over to the subclass."""

from __future__ import annotations

import functools
import time
import warnings
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

import kinematics_core as kc
from kinematics_core.errors import ModelWarning
from kinematics_core.remedies import respelt
from kinematics_nodes.base.conversions import link_from_frame
from kinematics_nodes.base.guarded import GuardedNode
from kinematics_nodes.base.robots import is_same_robot, load_config, load_robot, pick_chain

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_OUTDATED = "the model is out of date, as robot_description changed; restart this node to use the new robot"


class ArmNode(GuardedNode):
    """A node that works on one robot.

    A subclass declares its parameters in its constructor, and wires its topics in `on_robot`.
    Start it with `run`.

    `outdated` is empty, or says that the topic `robot_description` has moved on to another robot.
    `config` is the package of the parameter `moveit_config`, or None. Its settings are among `overrides`,
    under move_group's names, wherever the node was given no parameter of that name.
    """

    robot: kc.Robot
    # A package that names no URDF leaves it to the driver, whose own is calibrated. A simulator has none.
    waits_for_the_drivers_urdf = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.parameter("urdf", "", "The robot: a URDF, xacro or DH file, or a bundled name.")
        self.parameter(
            "robot_description",
            "",
            "The robot as URDF text, if `urdf` is empty. Else the topic is used.",
            shown=True,
        )
        self.parameter(
            "moveit_config", "", "A *_moveit_config package, by name or folder: the robot and its settings."
        )
        self.parameter("xacro_args", "", "Arguments for a xacro file, as `name:=value name:=value`.")
        self.parameter("packages", [], "Folders of packages that ROS can't find, as name=folder.", items=str)
        self.parameter("srdf", "", "An SRDF file, or its text: groups, and links that may touch.")
        self.parameter(
            "robot_description_semantic", "", "The SRDF under MoveIt's name, if `srdf` is empty.", shown=True
        )
        self.parameter(
            "joint_limits_file", "", "A MoveIt joint_limits.yaml that overrides the robot's limits."
        )
        self.parameter("base_link", "", "The chain's first link. Empty: the robot's root.")
        self.parameter("tip_link", "", "The chain's last link. Empty: the robot's tool link.")
        self.parameter("frame_prefix", "", "What robot_state_publisher puts before each link's name.")
        self.config = load_config(self.settings)
        self.given = frozenset(self.overrides)
        if self.config is not None:
            self.overrides = {**self.config.parameters, **self.overrides}
        self.outdated = ""
        self._warned_of: set[str] = set()
        self.failure: Exception | None = None
        self._description: str | None = None

    def on_robot(self) -> None:
        """Set the node to work. Called once, when `robot` is known; an exception ends the process."""
        raise NotImplementedError

    def on_shutdown(self) -> None:
        """Say a last word on a stop signal. Publishers still work, and `spin_while` runs callbacks."""

    @functools.cached_property
    def chain(self) -> kc.Chain:
        """The robot's chain from `base_link` to `tip_link`."""
        return pick_chain(self.robot, self.settings)

    def link_of(self, frame_id: str) -> str:
        """Return the link that a frame names, with or without `frame_prefix`; else `frame_id`."""
        return link_from_frame(frame_id, self.robot.links, self.settings["frame_prefix"])

    def frame_of(self, link: str) -> str:
        """Return the name by which TF knows a link."""
        return f"{self.settings['frame_prefix']}{link}"

    def log_model_warnings(self) -> None:
        """Send each ModelWarning of this process to the node's log, once."""
        show_others = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            if issubclass(category, ModelWarning):
                self._warn_of_model(str(message))
            else:
                show_others(message, category, *place)

        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = show  # type: ignore[assignment]

    def spin_while(self, condition: Callable[[], bool], timeout: float) -> None:
        """Run callbacks while `condition` holds, for at most `timeout` seconds. Only for `on_shutdown`."""
        deadline = time.monotonic() + timeout
        while self.executor is not None and condition() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)

    def find_robot(self) -> None:
        """Load the robot from the parameters, or else start waiting for the topic."""
        self.warn_of_misspelt_parameters(self.given)
        source = self.settings["urdf"] or self.settings["robot_description"]
        if source or (self.config and (self.config.names_urdf or not self.waits_for_the_drivers_urdf)):
            self._start(load_robot(source, self.settings, self.overrides))
        else:
            self._description_topic = self.create_subscription(
                String, "robot_description", self._on_description, LATCHED
            )

    def say_what_is_missing(self) -> None:
        """Log what the node waits for. `run` calls this several times a second."""
        if not self.ready:
            self.inform(
                f"waiting for a robot on {self._description_topic.topic_name}; "
                "start robot_state_publisher, or set the parameter urdf"
            )
        elif not self.seconds():
            self.inform("waiting for the time on /clock; start the simulator, or set use_sim_time to false")

    def _start(self, robot: kc.Robot) -> None:
        self.robot = robot
        for warning in robot.warnings:
            self._warn_of_model(warning)
        self.on_robot()
        self.ready = True
        self.get_logger().info(f"ready, with the robot {robot.name!r}")

    def _warn_of_model(self, text: str) -> None:
        if text not in self._warned_of:
            self._warned_of.add(text)
            self.get_logger().warning(respelt(text, "node"))

    def _on_description(self, message: String) -> None:
        if self._description is not None:
            self.outdated = "" if is_same_robot(message.data, self._description) else _OUTDATED
            if self.outdated:
                self.warn(self.outdated)
            return
        # As bytes, so that text from the network is never taken for a path.
        robot = load_robot(message.data.encode(), self.settings, self.overrides)
        self._description = message.data
        try:
            self._start(robot)
        except Exception as error:  # the parameters don't fit this robot, and the node is half wired
            self.failure = error
