"""A request's robot state, laid over the current one."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from kinematics_nodes.base import ArmNode, JointStateError, JointStateTracker
from kinematics_nodes.ik_server.codes import Code, RequestError

Positions = dict[str, float]

_ABSURD = 1e9  # rad or m; no joint is there, and NaN fails the same comparison
_UNMOVED = 1e-9  # an identity transform, give or take rounding


class States:
    """Reads and writes moveit_msgs/RobotState. Positions are those of the joints that mimic no other."""

    def __init__(self, node: ArmNode, tracker: JointStateTracker) -> None:
        robot = node.robot
        self._node, self._root, self._tracker = node, node.frame_of(robot.root), tracker
        self.drives = {name: robot.drive(name) for name, joint in robot.joints.items() if joint.moves}
        self._rest = {drive.leader: robot.joints[drive.leader].rest for drive in self.drives.values()}
        self._remembered: Positions = {}
        self.is_where_the_base_is: Callable[[Any], bool] = lambda transform: False  # Frames knows

    def remember(self, positions: Mapping[str, float]) -> None:
        """Keep a scene's joint positions. As in MoveIt, they stand for joints that nobody publishes."""
        usable = {name: q for name, q in positions.items() if name in self._rest and abs(q) < _ABSURD}
        self._remembered = {**self._remembered, **usable}

    def known(self) -> Positions:
        """Return the positions that are published, and those that a scene gave to joints that never were."""
        arrival = self._tracker.arrival
        unpublished = {name: q for name, q in self._remembered.items() if arrival([name]) == -math.inf}
        return {**unpublished, **self._tracker.known_positions()}

    def current(self) -> Positions:
        """Return the `known` positions. No request is answered from an outdated model."""
        if self._node.outdated:
            raise RequestError(Code.FAILURE, self._node.outdated)
        return self.known()

    def check_undisputed(self, names: Iterable[str]) -> None:
        """Refuse a request that needs joints on which publishers disagree."""
        try:
            if names := list(names):
                self._tracker.check(names)
        except JointStateError as error:
            raise RequestError(Code.INVALID_ROBOT_STATE, str(error)) from None

    def given(self, message: Any) -> Positions:
        """Return the positions that a request states. A NaN matters only where it is used."""
        for transform in message.multi_dof_joint_state.transforms:
            shift, turn = transform.translation, transform.rotation
            if not math.hypot(shift.x, shift.y, shift.z, turn.x, turn.y, turn.z) < _UNMOVED and not (
                self.is_where_the_base_is(transform)
            ):
                raise RequestError(
                    Code.INVALID_ROBOT_STATE,
                    "multi_dof_joint_state moves the robot's base, which is not supported; "
                    "leave it empty, and publish the base's pose on tf",
                )
        names, positions = message.joint_state.name, message.joint_state.position
        if not positions:
            return {}
        if len(names) != len(positions):
            raise RequestError(
                Code.INVALID_ROBOT_STATE,
                f"the joint state has {len(names)} names but {len(positions)} positions; send one for each",
            )
        return dict(zip(names, positions, strict=True))

    def values(self, positions: Mapping[str, float], names: Iterable[str]) -> list[float]:
        """Return the positions of `names`. A missing joint is never taken as zero."""
        values = [positions.get(name, math.nan) for name in names]
        if sum(map(abs, values)) < _ABSURD:
            return values
        if missing := [name for name in names if name not in positions]:
            self.check_undisputed(missing)
            raise RequestError(
                Code.INVALID_ROBOT_STATE,
                f"the position of {', '.join(missing)} is unknown; "
                f"put it in the request's state, or publish it on {self._tracker.topic}",
            )
        worst = max(names, key=lambda name: math.inf if math.isnan(positions[name]) else abs(positions[name]))
        raise RequestError(
            Code.INVALID_ROBOT_STATE, f"the state puts {worst} at {positions[worst]:g}; send a real position"
        )

    def write(self, positions: Mapping[str, float], message: Any) -> None:
        """Fill a RobotState with every joint of the robot, mimics too. An unknown joint is at rest."""
        values = []
        for drive in self.drives.values():
            value = positions.get(drive.leader, math.nan)
            values.append(
                drive.multiplier * (value if abs(value) < _ABSURD else self._rest[drive.leader])
                + drive.offset
            )
        state = message.joint_state
        state.header.frame_id = self._root
        state.name.extend(self.drives)  # in place: assignment checks every item's type, slowly
        state.position.extend(values)
