"""A robot as a tree of links and joints."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Joint, Link, Mimic
from kinematics_core.validation import check_known


class Robot:
    """An immutable tree of links and joints, both by name and in the description's order."""

    def __init__(self, name: str, links: Iterable[Link], joints: Iterable[Joint]) -> None:
        self.name = name
        self.links: Mapping[str, Link] = MappingProxyType({link.name: link for link in links})
        self.joints: Mapping[str, Joint] = MappingProxyType({joint.name: joint for joint in joints})
        self._joint_above = {joint.child: joint for joint in self.joints.values()}
        self.root = next(name for name in self.links if name not in self._joint_above)

    def __reduce__(self) -> tuple[Any, ...]:
        return Robot, (self.name, list(self.links.values()), list(self.joints.values()))

    def chain(self, base: str | None = None, tip: str | None = None) -> Chain:
        """Return the chain from link `base` to link `tip`."""
        if tip is None:
            tip = "tool0" if "tool0" in self.links else max(self.links, key=lambda n: len(self._descent(n)))
        return Chain(self, self.root if base is None else base, tip)

    def path(self, start: str, end: str) -> list[tuple[Joint, bool]]:
        """Return the joints between two links, each with whether it is crossed from parent to child."""
        up, down = self._descent(start), self._descent(end)
        shared = sum(a is b for a, b in zip(up, down, strict=False))
        return [(joint, False) for joint in reversed(up[shared:])] + [(j, True) for j in down[shared:]]

    def drive(self, joint: str) -> Mimic:
        """Return the independent joint that moves `joint`, and how; that is itself unless it mimics."""
        drive = Mimic(joint)
        while mimic := self.joints[drive.leader].mimic:
            scale = drive.multiplier
            drive = Mimic(mimic.leader, scale * mimic.multiplier, scale * mimic.offset + drive.offset)
        return drive

    def _descent(self, link: str) -> list[Joint]:
        check_known(link, self.links, "link")
        joints = []
        while joint := self._joint_above.get(link):
            joints.append(joint)
            link = joint.parent
        return joints[::-1]
