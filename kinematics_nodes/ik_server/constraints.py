"""moveit_msgs/Constraints as joint bounds and as tests of a robot state."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.collision.shapes import MAX_EXTENT
from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import pose_from_msg, rotation_from_msg, vector_from_msg
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.frames import Anchor, Frames
from kinematics_nodes.ik_server.states import States
from kinematics_nodes.scene.snapshot import Snapshot

MAX_CONSTRAINTS = 100
_SLACK = 1e-9  # rad or m: a joint that sits on its bound passes, whatever the rounding
_LEAST_TOLERANCE = 2e-6  # rad or m: a constraint with none must pass at a goal that is met only this well

_BOX, _SPHERE, _CYLINDER, _CONE = 1, 2, 3, 4  # shape_msgs/SolidPrimitive
_DIMENSIONS = {_BOX: 3, _SPHERE: 1, _CYLINDER: 2, _CONE: 2}
_PARAMETERISATIONS = {0: "euler", 1: "rotation_vector"}  # moveit_msgs/OrientationConstraint


@dataclass(frozen=True)
class Condition:
    """One constraint: the joints that it depends on, and whether given positions meet it."""

    constraint: Callable[[], Any]  # makes it as the planner takes it
    joints: tuple[str, ...]
    holds: Callable[[Mapping[str, float]], bool]
    distance: Callable[[Mapping[str, float]], float]  # from its target, times its weight, as MoveIt reports
    window: tuple[float, float] | None = None  # of its one joint, for a joint constraint
    target: float = 0.0  # in that window


def has_constraints(message: Any) -> bool:
    return bool(
        message.joint_constraints
        or message.position_constraints
        or message.orientation_constraints
        or message.visibility_constraints
    )


class ConstraintReader:
    """Turns a message into conditions, or refuses it: no constraint is ever ignored."""

    def __init__(self, robot: kc.Robot, states: States, frames: Frames, in_target_axes: bool) -> None:
        self._in_target_axes = in_target_axes
        self._robot, self._states, self._frames = robot, states, frames

    def read(self, message: Any, scene: Snapshot) -> list[Condition]:
        """Read a Constraints message, whose links and frames may be objects of `scene`."""
        volumes = [each.constraint_region for each in message.position_constraints]
        regions = sum(len(each.primitives) + len(each.meshes) for each in volumes)
        try:
            if message.visibility_constraints:
                raise MessageError("visibility constraints are not supported; leave them out")
            if (
                len(message.joint_constraints) + len(message.orientation_constraints) + regions
                > MAX_CONSTRAINTS
            ):
                raise MessageError(f"there are over {MAX_CONSTRAINTS} constraints and regions; send fewer")
            return [
                *map(self._joint, message.joint_constraints),
                *(self._position(each, scene) for each in message.position_constraints),
                *(self._orientation(each, scene) for each in message.orientation_constraints),
            ]
        except RequestError:
            raise
        except kc.KinematicsError as error:
            raise RequestError(Code.INVALID_GOAL_CONSTRAINTS, f"a constraint is unusable: {error}") from None

    def _joint(self, message: Any) -> Condition:
        check_known(message.joint_name, self._states.drives, "moving joint")
        if not (
            math.isfinite(message.position) and message.tolerance_above >= 0 and message.tolerance_below >= 0
        ):
            raise MessageError(f"give {message.joint_name} a finite position, and tolerances of 0 or more")
        low = message.position - message.tolerance_below - _SLACK
        high = message.position + message.tolerance_above + _SLACK
        drive = self._states.drives[message.joint_name]
        wraps = self._robot.joints[message.joint_name].kind == "continuous"

        def read(positions: Mapping[str, float]) -> float:
            return drive.multiplier * self._states.values(positions, [drive.leader])[0] + drive.offset

        def distance(positions: Mapping[str, float]) -> float:
            gap = read(positions) - message.position
            return float(_weight(message) * abs(math.remainder(gap, math.tau) if wraps else gap))

        def holds(positions: Mapping[str, float]) -> bool:
            value = read(positions)
            if wraps:
                return bool(high - low >= math.tau or (value - low) % math.tau <= high - low)
            return bool(low <= value <= high)

        constraint = partial(kc.JointRange, message.joint_name, low, high)
        if drive.leader != message.joint_name or (wraps and high - low >= math.tau):
            return Condition(constraint, (drive.leader,), holds, distance)
        # Narrower than the test, so that an answer on the bound passes it whatever the rounding.
        window = low + _SLACK / 2, high - _SLACK / 2
        return Condition(constraint, (drive.leader,), holds, distance, window, message.position)

    def _position(self, message: Any, scene: Snapshot) -> Condition:
        region = message.constraint_region
        poses = [*region.primitive_poses, *region.mesh_poses]
        if len(region.meshes) != len(region.mesh_poses):
            raise MessageError("a position constraint needs a pose for each mesh")
        if not poses or len(region.primitives) != len(region.primitive_poses):
            raise MessageError("a position constraint needs one or more primitives, and a pose for each")
        shapes = [_primitive(each.type, tuple(each.dimensions)) for each in region.primitives]
        shapes += map(_mesh, region.meshes)
        (link, T_link_held), (frame, T_frame_header) = self._ends(message, scene)
        placed = [
            (shape, T_frame_header @ pose_from_msg(pose)) for shape, pose in zip(shapes, poses, strict=True)
        ]
        offset = T_link_held[:3] @ np.append(vector_from_msg(message.target_point_offset), 1.0)
        constraint = kc.PositionRegion(placed, link=link, offset=offset, frame=frame)
        return self._on_link(message, constraint, link, frame)

    def _orientation(self, message: Any, scene: Snapshot) -> Condition:
        """Euler angles are about the target's axes. A rotation vector may be in the header's instead."""
        given = np.abs([getattr(message, f"absolute_{axis}_axis_tolerance") for axis in "xyz"])
        if np.isnan(given).any():
            raise MessageError("an orientation tolerance is NaN; send numbers")
        if (kind := _PARAMETERISATIONS.get(message.parameterization)) is None:
            raise MessageError(
                f"parameterization {message.parameterization} is not supported; "
                "use 0 (XYZ) or 1 (rotation vector)"
            )
        (link, T_link_held), (frame, T_frame_header) = self._ends(message, scene)
        target = T_frame_header[:3, :3] @ rotation_from_msg(message.orientation)
        axes = target if self._in_target_axes else T_frame_header[:3, :3]
        constraint = kc.OrientationRegion(
            target,
            np.clip(given, _LEAST_TOLERANCE, math.tau),
            parameterisation=kind,
            link=link,
            offset=T_link_held[:3, :3],
            frame=frame,
            axes=axes if kind == "rotation_vector" else None,
        )
        return self._on_link(message, constraint, link, frame)

    def _ends(self, message: Any, scene: Snapshot) -> tuple[tuple[str, Array], tuple[str, Array]]:
        """Return what is constrained and the constraint's frame, each as a link and a pose in that."""

        def placed(anchor: Anchor) -> tuple[str, Array]:
            return anchor[0], np.eye(4) if anchor[1] is None else anchor[1]

        held = self._frames.held(message.link_name, scene.contents)
        check_known(held[0], self._robot.links, "link")
        return placed(held), placed(self._frames.anchor(message.header.frame_id, scene.contents))

    def _on_link(self, message: Any, constraint: Any, link: str, frame: str) -> Condition:
        """The frame may move with the arm."""

        def pose(positions: Mapping[str, float]) -> Array:
            return self._frames.pose((link, None), frame, positions)

        return Condition(
            lambda: constraint,
            self._frames.between(frame, link).joint_names,
            lambda positions: bool(constraint.holds(pose(positions))),
            lambda positions: float(_weight(message) * constraint.distance(pose(positions))),
        )


