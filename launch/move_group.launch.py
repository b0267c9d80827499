"""ik_server under move_group's name, to start in its place."""

from launch import Action, LaunchDescription

from kinematics_nodes.launching import Setup, describe


def actions(setup: Setup) -> list[Action]:
    return [setup.ik_server()]


def generate_launch_description() -> LaunchDescription:
    return describe(__file__, actions, ik_node_name="move_group", joint_states_topic="", description_topic="")
