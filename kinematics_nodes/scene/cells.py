"""A cell file's contents as a planning scene's, and back."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np
from object_recognition_msgs.msg import ObjectType
from shape_msgs.msg import Plane, SolidPrimitive

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.scene.contents import OCTOMAP, Contents, SceneObject, Sensed, cloud_name
from kinematics_nodes.scene.parts import Part
from kinematics_nodes.scene.snapshot import Snapshot

FIRST_STORED_CLOUD = 101  # the cameras' clouds have the numbers below


def with_cell(contents: Contents, cell: kc.Cell) -> Contents:
    """Return the scene with all that the cell holds, in place of whatever has the same name."""
    world, attached = (
        {name: each for name, each in objects.items() if name not in cell.bodies}
        for objects in (contents.world, contents.attached)
    )
    octomaps, clouds, renamed = [], [], {}
    for name, body in cell.bodies.items():
        parts = []
        for shape, T in body.shapes:
            if shape.kind not in ("octomap", "cloud"):
                parts.append(_part(shape, T))
            elif body.link is not None:
                raise kc.InputError(
                    f"the planning scene can't carry the {shape.kind} of {name!r}; use a mesh"
                )
            elif shape.kind == "octomap":
                octomaps.append(Sensed(shape, body.pose @ T))
            else:
                (centres, radius), T_root = shape.arguments, body.pose @ T
                clouds.append(Sensed(kc.Shape.cloud(centres @ T_root[:3, :3].T + T_root[:3, 3], radius)))
        if parts:
            inertial = body.mass, body.centre, body.inertia
            touched, subframes = tuple(sorted(body.touch_links)), cell.subframes.get(name, {})
            each = SceneObject(
                name, tuple(parts), body.pose, subframes, ObjectType(), body.link, touched, {}, inertial
            )
            (attached if body.link else world)[name] = each
        elif body.shapes[0][0].kind == "octomap":
            renamed[name] = OCTOMAP
    if len(octomaps) > 1:
        raise kc.InputError(
            f"the cell has {len(octomaps)} octomaps, and the planning scene holds one; merge them"
        )
    stored = [each.shape for number, each in contents.clouds.items() if each and number >= FIRST_STORED_CLOUD]
    first = max([FIRST_STORED_CLOUD - 1, *contents.clouds]) + 1
    allowed = {(renamed.get(a, a), renamed.get(b, b)): may for (a, b), may in cell.allowed.items()}
    return replace(
        contents,
        world=world,
        attached=attached,
        octomap=octomaps[0] if octomaps else contents.octomap,
        clouds={**contents.clouds, **dict(enumerate((x for x in clouds if x.shape not in stored), first))},
        matrix=contents.matrix.with_pairs(allowed),
        padding={link: value for link, value in {**contents.padding, **cell.padding}.items() if value},
        scale={link: value for link, value in {**contents.scale, **cell.scales}.items() if value != 1},
    )


def cell_of(snapshot: Snapshot, bare: Contents, named: kc.Cell) -> kc.Cell:
    """Return the scene as a cell, less what the cameras see now, with the poses and the mount of `named`.

    `bare` is the robot's scene with no objects, whose rules need no saving.
    """
    contents = snapshot.contents
    live = {cloud_name(number) for number in contents.clouds if number < FIRST_STORED_CLOUD}
    bodies = {name: body for name, body in snapshot.bodies.items() if name not in live}
    links = [name for name, link in snapshot.robot.links.items() if link.collisions]
    carried = [*links, *(name for name, body in bodies.items() if body.link)]
    standing = [name for name, body in bodies.items() if not body.link]
    allowed = {
        (a, b): may
        for a, b in [*combinations(carried, 2), *((a, b) for a in carried for b in standing)]
        if (may := contents.matrix.allows(snapshot.id_of(a), snapshot.id_of(b))) != bare.matrix.allows(a, b)
    }
    objects = {**contents.attached, **contents.world}
    subframes = {name: dict(each.subframes) for name, each in objects.items() if each.subframes}
    rules = {"allowed": allowed, "padding": dict(contents.padding), "scales": dict(contents.scale)}
    return replace(named, bodies=bodies, subframes=subframes, warnings=[], **rules)  # type: ignore[arg-type]


def _part(shape: kc.Shape, T: Array) -> Part:
    if shape.kind == "mesh":
        return Part("meshes", None, T, shape)
    elif shape.kind == "plane":
        return Part("planes", Plane(coef=[0.0, 0.0, 1.0, 0.0]), T, shape)
    else:
        sizes = np.ravel(shape.arguments[0] if shape.kind == "box" else shape.arguments[::-1]).tolist()
        kind = getattr(SolidPrimitive, shape.kind.upper())
        return Part("primitives", SolidPrimitive(type=kind, dimensions=sizes), T, shape)
