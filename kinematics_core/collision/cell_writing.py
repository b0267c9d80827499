"""Write a cell as YAML, in metres and radians, with its large arrays in files beside it."""

import hashlib
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.collision.bodies import Body, mesh_shape
from kinematics_core.collision.cell_model import FORMAT_NAME, FORMAT_VERSION, SHAPE_KEYS, Cell
from kinematics_core.collision.shapes import Shape
from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.packages import PackageFinder, package_name
from kinematics_core.spatial.euler import rotation_from_rpy, rpy_from_rotation
from kinematics_core.spatial.rotations import quaternion_from_rotation
from kinematics_core.validation import Array, as_array, as_pose

ROWS_IN_PLACE = 2000  # in one file; the rest go to .npy files, which are far quicker to read
_DECIMALS = 12  # hides the rounding of a change of frame


class CellWriter:
    """The text of a cell that will lie at `path`, and in `files` what must lie beside it."""

    def __init__(self, cell: Cell, path: Path) -> None:
        import yaml

        self.cell, self.path = cell, Path(os.path.abspath(path))
        self.files: dict[Path, bytes] = {}
        self._rows_left = ROWS_IN_PLACE
        self._mount = as_pose(cell.mount, "the mount")
        pairs = {way: sorted(list(k) for k, v in cell.allowed.items() if v == way) for way in (True, False)}
        sections = {
            "format": FORMAT_NAME,
            "version": FORMAT_VERSION,
            "units": {"length": "m", "angle": "rad"},
            "mount": _pose_entries(self._mount),
            "objects": {name: self._object(body) for name, body in cell.bodies.items()},
            "allow": pairs[True],
            "check": pairs[False],
            "padding": {link: float(x) for link, x in cell.padding.items() if x},
            "scale": {link: float(x) for link, x in cell.scales.items() if x != 1},
            "poses": {
                str(name): _pose_entries(self._mount @ as_pose(T, f"pose {name!r}"))
                for name, T in cell.poses.items()
            },
            "postures": {str(name): _positions(name, q) for name, q in cell.postures.items()},
        }
        self.text: str = yaml.dump(
            {key: value for key, value in sections.items() if value},
            Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
            sort_keys=False,
            default_flow_style=None,
            width=110,
        )

    def _object(self, body: Body) -> dict[str, Any]:
        parts = [self._shape(shape, body.name) | _pose_entries(T) for shape, T in body.shapes]
        alone = len(parts) == 1 and not _pose_entries(body.shapes[0][1])
        entries = parts[0] if alone else {"shapes": parts}
        entries |= _pose_entries(body.pose if body.link else self._mount @ body.pose)
        frames = self.cell.subframes.get(body.name, {})
        rest = {
            "carried_by": body.link,
            "touch_links": sorted(body.touch_links) if body.link else None,
            "mass": float(body.mass),
            "centre": None if body.centre is None else body.centre.tolist(),
            "inertia": None if body.inertia is None else body.inertia.tolist(),
            "subframes": {name: _pose_entries(T) for name, T in frames.items()},
        }
        return entries | {key: value for key, value in rest.items() if value}

    def _shape(self, shape: Shape, owner: str) -> dict[str, Any]:
        if shape.source and _is_unchanged(shape):
            path, scale = shape.source
            factors = [float(x) for x in scale]
            return {
                "mesh": self._address(Path(path)),
                "scale": factors if len(set(scale)) > 1 else factors[0],
            }
        if shape.kind not in SHAPE_KEYS:
            raise InputError(f"a cell file cannot hold the {shape.kind} of {owner!r}; remove it first")
        values = [self._value(argument) for argument in shape.arguments]
        keys = SHAPE_KEYS[shape.kind]
        return {shape.kind: values[0] if len(keys) == 1 else dict(zip(keys, values, strict=True))}

    def _value(self, value: Any) -> Any:
        if isinstance(value, bytes):
            return self._beside(value, ".bin")
        if not isinstance(value, np.ndarray):
            return list(value) if isinstance(value, tuple) else value
        if len(value) <= self._rows_left:
            self._rows_left -= len(value)
            return value.tolist()
        np.save(content := io.BytesIO(), value)
        return self._beside(content.getvalue(), ".npy")

    def _beside(self, content: bytes, suffix: str) -> str:
        """A file is named by its content, so a new save never changes what an older cell file names."""
        name = f"{self.path.stem}_data/{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
        self.files[self.path.parent / name] = content
        return name

    def _address(self, mesh: Path) -> str:
        """Name a mesh so that the cell still finds it after both have moved to another machine."""
        mesh, folder = Path(os.path.abspath(mesh)), self.path.parent
        owner = next((parent for parent in mesh.parents if package_name(parent)), None)
        if owner and not folder.is_relative_to(owner):
            address = f"package://{package_name(owner)}/{mesh.relative_to(owner).as_posix()}"
            if PackageFinder(folder).existing(address) == mesh:
                return address
        if mesh.is_relative_to(folder):
            return mesh.relative_to(folder).as_posix()
        return os.path.relpath(os.path.realpath(mesh.parent), os.path.realpath(folder)) + f"/{mesh.name}"


def _is_unchanged(shape: Shape) -> bool:
    """Whether the file that a mesh came from still holds it."""
    try:
        return shape.source is not None and mesh_shape(*shape.source) == shape
    except (ModelError, InputError):
        return False


def _positions(name: str, q: Any) -> dict[str, float]:
    if not isinstance(q, Mapping):
        raise InputError(f"posture {name!r} must be by joint; pass dict(zip(chain.joint_names, q))")
    values = as_array(list(q.values()), (len(q),), f"posture {name!r}")
    return dict(zip(map(str, q), values.tolist(), strict=True))


def _pose_entries(T: Array) -> dict[str, list[float]]:
    R, entries = T[:3, :3], {"xyz": T[:3, 3]}
    rpy = rpy_from_rotation(R)
    if np.abs(rotation_from_rpy(rpy) - R).max() < 1e-12:
        entries["rpy"] = rpy
    else:  # near a pitch of a quarter turn
        entries["quat_xyzw"] = quaternion_from_rotation(R)
    rounded = {key: [round(x, _DECIMALS) + 0.0 for x in values.tolist()] for key, values in entries.items()}
    return {key: values for key, values in rounded.items() if any(values)}
