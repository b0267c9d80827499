"""The planning groups, from parameters or an SRDF, and a solver for each link that they move."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import kinematics_core as kc
from kinematics_core.model.joint_set import JointSet
from kinematics_core.validation import check_known
from kinematics_nodes.base import ArmNode, ParameterError
from kinematics_nodes.ik_server.arms import Arm
from kinematics_nodes.ik_server.codes import Code, RequestError

_TASKS = ("pose", "position", "axis")
_TOLERANCES = ("position_tolerance", "rotation_tolerance")


def declare_group_parameters(node: ArmNode) -> None:
    add = node.parameter
    add("group_name", "arm", "The group of ~/target. Unless defined otherwise, it is base_link to tip_link.")
    task = add("task", "pose", "What of a goal is met: pose, position, or axis (tool z).", choices=_TASKS)
    add("position_tolerance", 1e-6, "How near (m) a solution must be.", minimum=1e-12)
    add("rotation_tolerance", 1e-6, "How near (rad) a solution must be.", minimum=1e-12)
    names: list[str] = add("groups", [], "Groups that parameters of their own define.", items=str)
    for name in dict.fromkeys(names):
        add(f"{name}.base_link", "", "The group's first link. Empty: the robot's root.")
        add(f"{name}.tip_link", "", "The group's last link.")
        add(f"{name}.subgroups", [], "In place of links: earlier groups that this one joins.", items=str)
        add(f"{name}.task", task, "The group's own `task`.", choices=_TASKS)


class Group:
    """A set of joints; `chain` is None unless they form one. `names` lists those that are not passive."""

    def __init__(
        self, node: ArmNode, name: str, joints: Iterable[str], chain: kc.Chain | None = None
    ) -> None:
        self.order = tuple(dict.fromkeys(joints))
        self.name, self.joints, self.chain = name, frozenset(self.order), chain
        self.names = tuple(each for each in self.order if not node.robot.joints[each].passive)
        self._robot, self._link_of = node.robot, node.link_of
        points_only = node.overrides.get(f"robot_description_kinematics.{name}.position_only_ik") is True
        self._options: dict[str, Any] = {
            "task": node.settings.get(f"{name}.task", "position" if points_only else node.settings["task"]),
            # Unless they are given, the solver widens them for an arm with too few joints.
            **{key: node.settings[key] for key in _TOLERANCES if key in node.overrides},
        }
        self._arms: dict[str, Arm] = {}

    @cached_property
    def joint_set(self) -> JointSet:
        """The joints of `names`, with their limits."""
        return JointSet(self._robot, self.names)

    @property
    def driven_chain(self) -> kc.Chain | None:
        """The group's chain, unless a joint of it is passive."""
        return self.chain if self.chain and self.chain.joint_names == self.names else None

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """The joints outside the group that move it, such as a rail."""
        robot = self._robot
        ways = (robot.path(robot.root, robot.joints[name].parent) for name in self.names)
        found = {robot.drive(joint.name).leader for way in ways for joint, _ in way if joint.moves}
        return tuple(sorted(found - self.joints))

    def arm(self, link: str, code: Code) -> Arm:
        """Return the arm that ends at `link`, or at the tip if that is empty. A refusal carries `code`."""
        if link not in self._arms:
            try:
                chain = self._chain_to(self._link_of(link) if link else "")
            except kc.UnknownNameError as error:
                raise RequestError(code, str(error)) from None
            self._arms[link] = Arm(chain, self._options)
        return self._arms[link]

    def _chain_to(self, link: str) -> kc.Chain:
        if not link:
            if self.chain is None:
                raise kc.UnknownNameError(f"the group {self.name!r} has no single tip; name the link")
            return self.chain
        descent = [joint for joint, _ in self._robot.path(self._robot.root, link)]
        first = next((joint.parent for joint in descent if joint.name in self.joints), link)
        chain = kc.Chain(self._robot, first if self.chain is None else self.chain.base, link)
        if not chain.dof or not self.joints.issuperset(chain.joint_names):
            raise kc.UnknownNameError(
                f"the link {link!r} is not placed by the joints of the group {self.name!r} alone; "
                "name a link on its chain, or one fixed to it"
            )
        return chain


class Groups:
    """Parameters win over the SRDF, and both over the chain from base_link to tip_link."""

    def __init__(self, node: ArmNode) -> None:
        self._node = node
        self.driven = frozenset(
            name
            for name, joint in node.robot.joints.items()
            if joint.moves and not (joint.mimic or joint.passive)
        )
        self._groups: dict[str, Group] = {}
        for name, group in node.robot.groups.items():
            if group.tip and group.joints:
                self._add_chain(name, node.robot.chain(group=name))
            else:
                self._groups[name] = Group(node, name, group.joints)
        for name in node.settings["groups"]:
            self._add_from_parameters(name)
        self.default = self._default(node.settings["group_name"])

    def __iter__(self) -> Iterator[Group]:
        return iter(self._groups.values())

    def named(self, name: str) -> Group:
        if name not in self._groups:
            known = ", ".join(map(repr, self._groups))
            raise RequestError(Code.INVALID_GROUP_NAME, f"no group named {name!r:.100}; choose from {known}")
        return self._groups[name]

    def describe(self) -> str:
        return "groups: " + ", ".join(
            f"{name} ({group.chain.base} to {group.chain.tip})" if group.chain else name
            for name, group in self._groups.items()
        )

    def _add_chain(self, name: str, chain: kc.Chain) -> Group:
        if not chain.dof:
            raise ParameterError(
                f"no joint moves between {chain.base!r} and {chain.tip!r}; choose other links"
            )
        self._groups[name] = Group(self._node, name, chain.joint_names, chain)
        return self._groups[name]

    def _add_from_parameters(self, name: str) -> None:
        base, tip, parts = (
            self._node.settings[f"{name}.{key}"] for key in ("base_link", "tip_link", "subgroups")
        )
        if tip and not parts:
            self._add_chain(name, self._node.robot.chain(base or None, tip))
        elif parts and not tip:
            for part in parts:
                check_known(part, self._groups, "earlier group")
            joints = [joint for part in parts for joint in self._groups[part].order]
            self._groups[name] = Group(self._node, name, joints)
        elif tip or name not in self._groups:
            raise ParameterError(
                f"the group {name!r} needs one of the parameters {name}.tip_link and {name}.subgroups"
            )

    def _default(self, name: str) -> Group:
        if name in self._groups:
            if self._groups[name].chain is None:
                raise ParameterError(
                    f"parameter 'group_name' is {name!r}, which is not one chain; choose another"
                )
            return self._groups[name]
        serial = [group for group in self._groups.values() if group.chain]
        if serial and not self._node.settings["tip_link"] and len(self._node.robot.arm_tips()) != 1:
            return max(serial, key=lambda group: len(group.joints))
        return self._add_chain(name, self._node.chain)
