"""The service compute_cartesian_path."""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.paths.following import checked_start
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import pose_from_msg
from kinematics_nodes.ik_server.arms import Arm
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.constraints import acceptance
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.messages import MAX_POINTS, Points
from kinematics_nodes.scene.export import attached_to_msgs

MAX_WAYPOINTS = 10_000

Contact = tuple[int, tuple[str, str]]  # the last point that is reached freely, and who meets after it


def compute_cartesian_path(context: Context, request: Any, response: Any) -> Any:
    """Return the function that answers a GetCartesianPath request; any path may take a while."""
    context.groups.named(request.group_name)
    if len(request.waypoints) > MAX_WAYPOINTS:
        raise RequestError(
            Code.FAILURE,
            f"there are {len(request.waypoints)} waypoints; send at most {MAX_WAYPOINTS} at a time",
        )
    return partial(_answer, context, request, response)


def _answer(context: Context, request: Any, response: Any) -> Any:
    context.catch_up()
    group = context.groups.named(request.group_name)
    arm = group.arm(request.link_name, Code.INVALID_LINK_NAME)
    # A controller wants all the group's joints, though a link partway along the arm is moved by only some.
    whole = group.chain or arm.chain
    # MoveIt reports a bad frame ahead of a bad step.
    anchor = context.frames.anchor(request.header.frame_id, context.snapshot.contents)
    arm = arm.towards(anchor[0], Code.INVALID_LINK_NAME)
    if not 0 < request.max_step < math.inf:
        raise RequestError(
            Code.FAILURE, f"max_step is {request.max_step:g}; set it to a distance, such as 0.01 m"
        )
    current = context.states.current()
    state = {**current, **context.states.given(request.start_state)}
    scene = context.scene_for(request.start_state, state)
    note = context.collision_note(scene) if request.avoid_collisions else ""
    context.states.write(state, response.start_state)
    response.start_state.attached_collision_objects = attached_to_msgs(scene.contents.attached.values())
    if not request.waypoints:
        return conclude(response, Code.SUCCESS, "there are no waypoints", note)

    start = np.array(context.states.values(state, whole.joint_names))
    moved = [whole.joint_names.index(name) for name in arm.chain.joint_names]
    timing = _timing_options(context, request)
    timing["link"] = timing["link"] or arm.chain.tip
    try:
        checked_start(arm.chain, start[moved])
    except kc.InputError as error:
        raise RequestError(Code.INVALID_ROBOT_STATE, str(error)) from None
    poses = [pose_from_msg(pose) for pose in request.waypoints]
    if context.node.link_of(request.header.frame_id) == arm.chain.tip:  # each is relative to the one before
        waypoints = np.array(list(accumulate(poses, np.matmul, initial=arm.chain.fk(start[moved])))[1:])
    else:
        waypoints = context.frames.place_goal(np.array(poses), anchor, arm, current, state)
    conditions = context.constraints.read(request.path_constraints, scene)
    path = _follow(
        context, request, arm, waypoints, start[moved], acceptance(conditions, arm.chain.joint_names, state)
    )
    q = np.tile(start, (len(path.q), 1))
    q[:, moved] = path.q

    checker = context.checker(scene, whole.joint_names, state) if request.avoid_collisions else None
    trajectory, contact = _time_free_part(partial(kc.time_path, whole, **timing), q, checker)
    points = Points(whole.joint_names, trajectory)
    response.solution.joint_trajectory = points.message(context.frames.model_frame)
    context.display(response.start_state, [response.solution])
    response.fraction, ending = float(path.fraction), "" if path.complete else path.message
    if contact is not None:
        response.fraction = float(path.progress[contact[0]]) / len(waypoints)
        a, b = map(scene.id_of, contact[1])
        ending = f"the path ends after {response.fraction:.0%}, where {a} would collide with {b}"
    if ending:
        context.node.inform(f"compute_cartesian_path: {ending}")
    return conclude(response, Code.SUCCESS, ending, note)


def _follow(
    context: Context,
    request: Any,
    arm: Arm,
    waypoints: Array,
    start: Array,
    accept: Callable[[Array], bool] | None,
) -> kc.JointPath:
    jumps = {kind: _limit(request, f"{kind}_jump_threshold") for kind in ("prismatic", "revolute")}
    return kc.follow_path(
        arm.solver,
        waypoints,
        start,
        max_step=request.max_step,
        jump_factor=_limit(request, "jump_threshold"),
        max_jump=[jumps.get(joint.kind, jumps["revolute"]) for joint in arm.chain.joints],
        accept=accept,
        timeout=context.node.settings["max_timeout"],
        max_points=MAX_POINTS,
    )


def _time_free_part(
    time: Callable[[Array], kc.Trajectory], q: Array, checker: kc.Checker | None
) -> tuple[kc.Trajectory, Contact | None]:
    """Time as much of a path as is free. Timing rounds its corners, so the timed motion is checked too."""
    if checker is None:
        return time(q), None
    found = (0.0, inside[0]) if (inside := checker.enclosed(q[0])) else checker.first_contact_along(q)
    contact = found and (min(int(found[0]), max(len(q) - 2, 0)), found[1])
    while True:
        q = q if contact is None else q[: contact[0] + 1]
        trajectory = time(q)
        if len(q) == 1 or (timed := trajectory.first_contact(checker)) is None:
            return trajectory, contact
        assert trajectory.rows is not None
        row = int(np.interp(timed[0], trajectory.times, trajectory.rows))
        contact = min(row, len(q) - 2), timed[1]


def _timing_options(context: Context, request: Any) -> dict[str, Any]:
    """Humble's request has none of these fields."""
    link = context.node.link_of(getattr(request, "cartesian_speed_limited_link", ""))
    if link and link not in context.node.robot.links:
        raise RequestError(
            Code.INVALID_LINK_NAME, f"cartesian_speed_limited_link {link!r:.100} is no link of the robot"
        )
    return {
        "velocity_scale": min(1.0, _limit(request, "max_velocity_scaling_factor")),
        "acceleration_scale": min(1.0, _limit(request, "max_acceleration_scaling_factor")),
        "max_speed": _limit(request, "max_cartesian_speed"),
        "link": link,
        "default_velocity": context.node.settings["default_velocity"],
        "default_acceleration": context.node.settings["default_acceleration"],
        "max_points": MAX_POINTS,
    }


def _limit(request: Any, field: str) -> float:
    """Return a field that sets no limit when it is absent, 0 or negative."""
    value = float(getattr(request, field, 0.0))
    if math.isnan(value):
        raise RequestError(Code.FAILURE, f"{field} is NaN; send a number, or 0 for no limit")
    return value if value > 0 else math.inf
