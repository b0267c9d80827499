"""Read the triangles of a mesh file: STL, OBJ, COLLADA, glTF or PLY."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.collada import collada_triangles
from kinematics_core.formats.gltf import gltf_triangles
from kinematics_core.formats.mesh_data import MAX_MESH_BYTES as MAX_MESH_BYTES
from kinematics_core.formats.mesh_data import content_of
from kinematics_core.formats.obj import obj_triangles
from kinematics_core.formats.ply import ply_triangles
from kinematics_core.formats.stl import stl_triangles
from kinematics_core.validation import Array


def read_mesh(path: Path) -> Array:
    """Return the corners of each triangle, (N, 3, 3), in the file's own frame.

    N is 0 only for an STL that states no facet, as exporters write for a link that is a bare frame.

    Raises:
        ModelError: If any surface in the file cannot be read. The message calls the file "it".
    """
    readers: dict[str, Callable[[bytes], Array]] = {
        ".stl": stl_triangles,
        ".obj": obj_triangles,
        ".dae": collada_triangles,
        ".ply": ply_triangles,
        **dict.fromkeys((".gltf", ".glb"), lambda content: gltf_triangles(content, path.parent)),
    }
    if (suffix := path.suffix.lower()) not in readers:
        kind = f"the format {suffix:.20} is not read" if suffix else "its name has no suffix"
        raise ModelError(f"{kind}; convert it to one of {', '.join(readers)}")
    with np.errstate(all="ignore"):
        triangles = readers[suffix](content_of(path))
    if not len(triangles) and suffix != ".stl":
        raise ModelError("it holds no triangles, or only points and lines; export it again, with its faces")
    if not np.isfinite(triangles).all():
        raise ModelError("a vertex is NaN or infinite; export it again")
    return triangles
