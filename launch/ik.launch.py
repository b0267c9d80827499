"""ik_server alone: MoveIt's services, actions and planning scene."""

from launch import Action, LaunchDescription

from kinematics_nodes.launching import Setup, describe


def actions(setup: Setup) -> list[Action]:
    return [setup.ik_server()]


def generate_launch_description() -> LaunchDescription:
    return describe(__file__, actions, joint_states_topic="", description_topic="")
