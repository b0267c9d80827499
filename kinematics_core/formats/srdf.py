"""Read a MoveIt SRDF: its groups, named states, virtual joints and collision pairs."""

from dataclasses import replace
from xml.etree.ElementTree import Element, tostring

from kinematics_core.errors import ModelError, UnknownNameError
from kinematics_core.formats.sources import number
from kinematics_core.model.elements import CollisionRules, Group, Joint, VirtualJoint
from kinematics_core.model.robot import Robot
from kinematics_core.validation import check_known


def with_srdf(robot: Robot, srdf: Element, text: str | None = None) -> Robot:
    """Return `robot` with what the element `srdf`, parsed from `text`, says of it.

    As in MoveIt, a name that the robot lacks is passed over, and a missing subgroup drops its group.
    """
    definitions = {group.get("name", ""): group for group in srdf.findall("group")}
    if not definitions and srdf.find("link") is not None:
        raise ModelError("the SRDF defines links and no <group>; is it a URDF?")
    reader = _GroupReader(robot, srdf, definitions)
    groups, notes = [], reader.notes
    for name in definitions:
        try:
            groups.append(reader.group(name))
        except UnknownNameError as error:
            notes.append(f"SRDF group {name!r} is ignored: {error}")
    rules, stale = _collision_rules(robot, srdf)
    # A stray link of a common name, such as `flange`, is no sign that the SRDF is this robot's.
    fits = any(group.joints or group.name not in reader.incomplete for group in groups)
    if definitions and not fits and rules == CollisionRules():
        raise ModelError(f"the SRDF does not fit robot {robot.name!r}: {notes[0]}; give this robot's own")
    notes += [
        f"the SRDF's collision pairs with {name!r} are ignored: there is no such link" for name in stale
    ]
    virtual = [
        VirtualJoint(*(joint.get(key, "") for key in ("name", "type", "parent_frame", "child_link")))
        for joint in srdf.findall("virtual_joint")
    ]
    passive = {joint.get("name") for joint in srdf.iter("passive_joint")}
    return robot.edited(
        joints=[replace(joint, passive=True) for joint in robot.joints.values() if joint.name in passive],
        groups=groups,
        virtual_joints=virtual,
        notes=dict.fromkeys(notes),
        keep_urdf=True,
        srdf=text or tostring(srdf, encoding="unicode"),
        collision_rules=rules,
    )


def _collision_rules(robot: Robot, srdf: Element) -> tuple[CollisionRules, list[str]]:
    """Return the rules that name the robot's links, and the names in the others."""
    stale: set[str] = set()

    def fitting(tag: str, *keys: str) -> list[list[str]]:
        entries = [sorted(element.get(key, "").strip() for key in keys) for element in srdf.findall(tag)]
        stale.update(name for names in entries for name in names if name not in robot.links)
        return [names for names in entries if stale.isdisjoint(names)]

    rules = CollisionRules(
        frozenset((a, b) for a, b in fitting("disable_collisions", "link1", "link2")),
        frozenset(link for (link,) in fitting("disable_default_collisions", "link")),
        frozenset((a, b) for a, b in fitting("enable_collisions", "link1", "link2")),
        robot.collision_rules.filtered,
    )
    return rules, sorted(stale)


class _GroupReader:
    def __init__(self, robot: Robot, srdf: Element, definitions: dict[str, Element]) -> None:
        self.robot, self.srdf, self.definitions = robot, srdf, definitions
        self.notes: list[str] = []
        self.incomplete: set[str] = set()  # the groups that lost a member
        self.virtual = {joint.get("name") for joint in srdf.findall("virtual_joint")}
        self.above = {joint.child: joint for joint in robot.joints.values()}

    def group(self, name: str) -> Group:
        members, joints, faults = [], [], []
        for member in self._members(name):
            try:
                joints += self._joints(member)
                members.append(member)
            except UnknownNameError as error:
                faults.append((member.tag, error))
                self.incomplete.add(name)
        if faults and not joints:
            raise faults[0][1]
        self.notes += [f"a <{tag}> of SRDF group {name!r} is ignored: {error}" for tag, error in faults]
        joints = list(dict.fromkeys(joints))
        named = [m.get("name", "") for m in members if m.tag == "link"]
        links = tuple(dict.fromkeys([*(joint.child for joint in joints), *named]))
        if len(members) == 1 and members[0].tag == "chain":
            ends = members[0].get("base_link"), members[0].get("tip_link")
        else:
            ends = self._ends(name, joints)
        if ends[0] and ends[1]:
            joints = [joint for joint, _ in self.robot.path(ends[0], ends[1])]
        leaders = dict.fromkeys(self.robot.drive(joint.name).leader for joint in joints if joint.moves)
        subgroups = tuple(group.get("name", "") for group in self.definitions[name].findall("group"))
        parents = (e.get("parent_link") for e in self.srdf.findall("end_effector") if e.get("group") == name)
        parent = next((link for link in parents if link in self.robot.links), None)
        return Group(name, tuple(leaders), *ends, self._states(name), links, subgroups, parent)

    def _members(self, name: str) -> list[Element]:
        """Return the group's chains, joints and links, with those of its subgroups."""
        members, names = [], [name]
        for current in names:
            check_known(current, self.definitions, "group")
            for member in self.definitions[current]:
                if member.tag in ("chain", "joint", "link"):
                    members.append(member)
                elif member.tag == "group" and member.get("name", "") not in names:
                    names.append(member.get("name", ""))
        return members

    def _joints(self, member: Element) -> list[Joint]:
        name = member.get("name", "")
        if member.tag == "chain":
            return [j for j, _ in self.robot.path(member.get("base_link", ""), member.get("tip_link", ""))]
        if member.tag == "link":
            check_known(name, self.robot.links, "link")
            return [self.above[name]] if name in self.above else []
        if name in self.virtual:
            return []
        check_known(name, self.robot.joints, "joint")
        return [self.robot.joints[name]]

    def _ends(self, name: str, joints: list[Joint]) -> tuple[str | None, str | None]:
        """Return the base and tip of the one descent that holds exactly the group's moving joints."""
        moving = {joint for joint in joints if joint.moves}
        effectors = [
            e.get("parent_link") for e in self.srdf.findall("end_effector") if e.get("parent_group") == name
        ]
        descents = [[j for j, _ in self.robot.path(self.robot.root, joint.child)] for joint in joints]
        # The group's last link, as in MoveIt; of two as deep, the one that carries an end effector.
        descents.sort(key=lambda descent: (len(descent), descent[-1].child in effectors), reverse=True)
        for descent in descents:
            path = descent[next(i for i, joint in enumerate(descent) if joint in joints) :]
            if moving and {j for j in path if j.moves and (j in moving or not j.mimic)} == moving:
                return path[0].parent, path[-1].child
        return None, None

    def _states(self, name: str) -> dict[str, dict[str, float]]:
        states, moving = {}, {joint.name for joint in self.robot.joints.values() if joint.moves}
        for state in self.srdf.findall("group_state"):
            if state.get("group") != name:
                continue
            values = {joint.get("name", ""): joint.get("value", "") for joint in state.findall("joint")}
            try:
                states[state.get("name", "")] = {
                    joint: number(text, f"joint {joint!r}")
                    for joint, text in values.items()
                    if joint in moving
                }
            except ModelError as error:
                self.notes.append(f"SRDF state {state.get('name')!r} is ignored: {error}")
        return states
