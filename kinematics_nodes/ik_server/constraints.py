"""moveit_msgs/Constraints as joint bounds and as tests of a robot state."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinematics_core import KinematicsError, Robot
from kinematics_core.model.elements import Joint
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import pose_from_msg, vector_from_msg
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.frames import Frames
from kinematics_nodes.ik_server.regions import orientation_errors, primitive_test
from kinematics_nodes.ik_server.states import States

MAX_CONSTRAINTS = 100
_SLACK = 1e-9  # rad or m: a joint that sits on its bound passes, whatever the rounding


@dataclass(frozen=True)
class Condition:
    """One constraint: the joints that it depends on, and whether given positions meet it."""

    joints: tuple[str, ...]
    holds: Callable[[Mapping[str, float]], bool]
    distance: Callable[[Mapping[str, float]], float]  # from its target, times its weight, as MoveIt reports
    window: tuple[float, float] | None = None  # of its one joint, for a joint constraint


def has_constraints(message: Any) -> bool:
    return bool(
        message.joint_constraints
        or message.position_constraints
        or message.orientation_constraints
        or message.visibility_constraints
    )


class ConstraintReader:
    """Turns a message into conditions, or refuses it: no constraint is ever ignored."""

    def __init__(self, robot: Robot, states: States, frames: Frames) -> None:
        self._robot, self._states, self._frames = robot, states, frames

    def read(self, message: Any, scene: Any) -> list[Condition]:
        regions = sum(len(each.constraint_region.primitives) for each in message.position_constraints)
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
                *map(self._position, message.position_constraints),
                *map(self._orientation, message.orientation_constraints),
            ]
        except RequestError:
            raise
        except KinematicsError as error:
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

        if drive.leader != message.joint_name or (wraps and high - low >= math.tau):
            return Condition((drive.leader,), holds, distance)
        # Narrower than the test, so that an answer on the bound passes it whatever the rounding.
        return Condition((drive.leader,), holds, distance, (low + _SLACK / 2, high - _SLACK / 2))

    def _position(self, message: Any) -> Condition:
        region = message.constraint_region
        if region.meshes:
            raise MessageError("mesh regions are not supported; use boxes, spheres, cylinders or cones")
        if not region.primitives or len(region.primitives) != len(region.primitive_poses):
            raise MessageError("a position constraint needs one or more primitives, and a pose for each")
        point = np.append(vector_from_msg(message.target_point_offset), 1.0)
        shapes = [
            (primitive_test(primitive), inverse(pose_from_msg(pose)))
            for primitive, pose in zip(region.primitives, region.primitive_poses, strict=True)
        ]
        return self._on_link(
            message,
            lambda T: any(inside((back @ T @ point)[:3]) for inside, back in shapes),
            lambda T: min(math.hypot(*(back @ T @ point)[:3]) for _, back in shapes),
        )

    def _orientation(self, message: Any) -> Condition:
        errors, tolerances = orientation_errors(message)
        return self._on_link(
            message,
            lambda T: bool((errors(T[:3, :3]) <= tolerances).all()),
            lambda T: errors(T[:3, :3]).sum(),
        )

    def _on_link(
        self, message: Any, test: Callable[[Array], bool], distance: Callable[[Array], float]
    ) -> Condition:
        """Apply `test` to the link's pose in the constraint's frame, which may move with the arm."""
        link = self._frames.link_of(message.link_name)
        check_known(link, self._robot.links, "link")
        base, T_base_frame = self._frames.anchor(message.header.frame_id)
        T_frame_base = np.eye(4) if T_base_frame is None else inverse(T_base_frame)

        def pose(positions: Mapping[str, float]) -> Array:
            return np.asarray(T_frame_base @ self._frames.pose((link, None), base, positions))

        return Condition(
            self._frames.between(base, link).joint_names,
            lambda positions: test(pose(positions)),
            lambda positions: float(_weight(message) * distance(pose(positions))),
        )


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
