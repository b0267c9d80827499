"""The base class of every node: it finds the robot, then hands over to the subclass."""

from __future__ import annotations

import functools
import shlex
import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

import kinematics_core as kc
from kinematics_nodes.base.errors import ParameterError
from kinematics_nodes.base.guarded import GuardedNode

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class ArmNode(GuardedNode):
    """A node that works on one robot.

    A subclass declares its parameters in its constructor, and wires its topics in `on_robot`.
    Start it with `run`.
    """

    robot: kc.Robot

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.parameter("urdf", "", "The robot: a URDF, xacro or DH file, or a bundled name.")
        self.parameter(
            "robot_description", "", "The robot as URDF text, if `urdf` is empty. Else the topic is used."
        )
        self.parameter("xacro_args", "", "Arguments for a xacro file, as `name:=value name:=value`.")
        self.parameter(
            "joint_limits_file", "", "A MoveIt joint_limits.yaml that overrides the robot's limits."
        )
        self.parameter("base_link", "", "The chain's first link. Empty: the robot's root.")
        self.parameter("tip_link", "", "The chain's last link. Empty: the robot's tool link.")
        self.failure: Exception | None = None
        self._description: str | None = None

    def on_robot(self) -> None:
        """Set the node to work. Called once, when `robot` is known; an exception ends the process."""
        raise NotImplementedError

    def on_shutdown(self) -> None:
        """Say a last word on SIGINT or SIGTERM. Publishers still work, and `spin_while` runs the callbacks."""

    @functools.cached_property
    def chain(self) -> kc.Chain:
        """The robot's chain from `base_link` to `tip_link`."""
        return self.robot.chain(
            base=self.settings["base_link"] or None, tip=self.settings["tip_link"] or None
        )

    def spin_while(self, condition: Callable[[], bool], timeout: float) -> None:
        """Run callbacks while `condition` holds, for at most `timeout` seconds. Only for `on_shutdown`."""
        deadline = time.monotonic() + timeout
        while self.executor is not None and condition() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)

    def find_robot(self) -> None:
        """Load the robot from the parameters, or else start waiting for the topic."""
        self.warn_of_misspelt_parameters()
        source = self.settings["urdf"] or self.settings["robot_description"]
        if source:
            self._start(self._load(source))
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

    def _load(self, source: str | bytes) -> kc.Robot:
        options: dict[str, Any] = {}
        if self.settings["xacro_args"]:
            options["xacro_args"] = _parse_xacro_args(self.settings["xacro_args"])
        if self.settings["joint_limits_file"]:
            options["joint_limits"] = self.settings["joint_limits_file"]
        return kc.load_urdf(source, **options)

    def _start(self, robot: kc.Robot) -> None:
        self.robot = robot
        self.on_robot()
        self.ready = True
        self.get_logger().info(f"ready, with the robot {robot.name!r}")

    def _on_description(self, message: String) -> None:
        if self._description is not None:
            if message.data != self._description:
                self.warn("robot_description changed; restart this node to use the new robot")
            return
        # As bytes, so that text from the network is never taken for a path.
        robot = self._load(message.data.encode())
        self._description = message.data
        try:
            self._start(robot)
        except Exception as error:  # the parameters don't fit this robot, and the node is half wired
            self.failure = error


def _parse_xacro_args(text: str) -> dict[str, str]:
    try:
        return dict(word.split(":=", 1) for word in shlex.split(text))
    except ValueError:
        raise ParameterError(
            f"parameter 'xacro_args' is {text!r}; write it as name:=value name:=value"
        ) from None
