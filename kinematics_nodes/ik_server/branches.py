"""The topic pair ~/target and ~/solutions, which needs no moveit_msgs."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_nodes.base.conversions import pose_from_msg
from kinematics_nodes.ik_server.codes import Code
from kinematics_nodes.ik_server.context import Context

_DEPTH = 100  # room for a burst of targets


class BranchPublisher:
    """Answers each target with every branch within the limits, nearest the arm first.

    The answer carries the target's header. It has no points if the target is unreachable or unusable.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._arm = context.groups.default.arm("", Code.INVALID_LINK_NAME)
        self._publisher = context.node.create_publisher(JointTrajectory, "~/solutions", _DEPTH)
        context.node.listen(
            PoseStamped, "~/target", self._on_target, _DEPTH, context.node.settings["best_effort"]
        )

    def _on_target(self, message: PoseStamped) -> None:
        context, names = self._context, self._arm.chain.joint_names
        answer = JointTrajectory(header=message.header, joint_names=list(names))
        try:
            state, anchor = context.states.current(), context.frames.anchor(message.header.frame_id)
            arm = self._arm.towards(anchor[0], Code.NO_IK_SOLUTION)
            target = context.frames.place_goal(pose_from_msg(message.pose), anchor, arm, state, state)
            seed = np.array(context.states.values({**self._arm.default_seed, **state}, names))
            moved = [names.index(name) for name in arm.chain.joint_names]
            solutions = arm.solver.solve_all(target, seed[moved])
            branches = np.tile(seed, (len(solutions.q), 1))
            branches[:, moved] = solutions.q
            answer.points = [JointTrajectoryPoint(positions=q) for q in branches.tolist()]
            if not answer.points:
                context.node.inform(f"the target has no solution: {solutions.reason}")
        finally:
            self._publisher.publish(answer)
