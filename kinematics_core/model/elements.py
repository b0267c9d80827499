"""The links and joints of a robot."""

from dataclasses import dataclass
from math import inf

from kinematics_core.validation import Array


@dataclass(frozen=True)
class Mimic:
    """The joint's position is multiplier * leader + offset."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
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

    @property
    def moves(self) -> bool:
        """Whether the joint has exactly one degree of freedom."""
        return self.kind in ("revolute", "continuous", "prismatic")

    @property
    def rest(self) -> float:
        """The position nearest 0 within the limits, where a joint outside the chain is held."""
        return min(max(0.0, self.lower), self.upper)


@dataclass(frozen=True, eq=False)
class Inertial:
    mass: float
    centre: Array  # of mass, in the link's frame


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    inertial: Inertial | None = None
