"""The links and joints of a robot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import degrees, inf
from pathlib import Path

import numpy as np

from kinematics_core.model.immutable import Record
from kinematics_core.spatial.transforms import frame_along, z_motion
from kinematics_core.validation import Array

MOVING_KINDS = ("revolute", "continuous", "prismatic")
JOINT_KINDS = (*MOVING_KINDS, "fixed", "floating", "planar")


@dataclass(frozen=True)
class Mimic:
    """The joint's position is multiplier * leader + offset."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint(Record):
    """A joint; a limit is infinite where the description gives none."""

    name: str
    kind: str  # revolute, continuous, prismatic, fixed, floating or planar
    parent: str
    child: str
    origin: Array  # the child's frame in the parent's, at position 0
    axis: Array  # unit, in the child's frame
    lower: float = -inf
    upper: float = inf
    max_velocity: float = inf
    max_acceleration: float = inf
    max_effort: float = inf
    mimic: Mimic | None = None
    fault: str = ""  # why no chain may hold it: its <mimic> has no usable leader
    max_jerk: float = inf
    max_deceleration: float = inf  # a chain keeps to the lower of this and max_acceleration
    soft_lower: float = -inf  # of a <safety_controller>; see Robot.within_soft_limits
    soft_upper: float = inf
    passive: bool = False  # an SRDF's <passive_joint>: no controller drives it
    damping: float = 0.0  # N m s/rad or N s/m, of <dynamics>
    friction: float = 0.0  # N m or N

    @property
    def moves(self) -> bool:
        """Whether the joint has exactly one degree of freedom."""
        return self.kind in MOVING_KINDS

    @property
    def rest(self) -> float:
        """The position nearest 0 within the limits, where a joint outside the chain is held."""
        return min(max(0.0, self.lower), self.upper)

    @property
    def soft_range(self) -> tuple[float, float]:
        """The positions that are within both the limits and the soft limits. Its ends may be crossed."""
        return max(self.lower, self.soft_lower), min(self.upper, self.soft_upper)

    def leader_range(self, drive: Mimic) -> tuple[float, float]:
        """Return the leader's positions that keep this joint within its limits; the multiplier is not 0."""
        ends = [(end - drive.offset) / drive.multiplier for end in (self.lower, self.upper)]
        return min(ends), max(ends)

    def pose_at(self, position: float) -> Array:
        """Return the child's frame in the parent's."""
        along = frame_along(self.axis)
        return self.origin @ along @ z_motion(position, self.kind == "prismatic") @ along.T

    def label(self, position: float) -> str:
        """Return the position for a picture's caption: in metres, or in whole degrees."""
        return f"{position:.2f} m" if self.kind == "prismatic" else f"{round(degrees(position))}°"

    def locked_at(self, position: float) -> "Joint":
        """Return the fixed joint that holds this one at `position`."""
        return fixed_joint(self.name, self.parent, self.child, self.pose_at(position))


def fixed_joint(name: str, parent: str, child: str, origin: Array) -> Joint:
    return Joint(name, "fixed", parent, child, origin, np.array([1.0, 0.0, 0.0]))


@dataclass(frozen=True, eq=False)
class Inertial(Record):
    mass: float
    centre: Array  # of mass, in the link's frame
    inertia: Array = field(default_factory=lambda: np.zeros((3, 3)))  # about the centre, in the link's axes


@dataclass(frozen=True, eq=False)
class Visual(Record):
    """A shape that draws a link."""

    shape: str  # box, cylinder (along z), sphere or mesh
    size: tuple[float, ...]  # in that order: (x, y, z), (radius, length), (radius,), the scale (x, y, z)
    origin: Array  # in the link's frame
    rgba: tuple[float, ...] | None = None
    filename: str | None = None  # a mesh's, as the description writes it
    path: Path | None = None  # that file, where it was found


@dataclass(frozen=True, eq=False)
class Collision(Record):
    """A shape that a link occupies. It can be used only if `fault` is empty."""

    shape: str  # box, cylinder (along z), sphere, mesh, or "unknown" if it could not be read
    size: tuple[float, ...]  # in that order: (x, y, z), (radius, length), (radius,), the scale (x, y, z)
    origin: Array  # in the link's frame
    filename: str | None = None  # a mesh's, as the description writes it
    path: Path | None = None  # that file, where it was found
    name: str = ""
    fault: str = ""  # names the link, what is malformed or not found, and the remedy


@dataclass(frozen=True, eq=False)
class Link:
    """A rigid part or a bare frame, with its mass and the shapes that draw it and that it occupies."""

    name: str
    inertial: Inertial | None = None
    visuals: tuple[Visual, ...] = ()
    has_geometry: bool = False  # a visual or a collision shape, so it is a part and not a bare frame
    collisions: tuple[Collision, ...] = ()


@dataclass(frozen=True)
class CollisionRules:
    """Which pairs of links an SRDF leaves unchecked. Each pair holds its two names in sorted order."""

    disabled: frozenset[tuple[str, str]] = frozenset()  # <disable_collisions>
    disabled_links: frozenset[str] = frozenset()  # <disable_default_collisions>
    enabled: frozenset[tuple[str, str]] = frozenset()  # <enable_collisions>
    # The URDF's own, from Drake's filter groups. They add to a scene's default pairs, where an SRDF's replace
    # those, so they do not count when rules are compared with none.
    filtered: frozenset[tuple[str, str]] = field(default=frozenset(), compare=False)

    def allows(self, a: str, b: str) -> bool:
        """Return whether two links may touch. As in MoveIt, a pair both enabled and disabled may."""
        pair = (a, b) if a < b else (b, a)
        by_default = a in self.disabled_links or b in self.disabled_links or pair in self.filtered
        return pair in self.disabled or (by_default and pair not in self.enabled)


@dataclass(frozen=True)
class VirtualJoint:
    """An SRDF's joint between a frame outside the robot and one of its links."""

    name: str
    kind: str  # fixed, planar or floating
    parent_frame: str
    child: str


@dataclass(frozen=True, eq=False)
class Group(Record):
    """An SRDF group; `base` and `tip` are None unless its joints form one serial chain."""

    name: str
    joints: tuple[str, ...]  # the independent, moving ones
    base: str | None = None
    tip: str | None = None
    states: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # named joint positions
    links: tuple[str, ...] = ()  # those that it names, and the child of each of its joints
    subgroups: tuple[str, ...] = ()  # those that it names itself
    parent_link: str | None = None  # the link that carries it, if it is an <end_effector>
