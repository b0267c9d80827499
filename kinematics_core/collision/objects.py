"""The meshes and the masses that a scene's objects are given."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.bodies import Body, mesh_shape
from kinematics_core.collision.cell_units import MILLIMETRE_LIKE
from kinematics_core.collision.shapes import Shape
from kinematics_core.errors import InputError, KinematicsError, ModelError, ModelWarning
from kinematics_core.formats.packages import PackageFinder
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array, as_array, as_floats, as_positive, frozen


def mesh_of(vertices: Any, triangles: Any, scale: ArrayLike) -> Shape:
    factors, shape = _factors(scale), Shape.mesh(vertices, triangles)
    return shape if (factors == 1).all() else Shape.mesh(shape.arguments[0] * factors, shape.arguments[1])


def mesh_at(address: "str | PathLike[str]", scale: ArrayLike) -> Shape:
    factors, text = _factors(scale), fspath(address)
    try:
        path = PackageFinder().file(text) if "://" in text else Path(text).expanduser().absolute()
        shape = mesh_shape(path, tuple(factors.tolist()))
    except KinematicsError as error:
        raise ModelError(f"mesh {text} cannot be used: {error}") from None
    if (factors == 1).all() and (reach := np.abs(shape.arguments[0]).max()) > MILLIMETRE_LIKE:
        message = f"mesh {text} reaches {reach:g} m from its origin; if it is in mm, pass scale=0.001"
        warnings.warn(message, ModelWarning, stacklevel=3)
    return shape


def _factors(scale: Any) -> Array:
    given = as_floats(scale, "scale")
    factors = as_array(np.full(3, given.item()) if given.size == 1 else given, (3,), "scale")
    if not factors.all():
        raise InputError("a mesh's scale cannot be 0; for a file in millimetres, pass 0.001")
    return factors


def with_mass(body: Body, mass: float, centre: ArrayLike | None, inertia: ArrayLike | None) -> Body:
    mass = as_positive(mass, "mass", zero=True)
    if centre is None:
        centre = np.mean([(T @ shape._T_shape_box)[:3, 3] for shape, T in body.shapes], axis=0)
    if inertia is not None:
        inertia = frozen(as_array(inertia, (3, 3), "inertia"))
        if not np.allclose(inertia, inertia.T) or np.linalg.eigvalsh(inertia).min() < -1e-12:
            raise InputError("inertia must be symmetric, with no negative moment; check its terms")
    place = frozen(as_array(centre, (3,), "centre"))
    return replace(body, mass=mass, centre=place if mass else None, inertia=inertia)


def payload_of(bodies: Iterable[Body], chain: Chain, others: Mapping[str, float]) -> tuple[float, Array]:
    """Return the mass of the bodies that move with the chain's tip, and their centre in its frame."""
    robot, mass, moment = chain.robot, 0.0, np.zeros(3)
    for body in bodies:
        if body.link is None or body.centre is None:
            continue
        between = [robot.drive(x.name).leader for x, _ in robot.path(chain.tip, body.link) if x.moves]
        if set(between).isdisjoint(chain.joint_names):
            T = robot.link_poses(robot.joint_positions(others), [chain.tip, body.link])
            centre = np.linalg.inv(T[chain.tip]) @ T[body.link] @ body.pose @ [*body.centre, 1]
            mass, moment = mass + body.mass, moment + body.mass * centre[:3]
    return mass, moment / mass if mass else moment
