"""A robot as a tree of links and joints."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from kinematics_core.errors import InputError, ModelError, NotAChainError
from kinematics_core.model.chain import Chain
from kinematics_core.model.checks import checked_root, oddities
from kinematics_core.model.elements import Group, Joint, Link, Mimic, VirtualJoint
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.tips import arm_tips
from kinematics_core.model.tree import TreeKinematics, checked_positions
from kinematics_core.model.urdf_export import write_urdf
from kinematics_core.validation import Array, check_choice, check_known


class Robot(Immutable):
    """An immutable tree of links and joints, both by name and in the description's order."""

    name: str
    root: str
    links: Mapping[str, Link]
    joints: Mapping[str, Joint]
    groups: Mapping[str, Group]
    virtual_joints: tuple[VirtualJoint, ...]
    _notes: tuple[str, ...]
    _original: str | None
    _stated_tip: str | None
    _joint_above: dict[str, Joint]

    def __init__(
        self,
        name: str,
        links: Iterable[Link],
        joints: Iterable[Joint],
        groups: Iterable[Group] = (),
        virtual_joints: Iterable[VirtualJoint] = (),
        notes: Iterable[str] = (),
        original: str | None = None,
        stated_tip: str | None = None,
    ) -> None:
        """`notes` say what the reader passed over; `original` is the URDF text that it read, and
        `stated_tip` the tip, where the description names one.
        """
        links, joints = list(links), list(joints)
        vars(self).update(
            name=name,
            root=checked_root(links, joints),
            links=MappingProxyType({link.name: link for link in links}),
            joints=MappingProxyType({joint.name: joint for joint in joints}),
            groups=MappingProxyType({group.name: group for group in groups}),
            virtual_joints=tuple(virtual_joints),
            _notes=tuple(notes),
            _original=original,
            _stated_tip=stated_tip,
            _joint_above={joint.child: joint for joint in joints},
        )

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (list(part.values()) for part in (self.links, self.joints, self.groups))
        return Robot, (self.name, *parts, self.virtual_joints, self._notes, self._original, self._stated_tip)

    def __repr__(self) -> str:
        return f"<Robot {self.name!r}, {len(self.links)} links>"

    if not TYPE_CHECKING:  # or the checker would let any name pass

        def __getattr__(self, name: str) -> Any:
            """One message for `robot.fk(q)` and for every function that is handed a robot."""
            if not name.startswith("_") and (hasattr(Chain, name) or name in Chain.__annotations__):
                raise NotAChainError(f"{name!r} belongs to a Chain, not a Robot; use robot.chain()")
            return object.__getattribute__(self, name)

    @cached_property
    def urdf(self) -> str:
        """URDF text for `robot_description`: the (expanded) original where there is one, else an export."""
        return self._original or write_urdf(self.name, self.links.values(), self.joints.values())

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each thing in the description that looks wrong, or that was passed over."""
        return (*oddities(self), *self._notes)

    def chain(self, base: str | None = None, tip: str | None = None, *, group: str | None = None) -> Chain:
        """Return the chain from link `base` to link `tip`, or that of an SRDF group.

        `base` defaults to the root, and `tip` to the arm's tool link: `chain.tip_reason` says why.
        """
        reason = "it was asked for"
        if group is not None:
            check_known(group, self.groups, "SRDF group")
            found = self.groups[group]
            if found.tip is None:
                serial = [name for name, other in self.groups.items() if other.tip]
                raise ModelError(f"group {group!r} is not one serial chain; choose from {serial}")
            base = found.base if base is None else base
            if tip is None:
                tip, reason = found.tip, f"it ends the SRDF group {group!r}"
        base = self.root if base is None else base
        if tip is None:
            tip, reason = self._only_tip(base)
        return Chain(self, base, tip, reason)

    def arm_tips(self, base: str | None = None) -> dict[str, str]:
        """Return the tip link of each arm beyond `base`, with the reason for choosing it."""
        base = self.root if base is None else base
        if self._stated_tip:
            return {self._stated_tip: "it ends the DH table"}
        # A frame such as ROS-Industrial's `base` hangs beside the arm, so look from its ancestors too.
        for start in [base, *(joint.parent for joint in reversed(self._descent(base)))]:
            if tips := arm_tips(self.joints.values(), start):
                return tips
        return {}

    def link_poses(
        self,
        positions: Mapping[str, float],
        links: Iterable[str] | None = None,
        base: str | None = None,
        *,
        missing: str = "error",
    ) -> dict[str, Array]:
        """Return the pose of each of `links` (default: all) in `base` (default: the root).

        Mimic joints follow their leaders, and names that the robot lacks are ignored. A joint that
        is needed but not given is an error, or with missing="rest" is held nearest 0 within its limits.
        """
        check_choice(missing, ("error", "rest"), "missing")
        base = self.root if base is None else base
        names = list(self.links if links is None else [links] if isinstance(links, str) else links)
        for name in (base, *names):
            check_known(name, self.links, "link")
        given = checked_positions(positions, self._tree.leaders)
        if missing == "error" and len(given) < len(self._tree.leaders):
            needed = {self.drive(j.name).leader for n in names for j, _ in self.path(base, n) if j.moves}
            if absent := [name for name in self._tree.leaders if name in needed and name not in given]:
                raise InputError(f"no position is given for {', '.join(map(repr, absent))}; add each")
        return self._tree.poses(given, names, base)

    def joint_positions(self, positions: Mapping[str, float]) -> dict[str, float]:
        """Return a position for every moving joint: as given, from its leader, or else at rest."""
        values = self._tree.positions(checked_positions(positions, self._tree.leaders))
        return dict(zip(self._tree.moving, values.tolist(), strict=True))

    def path(self, start: str, end: str) -> list[tuple[Joint, bool]]:
        """Return the joints between two links, each with whether it is crossed from parent to child."""
        up, down = self._descent(start), self._descent(end)
        shared = sum(a is b for a, b in zip(up, down, strict=False))
        return [(joint, False) for joint in reversed(up[shared:])] + [(j, True) for j in down[shared:]]

    def drive(self, joint: str) -> Mimic:
        """Return the independent joint that moves `joint`, and how; that is itself unless it mimics."""
        check_known(joint, self.joints, "joint")
        drive = Mimic(joint)
        while mimic := self.joints[drive.leader].mimic:
            scale = drive.multiplier
            drive = Mimic(mimic.leader, scale * mimic.multiplier, scale * mimic.offset + drive.offset)
        return drive

    def edited(
        self,
        *,
        links: Iterable[Link] = (),
        joints: Iterable[Joint] = (),
        groups: Iterable[Group] = (),
        virtual_joints: Iterable[VirtualJoint] = (),
        notes: Iterable[str] = (),
        keep_urdf: bool = False,
    ) -> "Robot":
        """Return a copy with these parts added, each replacing any of the same name."""
        return Robot(
            self.name,
            {**self.links, **{link.name: link for link in links}}.values(),
            {**self.joints, **{joint.name: joint for joint in joints}}.values(),
            [*self.groups.values(), *groups],
            [*self.virtual_joints, *virtual_joints],
            [*self._notes, *notes],
            self._original if keep_urdf else None,
            self._stated_tip,
        )

    @cached_property
    def _tree(self) -> TreeKinematics:
        return TreeKinematics(self)

    def _only_tip(self, base: str) -> tuple[str, str]:
        tips = self.arm_tips(base)
        if not tips:
            raise ModelError(f"robot {self.name!r} has no moving joint; is this the whole description?")
        if len(tips) > 1:
            serial = [name for name, group in self.groups.items() if group.tip]
            raise ModelError(
                f"robot {self.name!r} has {len(tips)} arms; choose a tip from {', '.join(map(repr, tips))}"
                + (f", or a group from {', '.join(map(repr, serial))}" if serial else "")
            )
        return next(iter(tips.items()))

    def _descent(self, link: str) -> list[Joint]:
        check_known(link, self.links, "link")
        joints = []
        while joint := self._joint_above.get(link):
            joints.append(joint)
            link = joint.parent
        return joints[::-1]
