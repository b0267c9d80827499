"""What the mesh readers share: their limits, numbers from text, and the count of triangles so far."""

import re
from pathlib import Path

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.validation import Array

MAX_MESH_BYTES = 128 * 2**20  # a file, with any others that it names
MAX_TRIANGLES = 1_000_000  # with every instance counted
MAX_NUMBERS = 24_000_000  # read from one file
MAX_ITEMS = 1_500_000  # XML elements, or JSON values
MAX_INSTANCES = 50_000  # nodes and parts, each time that they are placed
_CHUNK = re.compile(r"[\s\S]{1,500000}\S*")


def content_of(path: Path, limit: int = MAX_MESH_BYTES) -> bytes:
    """Return the bytes of a file, which may number up to `limit`."""
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "it is not a plain file")
        if path.stat().st_size > limit:
            raise ModelError(f"it is over the limit of {MAX_MESH_BYTES >> 20} MiB; simplify it")
        with path.open("rb") as file:
            content = file.read(path.stat().st_size)
    except ModelError:
        raise
    except (OSError, ValueError) as error:
        raise ModelError(
            f"it cannot be opened: {getattr(error, 'strerror', error)}; check the path"
        ) from None
    if content.startswith(b"version https://git-lfs"):
        raise ModelError("it is a Git LFS pointer, not the mesh; run `git lfs pull` in its repository")
    return content


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse a count that passes its limit."""
    if count > limit:
        raise ModelError(f"it has over {limit:,} {what}; simplify it")


def decimals(text: str, what: str) -> Array:
    """Return the numbers in `text`, a piece at a time, since a list of all its words would be large."""
    pieces, count = [np.empty(0)], 0
    for match in _CHUNK.finditer(text):
        try:
            pieces.append(np.array(match[0].split(), dtype=np.float64))
        except ValueError as error:
            raise ModelError(f"{what} is not plain decimals ({error!s:.80}); export it again") from None
        check_limit(count := count + len(pieces[-1]), MAX_NUMBERS, "numbers")
    return np.concatenate(pieces)


def indices_into(values: Array, count: int) -> np.ndarray:
    """Return vertex numbers as integers, or refuse any that is not below `count`."""
    if not ((values >= 0) & (values < count) & (values == np.round(values))).all():
        raise ModelError(f"a face names a vertex that is not among its {count}; export it again")
    return values.astype(np.intp)


def strip(indices: np.ndarray) -> np.ndarray:
    """Return the triangles, (N, 3), of a strip."""
    return np.stack([indices[:-2], indices[1:-1], indices[2:]], axis=1)


def fan(indices: np.ndarray) -> np.ndarray:
    """Return the triangles, (N, 3), of a fan about the first vertex."""
    return np.stack([np.repeat(indices[:1], len(indices[2:])), indices[1:-1], indices[2:]], axis=1)


class Assembly:
    """The placed parts of one file. Its counts stop a file that repeats a part without end."""

    def __init__(self) -> None:
        self._parts = [np.empty((0, 3, 3))]
        self._triangles = self._instances = self._numbers = 0

    def visit(self) -> None:
        """Count one node or part."""
        self._instances += 1
        check_limit(self._instances, MAX_INSTANCES, "nodes and parts, or a node that holds itself")

    def count_numbers(self, count: int) -> None:
        """Count numbers that are about to be held."""
        self._numbers += count
        check_limit(self._numbers, MAX_NUMBERS, "numbers")

    def place(self, corners: Array, T: Array) -> None:
        """Add triangles, (N, 3, 3), under an affine transform."""
        self.visit()
        self._triangles += len(corners)
        check_limit(self._triangles, MAX_TRIANGLES, "triangles")
        if not np.allclose(T[3], (0, 0, 0, 1), atol=1e-6):
            raise ModelError("a node's matrix is not finite, or has a perspective; apply the transforms")
        self._parts.append(corners @ T[:3, :3].T + T[:3, 3])

    def corners(self) -> Array:
        """Return all the triangles, (N, 3, 3)."""
        return np.concatenate(self._parts)
