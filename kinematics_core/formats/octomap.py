"""OctoMap's OcTree, in the two encodings of octomap_msgs/Octomap (Hornung and others, 2013)."""

from typing import Any

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.formats._octomap import occupied_leaves
from kinematics_core.validation import Array, as_positive

MAX_BYTES = 128 * 2**20
MAX_LEAVES = 2_000_000


def as_bytes(data: Any) -> bytes:
    """Return an octomap's data as bytes. A message holds them as signed numbers."""
    try:
        size = len(data)
        if size <= MAX_BYTES:
            values = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data)
            whole = values.dtype.kind in "iu" and values.ndim == 1
            if not size or (whole and values.min() >= -128 and values.max() <= 255):
                return values.astype(np.uint8).tobytes()
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"an octomap's data must be up to {MAX_BYTES >> 20} MiB of bytes; pass the message's `data`"
    )


def read_octomap(data: Any, resolution: float, binary: bool) -> Array:
    """Return the lowest and the highest corner of each occupied leaf, (N, 2, 3), in the tree's frame.

    Args:
        data: The tree's records, with no file header. If there are none, the tree is empty.
        resolution: The side of the smallest cell, in m.
        binary: Whether the records hold two bits for each child, or else each node's log-odds.
    """
    content, resolution = as_bytes(data), as_positive(resolution, "an octomap's resolution")
    try:
        count = occupied_leaves(content, bool(binary))
    except InputError as error:
        encoding = "binary" if binary else "full"
        raise InputError(f"{error}; pass a whole OcTree in the {encoding} encoding, with no header") from None
    if count > MAX_LEAVES:
        raise InputError(
            f"the octomap has {count:,} occupied leaves, over the limit of {MAX_LEAVES:,}; "
            "use a coarser resolution"
        )
    leaves = np.empty((count, 4), dtype=np.int32)
    occupied_leaves(content, bool(binary), leaves)
    return np.stack([leaves[:, :3], leaves[:, :3] + leaves[:, 3:]], axis=1) * resolution
