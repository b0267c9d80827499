"""What a control step reports."""

from collections.abc import Sequence
from dataclasses import dataclass

CAUSES = (
    "position limit",
    "velocity limit",
    "acceleration limit",
    "tool speed",
    "singularity",
    "too few joints",
    "following error",
)


@dataclass(frozen=True)
class ControlStatus:
    """How far a step met its command, and why no further."""

    limited_by: tuple[str, ...]  # from CAUSES; empty if nothing did
    joints: tuple[str, ...]  # those at a position, velocity or acceleration bound
    fraction: float  # of the commanded twist, 0 to 1
    singularity_distance: float  # the smallest singular value of the task's Jacobian

    def __str__(self) -> str:
        if not self.limited_by:
            return "ok"
        where = f" ({', '.join(self.joints)})" if self.joints else ""
        return f"limited by {', '.join(self.limited_by)}{where}: {self.fraction:.0%} of the twist"


def describe(
    cause_bits: int, joint_bits: int, names: Sequence[str], fraction: float, distance: float
) -> ControlStatus:
    def chosen(items: Sequence[str], bits: int) -> tuple[str, ...]:
        return tuple(item for i, item in enumerate(items) if bits >> i & 1)

    return ControlStatus(chosen(CAUSES, cause_bits), chosen(names, joint_bits), fraction, distance)
