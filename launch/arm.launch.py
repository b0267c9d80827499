"""Attach the three nodes to a running ros2_control arm. Read docs/real-arms.md first."""

from launch import Action, LaunchDescription

from kinematics_nodes.launching import Setup, describe


def actions(setup: Setup) -> list[Action]:
    nodes = [
        setup.ik_server(),
        setup.controller(defaults=setup.read("slow", "velocity_controller")),
        setup.node("statics"),
    ]
    return [*nodes, setup.node("viewer", ["cell"])] if setup.is_on("viewer") else nodes


def generate_launch_description() -> LaunchDescription:
    return describe(
        __file__,
        actions,
        command_type="",
        command_topic="",
        servo_name="",
        cmd_vel_topic="",  # /cmd_vel drives mobile bases, so it is never a default here
        joint_states_topic="",
        description_topic="",
        viewer="false",
    )
