"""A simulated arm and the three nodes, with robot_state_publisher and RViz where they are installed."""

import os

from launch import Action, LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from kinematics_nodes.launching import Setup, describe, is_installed


def actions(setup: Setup) -> list[Action]:
    if setup.is_namespaced:  # two arms may share link names, so each has its own tree of frames
        setup.remappings += [("/tf", "tf"), ("/tf_static", "tf_static")]
    nodes = [
        setup.node("sim_arm", ["cell", "physics"]),
        setup.ik_server(),
        setup.controller(),
        setup.node("statics"),
    ]
    if setup.is_on("viewer"):
        nodes.append(setup.node("viewer", ["cell"], defaults={"view_only": False}))
    if setup.names_robot and is_installed("robot_state_publisher"):
        nodes += displays(setup)
    return nodes


def displays(setup: Setup) -> list[Action]:
    robot, prefix = setup.robot(), setup.arguments["frame_prefix"]

    def start(package: str, arguments: list[str], **parameters: ParameterValue) -> Node:
        return Node(
            package=package,
            executable=package,
            arguments=arguments,
            namespace=setup.namespace,
            parameters=[{**parameters, **setup.sim_time}],
            remappings=setup.remappings,
        )

    texts = {"robot_description": robot.urdf, **({"frame_prefix": prefix} if prefix else {})}
    parameters = {name: ParameterValue(text, value_type=str) for name, text in texts.items()}
    nodes = [start("robot_state_publisher", [], **parameters)]
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if setup.is_on("rviz") and has_display and is_installed("rviz2"):
        nodes.append(start("rviz2", ["-d", str(setup.config / "arm.rviz"), "-f", prefix + robot.root]))
    return nodes


def generate_launch_description() -> LaunchDescription:
    return describe(
        __file__,
        actions,
        simulated=True,
        urdf="ur10",
        physics="",
        command_type="",
        servo_name="",
        cmd_vel_topic="cmd_vel",
        rviz="true",
        viewer="false",
    )
