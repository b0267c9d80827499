"""A robot as a tree of links and joints."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from kinematics_core import remedies
from kinematics_core.errors import ModelError, ModelWarning, NotAChainError
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import CollisionRules, Group, Joint, Link, VirtualJoint
from kinematics_core.model.export import urdf_of
from kinematics_core.model.oddities import oddities
from kinematics_core.model.rival_tips import srdf_disagreement
from kinematics_core.model.tips import arm_tips
from kinematics_core.model.tree import Tree
from kinematics_core.validation import check_known


class Robot(Tree):
    """An immutable tree of links and joints, both by name and in the description's order."""

    name: str
    groups: Mapping[str, Group]
    virtual_joints: tuple[VirtualJoint, ...]
    srdf: str | None
    collision_rules: CollisionRules
    xacro_args: Mapping[str, str]
    _notes: tuple[str, ...]
    _original: str | None
    _stated_tip: str | None
    _said: set[str]
    _source_text: str | None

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
        srdf: str | None = None,
        collision_rules: CollisionRules | None = None,
        xacro_args: Mapping[str, str] | None = None,
        source_text: str | None = None,
    ) -> None:
        """`notes` say what the reader passed over; `original` is the URDF text that it read, and
        `stated_tip` the tip, where the description names one.
        """
        super().__init__(links, joints)
        vars(self).update(
            name=name,
            groups=MappingProxyType({group.name: group for group in groups}),
            virtual_joints=tuple(virtual_joints),
            srdf=srdf,
            collision_rules=collision_rules or CollisionRules(),
            xacro_args=MappingProxyType(dict(xacro_args or {})),
            _notes=tuple(notes),
            _original=original,
            _stated_tip=stated_tip,
            _said=set(),
            _source_text=source_text,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (list(part.values()) for part in (self.links, self.joints, self.groups))
        read = (self._notes, self._original, self._stated_tip, self.srdf, self.collision_rules)
        return Robot, (
            self.name,
            *parts,
            self.virtual_joints,
            *read,
            dict(self.xacro_args),
            self._source_text,
        )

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
        return self._original or urdf_of(self)

    @property
    def source_text(self) -> str:
        """The URDF as its file has it, with its comments and line endings; else the same as `urdf`."""
        return self._source_text or self.urdf

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each thing in the description that looks wrong, or that was passed over."""
        return (*oddities(self, self.groups.values()), *self._notes)

    def chain(self, base: str | None = None, tip: str | None = None, *, group: str | None = None) -> Chain:
        """Return the chain from link `base` to link `tip`, or that of an SRDF group.

        `base` defaults to the root, and `tip` to the arm's tool link: `chain.tip_reason` says why.

        Warns:
            ModelWarning: If the tip is left to default, and the SRDF's group for this arm ends elsewhere.
                A robot gives each such warning once.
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
        if tip is not None:
            return Chain(self, base, tip, reason)
        chain = Chain(self, base, *self._only_tip(base))
        doubt = srdf_disagreement(self, self.groups.values(), chain.tip, chain.joint_names)
        if doubt and doubt not in self._said:
            self._said.add(doubt)
            warnings.warn(doubt, ModelWarning, stacklevel=2)
        return chain

    def arm_tips(self, base: str | None = None) -> dict[str, str]:
        """Return the tip link of each arm beyond `base`, with the reason for choosing it."""
        base = self.root if base is None else base
        if self._stated_tip:
            return {self._stated_tip: "it ends the DH table or the exported chain"}
        # A frame such as ROS-Industrial's `base` hangs beside the arm, so look from its ancestors too.
        for start in [base, *(joint.parent for joint in reversed(self._descent(base)))]:
            if tips := arm_tips(self.links, self.joints.values(), start):
                return tips
        return {}

    def edited(
        self,
        *,
        links: Iterable[Link] = (),
        joints: Iterable[Joint] = (),
        groups: Iterable[Group] = (),
        virtual_joints: Iterable[VirtualJoint] = (),
        notes: Iterable[str] = (),
        keep_urdf: bool = False,
        srdf: str | None = None,
        collision_rules: CollisionRules | None = None,
        xacro_args: Mapping[str, str] | None = None,
        urdf: str | None = None,
    ) -> "Robot":
        """Return a copy with these parts added, each replacing any of the same name.

        `urdf` is the text of the edited robot. Without it or `keep_urdf`, the copy's text is an export.
        """
        return Robot(
            self.name,
            {**self.links, **{link.name: link for link in links}}.values(),
            {**self.joints, **{joint.name: joint for joint in joints}}.values(),
            [*self.groups.values(), *groups],
            [*self.virtual_joints, *virtual_joints],
            [*self._notes, *notes],
            urdf or (self._original if keep_urdf else None),
            self._stated_tip,
            srdf or self.srdf,
            collision_rules or self.collision_rules,
            xacro_args or self.xacro_args,
            self._source_text if keep_urdf and not urdf else None,
        )

    def within_soft_limits(self) -> "Robot":
        """Return the robot with each joint's range narrowed to its soft limits, as MoveIt reads a URDF.

        A soft limit that is absent bounds nothing. Those that leave a joint no travel are passed over.
        """
        narrowed = []
        for joint in self.joints.values():
            lower, upper = joint.soft_range
            if lower < upper and (lower, upper) != (joint.lower, joint.upper):
                kind = "revolute" if joint.kind == "continuous" else joint.kind
                narrowed.append(replace(joint, kind=kind, lower=lower, upper=upper))
        return self.edited(joints=narrowed, keep_urdf=True) if narrowed else self

    def _only_tip(self, base: str) -> tuple[str, str]:
        tips = self.arm_tips(base)
        if not tips:
            raise ModelError(f"robot {self.name!r} has no moving joint; is this the whole description?")
        if len(tips) > 1:
            serial = [name for name, group in self.groups.items() if group.tip]
            raise ModelError(
                f"robot {self.name!r} has {len(tips)} arms; choose a tip from {', '.join(map(repr, tips))}"
                + (f", or a group from {', '.join(map(repr, serial))}" if serial else "")
                + f", as in {remedies.argument('tip', next(iter(tips)))}"
            )
        return next(iter(tips.items()))
