"""Read the collision filter groups that Drake adds to a URDF."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from kinematics_core.errors import ModelError

MAX_PAIRS = 1_000_000


def filtered_pairs(robot: Element, links: Collection[str], notes: list[str]) -> frozenset[tuple[str, str]]:
    """Return the pairs of links that the groups leave unchecked, each in sorted order."""
    groups: dict[str, list[Element]] = {}
    for group in robot.findall("drake:collision_filter_group"):
        if group.get("ignore", "").strip().lower() not in ("true", "1"):
            groups.setdefault(group.get("name", ""), []).extend(group)
    unknown: dict[str, None] = {}
    known: dict[str, set[str]] = {}

    def members(name: str) -> set[str]:
        if name not in known:
            found, pending, seen = set(), [name], {name}
            for current in pending:
                if current not in groups:
                    unknown[f"group {current!r}"] = None
                found |= {x.get("link", "") for x in groups.get(current, ()) if x.tag == "drake:member"}
                inner = {x.get("name", "") for x in groups.get(current, ()) if x.tag == "drake:member_group"}
                pending += sorted(inner - seen)
                seen |= inner
            unknown.update({f"link {link!r}": None for link in sorted(found) if link not in links})
            known[name] = {link for link in found if link in links}
        return known[name]

    pairs, count = set(), 0
    for name, entries in groups.items():
        for other in (x.get("name", "") for x in entries if x.tag == "drake:ignored_collision_filter_group"):
            if (count := count + len(members(name)) * len(members(other)) + len(groups)) > MAX_PAIRS:
                raise ModelError(f"the collision filter groups give over {MAX_PAIRS:,} pairs; use fewer")
            pairs |= {(min(a, b), max(a, b)) for a in members(name) for b in members(other) if a != b}
    notes += [f"a collision filter group names the unknown {what}, which is passed over" for what in unknown]
    return frozenset(pairs)
