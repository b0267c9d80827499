"""The controllers of moveit_controllers.yaml, and which of them takes which joints of a trajectory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from control_msgs import action

from kinematics_core import KinematicsError, Robot
from kinematics_nodes.base import ArmNode, ParameterError
from kinematics_nodes.ik_server.messages import Points

FOLLOW, GRIPPER, PARALLEL_GRIPPER = "FollowJointTrajectory", "GripperCommand", "ParallelGripperCommand"
_MANAGER = "moveit_simple_controller_manager"


@dataclass(frozen=True, eq=False)
class Controller:
    """A controller's action. With no `joints`, it takes whichever no other controller has."""

    name: str
    kind: str
    action_name: str
    joints: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)  # its other keys in moveit_controllers.yaml

    @property
    def follows(self) -> bool:
        """Whether it keeps to a trajectory's timing. A gripper is only told where to end."""
        return self.kind == FOLLOW

    @property
    def action_type(self) -> Any:
        return getattr(action, self.kind)

    def goal(self, points: Points) -> Any:
        """Return the goal that makes it run `points`, as MoveIt's controller handles write it."""
        goal = self.action_type.Goal()
        if self.follows:
            goal.trajectory = points.message()
            return goal
        ends = dict(zip(points.names, points.knots[-1, 0].tolist(), strict=True))
        joint = self.options.get("command_joint", self.joints[0])
        joint = joint if joint in ends else points.names[0]
        effort = float(self.options.get("max_effort", 0.0))
        if points.efforts is not None:
            effort = float(points.efforts[-1, points.names.index(joint)])
        if self.kind == GRIPPER:
            goal.command.position = sum(ends.values()) if self.options.get("parallel") else ends[joint]
            goal.command.max_effort = effort
        else:
            speed = float(self.options.get("max_velocity", 0.0))
            goal.command.name, goal.command.position = [joint], [ends[joint]]
            goal.command.effort, goal.command.velocity = [effort] * (effort > 0), [speed] * (speed > 0)
        return goal


def read_controllers(node: ArmNode, arm_joints: Sequence[str]) -> list[Controller]:
    """Return the controllers that MoveIt's parameters list, then the two that this node's own name."""
    names = node.overrides.get(f"{_MANAGER}.controller_names") or []
    if not isinstance(names, list | tuple):
        raise ParameterError(f"parameter '{_MANAGER}.controller_names' must be a list of names")
    listed = [each for name in names if (each := _listed(node, str(name)))]
    own = node.settings["trajectory_controller"].strip("/")
    if "trajectory_controller" in node.overrides:  # it wins over the list
        if any(each.name == own for each in listed):
            listed = [replace(c, options={**c.options, "default": c.name == own}) for c in listed]
        else:
            listed = [each for each in listed if not each.follows]
    unlisted = []
    if len(fingers := _joints_beyond(node.robot, arm_joints[-1])) == 1:  # its goal can't name a joint
        name = node.settings["gripper_controller"]
        unlisted.append(Controller(name.strip("/"), GRIPPER, f"{name}/gripper_cmd", fingers))
    name = node.settings["trajectory_controller"]
    unlisted.append(Controller(own, FOLLOW, f"{name}/follow_joint_trajectory"))
    return listed + [each for each in unlisted if all(each.name != other.name for other in listed)]


def share_out(
    controllers: Sequence[Controller],
    joints: Sequence[str],
    names: Sequence[str],
    is_up: Callable[[Controller], bool],
) -> dict[Controller, tuple[str, ...]]:
    """Return the joints for each controller, among those of `names` if any are given. Or raise why not.

    As in MoveIt, one with no joints beyond the trajectory's comes first, then a default one, then the one
    that takes the most.
    """
    if wanted := {name.strip("/") for name in names}:
        if unknown := wanted - {each.name for each in controllers}:
            known = ", ".join(each.name for each in controllers)
            raise KinematicsError(f"the controller {min(unknown)!r:.100} is not known; choose from {known}")
        controllers = [each for each in controllers if each.name in wanted]

    def rank(each: Controller) -> tuple[bool, bool, bool, int]:
        spare = each.follows and not set(each.joints) <= set(joints)
        return not each.joints, spare, not each.options.get("default"), -len(set(each.joints) & set(joints))

    shares: dict[Controller, tuple[str, ...]] = {}
    for each in sorted(controllers, key=rank):
        taken = {joint for share in shares.values() for joint in share}
        share = tuple(name for name in joints if name not in taken and name in (each.joints or joints))
        if share and taken.isdisjoint(each.joints) and is_up(each):
            shares[each] = share
    if left := [name for name in joints if all(name not in share for share in shares.values())]:
        absent = [c.action_name for c in controllers if left[0] in (c.joints or left) and c not in shares]
        raise KinematicsError(
            f"nothing serves {' or '.join(absent)}; start it, or set the parameter trajectory_controller"
            if absent
            else f"no controller takes {', '.join(left)}; name one that does"
        )
    return shares


def _listed(node: ArmNode, name: str) -> Controller | None:
    prefix = f"{_MANAGER}.{name}."
    keys = {key.removeprefix(prefix): v for key, v in node.overrides.items() if key.startswith(prefix)}
    kind, joints = keys.get("type"), keys.get("joints")
    if kind not in (FOLLOW, GRIPPER, PARALLEL_GRIPPER) or not hasattr(action, kind):
        fault = f"its type is {kind!r}, and not {FOLLOW}, {GRIPPER} or an installed {PARALLEL_GRIPPER}"
    elif not joints or not isinstance(joints, list | tuple):
        fault = "it lists no joints"
    else:
        space = keys.get("action_ns", "follow_joint_trajectory" if kind == FOLLOW else "gripper_cmd")
        return Controller(name.strip("/"), kind, f"{name}/{space}" if space else name, tuple(joints), keys)
    node.warn(f"the controller {name!r} is passed over: {fault}", key=prefix)
    return None


def _joints_beyond(robot: Robot, last: str) -> tuple[str, ...]:
    return tuple(
        name
        for name, joint in robot.joints.items()
        if joint.moves
        and not joint.mimic
        and any(each.name == last for each, _ in robot.path(robot.root, joint.parent))
    )
