"""moveit_msgs/Constraints as joint bounds and as tests of a robot state."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinematics_core import Chain, KinematicsError, Robot
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import MessageError
from kinematics_nodes.base.conversions import pose_from_msg, rotation_from_msg, vector_from_msg
from kinematics_nodes.moveit.codes import Code, RequestError
from kinematics_nodes.moveit.frames import Frames
from kinematics_nodes.moveit.regions import orientation_test, primitive_test
from kinematics_nodes.moveit.states import States

MAX_CONSTRAINTS = 100
_SLACK = 1e-9


@dataclass(frozen=True)
class Condition:
    """One constraint: the joints that it depends on, and whether given positions meet it."""

    joints: tuple[str, ...]
    holds: Callable[[Mapping[str, float]], bool]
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

    def read(self, message: Any) -> list[Condition]:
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

        def holds(positions: Mapping[str, float]) -> bool:
            value = drive.multiplier * self._states.values(positions, [drive.leader])[0] + drive.offset
            if wraps:
                return bool(high - low >= math.tau or (value - low) % math.tau <= high - low)
            return bool(low <= value <= high)

        if drive.leader != message.joint_name or (wraps and high - low >= math.tau):
            return Condition((drive.leader,), holds)
        # Narrower than the test, so that an answer on the bound passes it whatever the rounding.
        return Condition((drive.leader,), holds, (low + _SLACK / 2, high - _SLACK / 2))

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
            message, lambda T: any(inside((back @ T @ point)[:3]) for inside, back in shapes)
        )

    def _orientation(self, message: Any) -> Condition:
        R_back, within = rotation_from_msg(message.orientation).T, orientation_test(message)
        return self._on_link(message, lambda T: within(R_back @ T[:3, :3]))

    def _on_link(self, message: Any, test: Callable[[Array], bool]) -> Condition:
        """Apply `test` to the link's pose in the constraint's frame, which may move with the arm."""
        check_known(message.link_name, self._robot.links, "link")
        base, T_base_frame = self._frames.anchor(message.header.frame_id)
        T_frame_base = np.eye(4) if T_base_frame is None else inverse(T_base_frame)
        link = (message.link_name, None)
        return Condition(
            self._frames.between(base, message.link_name).joint_names,
            lambda positions: test(T_frame_base @ self._frames.pose(link, base, positions)),
        )


def acceptance(
    conditions: Sequence[Condition], chain: Chain, state: Mapping[str, float]
) -> Callable[[Array], bool] | None:
    """Return the test of a chain's joint positions, with the rest of the robot in `state`."""
    if not conditions:
        return None
    positions = dict(state)

    def accept(q: Array) -> bool:
        positions.update(zip(chain.joint_names, q.tolist(), strict=True))
        return all(condition.holds(positions) for condition in conditions)

    return accept


def joint_bounds(conditions: Sequence[Condition], chain: Chain, seed: Array) -> tuple[Array, Array]:
    """Return the chain's limits, narrowed by the joint constraints, to guide a search."""
    lower, upper = chain.lower.copy(), chain.upper.copy()
    for condition in conditions:
        if condition.window is not None and condition.joints[0] in chain.joint_names:
            i, (low, high) = chain.joint_names.index(condition.joints[0]), condition.window
            if chain.joints[i].kind == "continuous":
                if math.isfinite(
                    lower[i]
                ):  # two windows on a circle may overlap twice; the test judges this one
                    continue
                turns = math.tau * round((seed[i] - (low + high) / 2) / math.tau)
                low, high = low + turns, high + turns
            lower[i], upper[i] = max(lower[i], low), min(upper[i], high)
            if lower[i] > upper[i]:
                name = chain.joint_names[i]
                raise RequestError(
                    Code.NO_IK_SOLUTION, f"no position within the limits of {name} meets its constraints"
                )
    return lower, upper
