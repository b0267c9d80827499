"""From the command line's names to the bare chains that every library loads."""

import csv
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np

import kinematics_core as kc
from benchmarks.reference import BASE, TIP, Arm, Unavailable, numbers


def described(names: Sequence[str]) -> Iterator[tuple[str, str | None, str | None]]:
    """Yield (source, base, tip) for each bundled name, FILE, FILE:BASE:TIP or folder."""
    for name in names or kc.bundled_arms():
        path = Path(name)
        if (path / "index.tsv").is_file():
            with (path / "index.tsv").open() as index:
                for row in csv.DictReader(index, delimiter="\t"):
                    yield str(path / row["file"]), row.get("base") or None, row.get("tip") or None
        elif path.is_dir():
            yield from ((str(file), None, None) for file in sorted(path.glob("*.urdf")))
        elif name.count(":") >= 2 and not path.exists():
            source, base, tip = name.rsplit(":", 2)
            yield source, base or None, tip or None
        else:
            yield name, None, None


def load_arm(source: str, base: str | None, tip: str | None, cache: Path) -> Arm:
    chain = kc.load_urdf(source).chain(base, tip)
    if not chain.dof:
        raise Unavailable("no joint moves between the base and the tip")
    try:
        text = bare_chain(fromstring(chain.robot.urdf), chain)
    except KeyError:  # the base is not above the tip, so the file has no such path
        text = bare_chain(fromstring(chain.to_urdf()), chain)
    return stored(Path(source).stem, text, cache)


def stored(name: str, text: str, cache: Path, prebuilt: str = "") -> Arm:
    """Give the arm a folder, named for its content, where a peer can keep its slow preparations."""
    path = cache / "arms" / hashlib.sha256(text.encode()).hexdigest()[:16] / "arm.urdf"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return Arm(name, path, prebuilt)


def bare_chain(robot: Element, chain: kc.Chain) -> str:
    """Return the path's own elements, less meshes and side branches, with limits that every peer takes."""
    links = {link.get("name"): link for link in robot.findall("link")}
    above = {child.get("link"): joint for joint in robot.findall("joint") for child in joint.findall("child")}
    path: list[tuple[Element, Element]] = []
    name = chain.tip
    while name != chain.base:
        path.insert(0, (above[name], links[name]))
        name = above[name].findall("parent")[0].attrib["link"]
    renamed = {joint.attrib["name"]: f"joint_{i}" for i, (joint, _) in enumerate(path)}
    if any(name not in renamed for name in chain.joint_names):
        raise Unavailable("a joint mimics one that is off the chain")

    bare = Element("robot", name="arm")
    parent = SubElement(bare, "link", name=BASE)
    for i, (joint, link) in enumerate(path):
        known = chain.robot.joints[joint.attrib["name"]]
        child = SubElement(bare, "link", name=TIP if i == len(path) - 1 else f"link_{i}")
        child.extend(link.findall("inertial"))
        kind = "revolute" if known.kind == "continuous" else known.kind
        copy = SubElement(bare, "joint", name=renamed[known.name], type=kind)
        SubElement(copy, "parent", link=parent.attrib["name"])
        SubElement(copy, "child", link=child.attrib["name"])
        copy.extend(joint.findall("origin"))
        parent = child
        if not known.moves:
            continue
        axis = numbers(joint, "axis", "xyz", "1 0 0")
        SubElement(copy, "axis", xyz=" ".join(map(str, axis / np.linalg.norm(axis))))
        drive = chain.robot.drive(known.name)
        if known.mimic:
            coupling = {"multiplier": str(drive.multiplier), "offset": str(drive.offset)}
            SubElement(copy, "mimic", coupling, joint=renamed[drive.leader])
        else:
            known = chain.joints[chain.joint_names.index(known.name)]
        limits = {"lower": (known.lower, -np.pi), "upper": (known.upper, np.pi)}
        limits |= {"velocity": (known.max_velocity, 1.0), "effort": (known.max_effort, 1.0)}
        stated = {key: str(value if abs(value) < 1e9 else usual) for key, (value, usual) in limits.items()}
        SubElement(copy, "limit", stated)
    return tostring(bare, encoding="unicode")
