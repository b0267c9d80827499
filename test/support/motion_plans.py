"""MotionPlanRequests as MoveIt's clients write them."""

import numpy as np
from geometry_msgs.msg import Vector3
from moveit_msgs.action import MoveGroup
from moveit_msgs.msg import (
    BoundingVolume,
    Constraints,
    JointConstraint,
    MotionPlanRequest,
    OrientationConstraint,
    PlanningOptions,
    PositionConstraint,
)
from moveit_msgs.srv import GetMotionPlan
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_to_msg, rotation_to_msg
from support import moveit
from support.execution import ends, spline
from support.planning import place, primitive, thing

ROBOT = kc.load_urdf("arm_7r_gripper")
ARM = ROBOT.chain(group="arm")
BASE, DOWN = ARM.base, np.diag([1.0, -1.0, -1.0, 1.0])
READY = np.array(list(ROBOT.groups["arm"].states["ready"].values()))


def about(axis, angle):
    return kc.spatial.pose((0, 0, 0), Rotation.from_euler(axis, angle).as_quat())


def posture(q, finger=0.04):
    return {**moveit.named(q, ARM), "left_finger_joint": finger}


def block(name, size, centre, frame=BASE):
    return thing(name, frame=frame, pose=place(*centre), primitives=[primitive("BOX", *size)])


def joint_goal(positions, tolerance=1e-4):
    limits = {"tolerance_above": tolerance, "tolerance_below": tolerance, "weight": 1.0}
    each = (JointConstraint(joint_name=name, position=float(q), **limits) for name, q in positions.items())
    return Constraints(joint_constraints=list(each))


def in_region(link, frame, T, shape=None, offset=(0.0, 0.0, 0.0)):
    region = BoundingVolume(primitives=[shape or primitive("SPHERE", 1e-4)], primitive_poses=[pose_to_msg(T)])
    return PositionConstraint(
        header=Header(frame_id=frame),
        link_name=link,
        constraint_region=region,
        target_point_offset=Vector3(**dict(zip("xyz", offset, strict=True))),
        weight=1.0,
    )


def turned(link, frame, T, tolerances=(1e-3, 1e-3, 1e-3), parameterization=1):
    return OrientationConstraint(
        header=Header(frame_id=frame),
        link_name=link,
        orientation=rotation_to_msg(T[:3, :3]),
        parameterization=parameterization,
        weight=1.0,
        **{f"absolute_{axis}_axis_tolerance": float(x) for axis, x in zip("xyz", tolerances, strict=True)},
    )


def pose_goal(link, frame, T):
    return Constraints(
        position_constraints=[in_region(link, frame, T)], orientation_constraints=[turned(link, frame, T)]
    )


def plan_request(goals, group="arm", start=None, **fields):
    """With no `start`, it is the empty diff that MoveGroupInterface sends."""
    goals = goals if isinstance(goals, list) else [goals]
    request = MotionPlanRequest(
        group_name=group, goal_constraints=goals, **{"allowed_planning_time": 10.0, **fields}
    )
    request.start_state = moveit.state(start or {})
    request.start_state.is_diff = not start
    return request


def pilz_request(kind, goal, scaling=0.2, **fields):
    scales = {"max_velocity_scaling_factor": scaling, "max_acceleration_scaling_factor": scaling}
    return plan_request(
        goal, pipeline_id="pilz_industrial_motion_planner", planner_id=kind, **scales, **fields
    )


def plan(ros, request, code=1, words=""):
    """Return plan_kinematic_path's answer, which must have this code and these words."""
    asked = GetMotionPlan.Request(motion_plan_request=request)
    reply = ros.call(GetMotionPlan, "plan_kinematic_path", asked).motion_plan_response
    assert reply.error_code.val == code and words in getattr(reply.error_code, "message", words), (
        reply.error_code
    )
    return reply


def act(ros, request, code=1, words="", **options):
    """The same, of move_action."""
    message = MoveGroup.Goal(request=request, planning_options=PlanningOptions(**options))
    return ends(ros, ros.send_goal(MoveGroup, "move_action", message), code, words)


def sampled(trajectory, count=400, order=0):
    """Return the times and the positions, or a rate, of a RobotTrajectory as a controller runs it."""
    curve = spline(trajectory.joint_trajectory)
    times = np.linspace(0.0, curve.x[-1], count)
    return times, curve(times, order)