@lru_cache(256)
def _primitive(kind: int, given: tuple[float, ...]) -> kc.Shape:
    if kind not in _DIMENSIONS:
        raise MessageError(f"primitive type {kind} is not supported; use a box, sphere, cylinder or cone")
    if len(given) < _DIMENSIONS[kind] or not all(size >= 0 for size in given):
        raise MessageError(f"primitive type {kind} needs {_DIMENSIONS[kind]} dimensions of 0 or more")
    sizes = np.clip(given, _LEAST_TOLERANCE * (1 if kind == _SPHERE else 2), MAX_EXTENT).tolist()
    if kind == _BOX:
        return kc.Shape.box(sizes[:3])
    if kind == _SPHERE:
        return kc.Shape.sphere(sizes[0])
    height, radius = sizes[:2]
    return kc.Shape.cylinder(radius, height) if kind == _CYLINDER else kc.Shape.cone(radius, height)


def _mesh(message: Any) -> kc.Shape:
    vertices = [(each.x, each.y, each.z) for each in message.vertices]
    return kc.Shape.mesh(vertices, [each.vertex_indices for each in message.triangles])


def _weight(message: Any) -> float:
    return float(message.weight) if 0 < message.weight < math.inf else 1.0


def acceptance(
    conditions: Sequence[Condition], names: Sequence[str], state: Mapping[str, float]
) -> Callable[[Array], bool] | None:
    """Return the test of some joints' positions, with the rest of the robot in `state`."""
    if not conditions:
        return None
    positions = dict(state)

    def accept(q: Array) -> bool:
        positions.update(zip(names, q.tolist(), strict=True))
        return all(condition.holds(positions) for condition in conditions)

    return accept


def joint_bounds(
    conditions: Sequence[Condition], joints: Sequence[Joint], lower: Array, upper: Array, seed: Array
) -> tuple[Array, Array]:
    """Return the joints' limits, narrowed by the joint constraints, to guide a search."""
    lower, upper = lower.copy(), upper.copy()
    names = [joint.name for joint in joints]
    for condition in conditions:
        if condition.window is not None and condition.joints[0] in names:
            i, (low, high) = names.index(condition.joints[0]), condition.window
            if joints[i].kind == "continuous":
                # Two windows on a circle may overlap twice, so only the test judges a second one.
                if math.isfinite(lower[i]):
                    continue
                turns = math.tau * round((seed[i] - (low + high) / 2) / math.tau)
                low, high = low + turns, high + turns
            lower[i], upper[i] = max(lower[i], low), min(upper[i], high)
            if lower[i] > upper[i]:
                raise RequestError(
                    Code.NO_IK_SOLUTION, f"no position within the limits of {names[i]} meets its constraints"
                )
    return lower, upper
