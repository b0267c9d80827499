"""Read a URDF."""

from math import inf
from os import PathLike
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from urdf_parser_py import urdf

from kinematics_core.model.elements import Inertial, Joint, Link, Mimic
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, frozen

BUNDLED = Path(__file__).parents[2] / "urdf"


def load_urdf(source: str | bytes | PathLike[str]) -> Robot:
    """Load a robot from a path, XML text or bytes, or the name of a bundled arm."""
    if isinstance(source, str) and source.lstrip().startswith("<"):
        source = source.encode()
    if not isinstance(source, bytes):
        bundled = BUNDLED / f"{source}.urdf"
        source = (bundled if bundled.is_file() else Path(source)).read_bytes()
    parsed = urdf.URDF.from_xml_string(source)
    return Robot(parsed.name, map(_link, parsed.links), map(_joint, parsed.joints))


def _pose(origin: urdf.Pose | None) -> Array:
    T = np.eye(4)
    if origin is not None:
        T[:3, :3] = Rotation.from_euler("xyz", origin.rpy or (0, 0, 0)).as_matrix()
        T[:3, 3] = origin.xyz or (0, 0, 0)
    return frozen(T)


def _link(link: urdf.Link) -> Link:
    body = link.inertial
    return Link(link.name, body and Inertial(body.mass, _pose(body.origin)[:3, 3]))


def _joint(joint: urdf.Joint) -> Joint:
    axis = np.array(joint.axis if joint.axis and joint.type != "fixed" else (1.0, 0.0, 0.0))
    limit, mimic = joint.limit, joint.mimic
    bounded = limit and joint.type != "continuous"
    return Joint(
        joint.name,
        joint.type,
        joint.parent,
        joint.child,
        _pose(joint.origin),
        frozen(axis / np.linalg.norm(axis)),
        lower=limit.lower if bounded else -inf,
        upper=limit.upper if bounded else inf,
        max_velocity=(limit and limit.velocity) or inf,
        max_effort=(limit and limit.effort) or inf,
        mimic=mimic
        and Mimic(mimic.joint, 1.0 if mimic.multiplier is None else mimic.multiplier, mimic.offset or 0.0),
    )
