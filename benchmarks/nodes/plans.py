"""What the benchmarks of planning share: scenes and requests as messages, and a judge of the replies."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from moveit_msgs.msg import CollisionObject, Constraints, JointConstraint, MotionPlanRequest
from moveit_msgs.srv import ApplyPlanningScene
from scipy.interpolate import BPoly
from shape_msgs.msg import SolidPrimitive

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import pose_to_msg, seconds_from_msg

SAMPLES = 500  # of a trajectory, for the judge


def scene_request(scene: kc.Scene) -> Any:
    """Return the request that replaces the server's world with a scene's boxes, spheres and cylinders."""
    request = ApplyPlanningScene.Request()
    request.scene.is_diff = True
    objects = [CollisionObject(operation=CollisionObject.REMOVE)]
    for name, body in scene.bodies.items():
        [(shape, T)] = body.shapes
        sizes = np.ravel(shape.arguments)[:: -1 if shape.kind == "cylinder" else 1].tolist()
        solid = SolidPrimitive(type=getattr(SolidPrimitive, shape.kind.upper()), dimensions=sizes)
        objects.append(CollisionObject(id=name, pose=pose_to_msg(body.pose @ T), primitives=[solid]))
        objects[-1].header.frame_id = scene.robot.root
    request.scene.world.collision_objects = objects
    return request


def joint_request(group: str, start: Mapping[str, float], goal: Iterable[tuple[str, float]]) -> Any:
    """Return a request as pymoveit2 sends it: a whole start, and joints within 0.001."""
    request = MotionPlanRequest(group_name=group, allowed_planning_time=5.0, num_planning_attempts=5)
    request.start_state.joint_state.name = list(start)
    request.start_state.joint_state.position = list(map(float, start.values()))
    window = {"tolerance_above": 1e-3, "tolerance_below": 1e-3, "weight": 1.0}
    joints = [JointConstraint(joint_name=name, position=float(q), **window) for name, q in goal]
    request.goal_constraints = [Constraints(joint_constraints=joints)]
    return request


def is_free_and_arrives(trajectory: Any, checker: kc.Checker, goal: Array) -> bool:
    """Judge a RobotTrajectory by samples of scipy's spline through its points."""
    points = trajectory.joint_trajectory.points
    if not points or np.abs(np.array(points[-1].positions) - goal).max() > 1e-3:
        return False
    if len(points) == 1:
        return not checker.collides(goal)
    times = np.array([seconds_from_msg(point.time_from_start) for point in points])
    p, v, a = np.array([(x.positions, x.velocities, x.accelerations) for x in points]).transpose(1, 0, 2)
    h = np.diff(times)[:, None] / 5
    # A quintic's Bernstein coefficients, from the states at its ends.
    ends = [
        [p[k], p[k] + sign * h * v[k], p[k] + 2 * sign * h * v[k] + 1.25 * h**2 * a[k]]
        for sign, k in ((1, slice(None, -1)), (-1, slice(1, None)))
    ]
    curve = BPoly(np.array(ends[0] + ends[1][::-1]), times)
    return not checker.collides(curve(np.linspace(0.0, times[-1], SAMPLES))).any()
