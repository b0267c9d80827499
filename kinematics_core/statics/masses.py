"""The robot's masses, folded onto the joints that move them."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from kinematics_core.errors import InputError, ModelError
from kinematics_core.model.body_tree import GROUND, BodyTree, RigidBody, fold_tree
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Inertial
from kinematics_core.model.joint_set import JointSet
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array, check_known

Body = RigidBody  # its name in earlier releases


class MissingInertialWarning(UserWarning):
    """A part that rides on the arm has no mass in the description, or a mass and no inertia."""


class HoldsObjects(Protocol):
    """What dynamics reads of a Scene: each object's link, pose, mass, centre and inertia."""

    @property
    def bodies(self) -> Mapping[str, Any]: ...


def carried_objects(scene: HoldsObjects) -> tuple[Any, ...]:
    """Return the scene's objects that a link carries and that have a mass."""
    if not isinstance(objects := getattr(scene, "bodies", None), Mapping):
        raise InputError(f"scene must be a Scene, but is {scene!r:.80}")
    return tuple(body for body in objects.values() if body.link is not None and body.mass > 0)


def fold_masses(robot: Robot, tree: BodyTree, carried: Iterable[Any] = ()) -> tuple[Array, Array, Array]:
    """Return each body's mass, first moment of mass and inertia, about its own origin and in its own axes."""
    parts = [(name, np.eye(4), link.inertial) for name, link in robot.links.items() if link.inertial]
    for item in carried:
        check_known(item.link, robot.links, "link")
        inertia = np.zeros((3, 3)) if item.inertia is None else item.inertia
        parts.append((item.link, item.pose, Inertial(item.mass, item.centre, inertia)))
    count = len(tree.bodies)
    masses, moments, inertias = np.zeros(count), np.zeros((count, 3)), np.zeros((count, 3, 3))
    for name, T_link_part, part in parts:
        body, T_body_link = tree.places[name]
        if body == GROUND:
            continue
        if not (0 <= part.mass < np.inf and np.isfinite(part.centre).all()):
            raise ModelError(
                f"link {name!r} has a mass of {part.mass} at {part.centre}; "
                "give it a finite mass >= 0 and centre"
            )
        T = T_body_link @ T_link_part
        R, centre = T[:3, :3], T[:3, :3] @ part.centre + T[:3, 3]
        masses[body] += part.mass
        moments[body] += part.mass * centre
        with np.errstate(invalid="ignore"):  # gravity needs no inertia; `report_inertias` refuses a bad one
            inertias[body] += R @ part.inertia @ R.T
        inertias[body] += part.mass * (centre @ centre * np.eye(3) - np.outer(centre, centre))
    return masses, moments, inertias


def _moved_links(joints: Chain | JointSet) -> set[str]:
    return {
        name
        for name, (body, _) in fold_tree(joints.robot, joints.joint_names).places.items()
        if body != GROUND
    }


def report_inertias(joints: Chain | JointSet) -> None:
    """Refuse an inertia that is not finite, and warn of a mass that has none."""
    moved = _moved_links(joints)
    parts = {
        name: link.inertial for name, link in joints.robot.links.items() if name in moved and link.inertial
    }
    for name, part in parts.items():
        if not np.isfinite(part.inertia).all():
            raise ModelError(f"the inertia of link {name!r} is not finite; mend its <inertia>")
    if points := [name for name, part in parts.items() if part.mass > 0 and not part.inertia.any()]:
        warnings.warn(
            f"a mass but no inertia on {', '.join(map(repr, points))}, so each counts as a point mass; "
            "add the <inertia> to the description",
            MissingInertialWarning,
            stacklevel=2,
        )


def missing_inertials(chain: Chain | JointSet) -> tuple[str, ...]:
    """Return the links that the chain moves and that lack an <inertial>, in the description's order.

    Bare frames, such as tool0, are left out: links with no geometry that are fixed to another.
    """
    robot = chain.robot
    moved = _moved_links(chain)
    weighed = {_carrier(robot, name) for name in moved if robot.links[name].inertial is not None}
    return tuple(
        name
        for name, link in robot.links.items()
        if name in moved
        and link.inertial is None
        and (link.has_geometry or (_carrier(robot, name) == name and name not in weighed))
    )


def unweighed_segments(chain: Chain | JointSet) -> list[str]:
    """Return the links after the chain's joints that have no <inertial>, nor a fixed part that has one."""
    robot = chain.robot
    weighed = {_carrier(robot, name) for name, link in robot.links.items() if link.inertial is not None}
    joints = [x for x, _ in robot.path(chain.base, chain.tip)] if isinstance(chain, Chain) else chain.joints
    segments = [joint.child for joint in joints if joint.moves]
    return [name for name in segments if name not in weighed]


def _carrier(robot: Robot, link: str) -> str:
    """The first of the links that are fixed to `link`, seen from the root."""
    return next((j.child for j, _ in reversed(robot.path(robot.root, link)) if j.kind != "fixed"), robot.root)


def report_missing(chain: Chain | JointSet, weightless: Collection[str]) -> None:
    """Refuse an arm with a whole segment unweighed, and warn of any lesser part."""
    robot = chain.robot
    for name in weightless:
        check_known(name, robot.links, "link")
    missing = [name for name in missing_inertials(chain) if name not in weightless]
    if not missing:
        return
    message = (
        f"no <inertial> on {', '.join(map(repr, missing))}; add the masses to the description, "
        "or name the links that weigh nothing in `weightless`"
    )
    if set(unweighed_segments(chain)).intersection(missing):
        raise ModelError(f"gravity torques are unknown: {message}")
    warnings.warn(f"gravity torques leave out some parts: {message}", MissingInertialWarning, stacklevel=2)
