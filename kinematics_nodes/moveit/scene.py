"""What the services share."""

import math

from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.moveit.codes import Code, RequestError
from kinematics_nodes.moveit.constraints import ConstraintReader
from kinematics_nodes.moveit.frames import Frames
from kinematics_nodes.moveit.groups import Groups
from kinematics_nodes.moveit.states import States

UNCHECKED = "collisions were not checked"


class Scene:
    """The robot's groups, state and frames. Safe to use from any thread."""

    def __init__(self, node: ArmNode) -> None:
        self.node = node
        self.groups = Groups(node)
        self.tracker = JointStateTracker(node, node.settings["joint_state_timeout"] or math.inf)
        self.states = States(node.robot, self.tracker)
        self.frames = Frames(node, self.states)
        self.constraints = ConstraintReader(node.robot, self.states, self.frames)

    def collision_note(self, avoid_collisions: bool) -> str:
        """Return what a reply must say about collisions, or refuse the request."""
        if not avoid_collisions:
            return ""
        if self.node.settings["refuse_collision_requests"]:
            raise RequestError(
                Code.COLLISION_CHECKING_UNAVAILABLE,
                "avoid_collisions is set, but this server has no collision model; "
                "clear it, or set the parameter refuse_collision_requests to false",
            )
        self.node.warn(
            f"a request set avoid_collisions, but {UNCHECKED}: this server has no collision model. "
            "Set the parameter refuse_collision_requests to refuse such requests.",
            key=UNCHECKED,
            period=math.inf,
        )
        return UNCHECKED
