"""What every node shares: the robot, parameters, joint states, and a process that stops cleanly."""

from kinematics_nodes.base.errors import JointStateError, MessageError, ParameterError
from kinematics_nodes.base.joint_states import JointStateTracker
from kinematics_nodes.base.node import LATCHED, ArmNode
from kinematics_nodes.base.process import run

__all__ = [
    "LATCHED",
    "ArmNode",
    "JointStateError",
    "JointStateTracker",
    "MessageError",
    "ParameterError",
    "run",
]
