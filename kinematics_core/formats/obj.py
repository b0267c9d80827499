"""The triangles of a Wavefront OBJ file."""

import re
from array import array
from typing import NoReturn

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.mesh_data import MAX_TRIANGLES, check_limit, indices_into
from kinematics_core.formats.polygons import Triangulator
from kinematics_core.formats.sources import decode
from kinematics_core.validation import Array

MAX_LINE = 1_000_000  # characters
# The statements that bear on no surface: points, lines, textures, normals, groups and materials.
_PASSED_OVER = (
    "p|l|vt|vn|vp|vc|g|s|o|mg|lod|bevel|[cd]_interp|usemtl|mtllib|usemap|maplib|shadow_obj|trace_obj"
)
_STATEMENT = re.compile(rf"^[ \t]*(?!(?:{_PASSED_OVER})(?:\s|$))([^\s#][^\n#]*)", re.M)
_CONTINUED = re.compile(r"^([ \t]*(?:v[tn]?|fo?|l|p|g)[ \t](?:[^\n#\\]*\\[ \t]*\n){1,100000})", re.M)
_REFUSED = {
    **dict.fromkeys(("cstype", "surf", "curv", "curv2", "bsp", "bzp", "cdc", "cdp"), "free-form geometry"),
    **dict.fromkeys(("call", "csh"), "another file or a command"),
}


def obj_triangles(content: bytes) -> Array:
    """Return the corners of each triangle, (N, 3, 3)."""
    text = decode(content).lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise ModelError("it is not text, or is damaged; export or copy it again")
    if "\\" in text:  # join continued lines, and keep the numbers of the others
        text = _CONTINUED.sub(lambda lines: re.sub(r"\\[ \t]*\n", " \v", lines[0]), text)
    points, indices, sizes = array("d"), array("d"), array("q")

    def refuse(fault: str) -> NoReturn:
        line = text.count("\n", 0, match.start()) + text.count("\v", 0, match.start()) + 1
        raise ModelError(f"line {line} {fault}") from None

    for match in _STATEMENT.finditer(text):
        if len(match[1]) > MAX_LINE:
            refuse(f"is over {MAX_LINE:,} characters long; export it as triangles")
        kind, *words = match[1].split()
        if kind in ("v", "f", "fo") and len(words) < 3:
            refuse("is cut short; export or copy it again")
        try:
            if kind == "v":
                points.extend(map(float, words[:3]))
                # The standard ignores a weight here, but other readers divide by it.
                if len(words) in (4, 5) and float(words[3]) != 1:
                    refuse("gives a vertex a weight, which readers take differently; export it without")
                check_limit(len(points) // 3, 3 * MAX_TRIANGLES, "vertices")
            elif kind in ("f", "fo"):
                numbers = [int(word.partition("/")[0]) for word in words]
                indices.extend([x - 1 if x >= 0 else len(points) // 3 + x for x in numbers])
                sizes.append(len(numbers))
                check_limit(len(indices) - 2 * len(sizes), MAX_TRIANGLES, "triangles")
            elif kind in _REFUSED:
                refuse(f"has `{kind}`, for {_REFUSED[kind]}, which is not read; export it as polygons")
            elif re.match(r"[^ \t]{0,40}[ \t]*(?:[-+.0-9][-+./0-9e]{0,40}[ \t]+){2}[-+.0-9]", match[1]):
                refuse(f"has the unknown statement {kind!r:.40}; export it again")
        except ModelError:
            raise
        except (ValueError, OverflowError):
            wanted = "three plain decimals" if kind == "v" else "vertex numbers"
            refuse(f"does not hold {wanted}; export it again")
    vertices = np.array(points).reshape(-1, 3)
    return Triangulator().faces(
        vertices, indices_into(np.array(indices), len(vertices)), np.array(sizes, int)
    )
