"""The bodies of a scene, and the rules for which of them may touch."""

from dataclasses import dataclass, field, replace

from kinematics_core.collision.bodies import Body
from kinematics_core.model.elements import CollisionRules


def ordered(a: str, b: str) -> tuple[str, str]:
    return (a, b) if a < b else (b, a)


@dataclass
class Contents:
    links: dict[str, Body]
    rules: CollisionRules  # for pairs of links
    objects: dict[str, Body] = field(default_factory=dict)
    exceptions: dict[tuple[str, str], bool] = field(default_factory=dict)  # these outrank the rules
    padding: dict[str, float] = field(default_factory=dict)  # by link
    scales: dict[str, float] = field(default_factory=dict)  # by link
    unread: dict[str, str] = field(default_factory=dict)  # why each of these links lacks a shape

    def copy(self) -> "Contents":
        return replace(
            self,
            objects=dict(self.objects),
            exceptions=dict(self.exceptions),
            padding=dict(self.padding),
            scales=dict(self.scales),
        )

    def may_touch(self, a: Body, b: Body) -> bool:
        if a.link == b.link and a.name in self.objects and b.name in self.objects:
            return True
        if a.name in b.touch_links or b.name in a.touch_links:
            return True
        stated = self.exceptions.get(ordered(a.name, b.name))
        if stated is not None:
            return stated
        return a.name in self.links and b.name in self.links and self.rules.allows(a.name, b.name)
