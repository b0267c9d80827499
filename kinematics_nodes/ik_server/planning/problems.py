"""What every pipeline reads from a MotionPlanRequest: its group, its scene and its start."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.ik_server.actions import Job
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.constraints import has_constraints
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.groups import Group
from kinematics_nodes.ik_server.messages import MAX_POINTS
from kinematics_nodes.ik_server.states import Positions
from kinematics_nodes.scene.editor import REMOVE, Editor, describe
from kinematics_nodes.scene.parts import has_shapes
from kinematics_nodes.scene.snapshot import Snapshot

View = Callable[[Snapshot], Snapshot]  # turns the server's scene into one goal's

_BEYOND_LIMIT = 0.01  # rad or m that a start may be, as the controller crosses that much unasked


@dataclass(eq=False)
class Problem:
    """One request. `remarks` gathers what its reply must say, even if it succeeds."""

    request: Any
    group: Group
    scene: Snapshot
    state: Positions
    start: Array  # of the group's joints, within their limits
    checker: kc.Checker | None
    remarks: list[str] = field(default_factory=list)

    def number(self, name: str) -> float:
        """Return a field of the request, or 0 where this distribution lacks it."""
        if math.isnan(value := float(getattr(self.request, name, 0.0))):
            raise RequestError(Code.INVALID_MOTION_PLAN, f"{name} is NaN; send a number")
        return value

    def refuse_collision(self, trajectory: kc.Trajectory, job: Job, remedy: str) -> None:
        """Raise unless the trajectory is proved free."""
        contact = self.checker and trajectory.first_contact(self.checker, stop=job.stop)
        job.check()
        if contact:
            a, b = map(self.scene.id_of, contact[1])
            raise RequestError(
                Code.INVALID_MOTION_PLAN, f"{a} would collide with {b} after {contact[0]:.3g} s; {remedy}"
            )


def timing_defaults(context: Context) -> dict[str, Any]:
    """Return the keywords of `time_path` that come from the node's parameters."""
    settings = context.node.settings
    return {
        "max_points": MAX_POINTS,
        **{k: settings[k] for k in ("default_velocity", "default_acceleration")},
    }


def read_problem(context: Context, request: Any, scene: Snapshot, state: Positions) -> Problem:
    """Read a request for the robot in `state`, or raise a RequestError."""
    group = context.groups.named(request.group_name)
    if not group.names:
        raise RequestError(Code.INVALID_GROUP_NAME, f"the group {group.name!r} has no joint that is driven")
    if not any(map(has_constraints, request.goal_constraints)):
        raise RequestError(Code.INVALID_GOAL_CONSTRAINTS, "there is no goal; fill in goal_constraints")
    joints, start = group.joint_set, np.array(context.states.values(state, group.names))
    context.states.values(state, group.carriers)
    within = np.clip(start, joints.lower, joints.upper)
    if (excess := np.abs(start - within)).max() > _BEYOND_LIMIT:
        j = int(excess.argmax())
        raise RequestError(
            Code.START_STATE_INVALID,
            f"{group.names[j]} starts at {start[j]:.4g}; "
            f"jog it within its limits, {joints.lower[j]:.4g} to {joints.upper[j]:.4g}",
        )
    remarks = [context.collision_note(scene), context.unknown_note(state)]
    if request.trajectory_constraints.constraints or request.reference_trajectories:
        remarks.append("trajectory_constraints and reference_trajectories are not used")
    state = {**state, **dict(zip(group.names, within.tolist(), strict=True))}
    return Problem(request, group, scene, state, within, context.checker(scene, group.names, state), remarks)


def read_start(context: Context, start: Any, diff: Any, executing: bool) -> tuple[View, Positions]:
    """Return what a goal's start state and scene diff make of the scene, and the positions to start from.

    The payload stays unless it is removed by name, though MoveIt drops it from a start that names joints.
    A goal that executes starts where the robot is, and may add to the payload but not take from it.
    """
    context.catch_up()
    states = [start] if diff is None else [diff.robot_state, start]
    positions = context.states.current()
    for state in () if executing else states:
        positions.update(context.states.given(state))
    carried = [each for state in states for each in state.attached_collision_objects]
    if executing:
        carried = [each for each in carried if has_shapes(each.object) and not _is_removal(each.object)]
    world = _without_the_robot(diff)
    if world is None and not carried:
        return lambda snapshot: snapshot, positions
    first = context.snapshot

    @lru_cache(1)
    def view(snapshot: Snapshot) -> Snapshot:
        editor = Editor(context.node, snapshot.contents, context.frames.locate, positions)
        refusals = _apply(editor, world, carried)
        # Later on, an object that the diff removes may have gone already.
        if refused := [
            each for each in refusals.items() if snapshot is first or not _removes(world, each[0])
        ]:
            raise RequestError(Code.COLLISION_CHECKING_UNAVAILABLE, describe(*refused[0]))
        return snapshot.holding(editor.contents, snapshot.problem)

    return view, positions


def _apply(editor: Editor, world: Any, carried: Iterable[Any]) -> Mapping[str, Exception]:
    try:
        if world is not None:
            editor.apply_scene(world)
    except kc.KinematicsError as error:
        raise RequestError(
            Code.COLLISION_CHECKING_UNAVAILABLE, f"planning_scene_diff is unusable: {error}"
        ) from None
    for each in carried:
        try:
            editor.apply_attached(each, for_request=True)
        except kc.KinematicsError as error:
            raise RequestError(Code.INVALID_ROBOT_STATE, describe(each.object.id, error)) from None
    return editor.refusals


def _removes(world: Any, name: str) -> bool:
    return {_is_removal(each) for each in world.world.collision_objects if each.id == name} == {True}


def _is_removal(message: Any) -> bool:
    return message.operation in (REMOVE, bytes([REMOVE]))


def _without_the_robot(diff: Any) -> Any:
    """Return a PlanningScene's other fields as a diff, or None if they are empty."""
    if diff is None:
        return None
    lists = {key: getattr(diff, key) for key in ("fixed_frame_transforms", "link_padding", "link_scale")}
    matrix, world = diff.allowed_collision_matrix, diff.world
    octomap = world.octomap.octomap
    if not (
        any(lists.values()) or matrix.entry_names or world.collision_objects or octomap.id or octomap.data
    ):
        return None
    rest = type(diff)(is_diff=True, allowed_collision_matrix=matrix, world=world, **lists)
    rest.robot_state.is_diff = True
    return rest
