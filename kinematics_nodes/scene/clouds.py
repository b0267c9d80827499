"""PointCloud2 messages: a camera's frame, and the thinned clouds that the scene's keeper publishes.

The keeper's message has a row for each sphere, with its radius and the number of its cloud. A cloud that is
known to be empty has one row of NaN. A cloud that is not mentioned stays as it is, so that a keeper which has
restarted takes none away.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from sensor_msgs.msg import PointCloud2, PointField

import kinematics_core as kc
from kinematics_nodes.base import MessageError
from kinematics_nodes.scene.contents import Sensed

Clouds = Mapping[int, Sensed | None]

_FIELDS = ("x", "y", "z", "radius", "cloud")
_TYPES = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
_ROUNDING = 1e-6  # of a coordinate in single precision, which each radius grows by


def columns_of(message: PointCloud2, names: tuple[str, ...] = _FIELDS[:3]) -> NDArray[np.floating]:
    """Return these fields of each point, (height, width, fields): a view of the data, where it can be."""
    fields = {field.name: field for field in message.fields}
    if any(name not in fields or fields[name].datatype not in _TYPES for name in names):
        raise MessageError(f"the cloud needs the fields {', '.join(names)}, as float32 or float64")
    kinds = [np.dtype("<>"[message.is_bigendian] + _TYPES[fields[name].datatype]) for name in names]
    offsets, step = [fields[name].offset for name in names], message.point_step
    shape = message.height, message.width
    row_step = message.row_step if message.height > 1 else step * message.width  # drivers leave it at 0
    if (
        any(offset + kind.itemsize > step for offset, kind in zip(offsets, kinds, strict=True))
        or row_step < step * message.width
        or len(message.data) < row_step * message.height
    ):
        raise MessageError("the cloud's data is shorter than its sizes and steps say; check the driver")
    if not message.height * message.width:
        return np.zeros((0, 0, len(names)))
    size = kinds[0].itemsize
    if len(set(kinds)) == 1 and offsets == [offsets[0] + size * i for i in range(len(names))]:
        return np.ndarray((*shape, len(names)), kinds[0], message.data, offsets[0], (row_step, step, size))
    views = [
        np.ndarray(shape, k, message.data, at, (row_step, step)) for k, at in zip(kinds, offsets, strict=True)
    ]
    return np.stack(views, axis=-1)


def clouds_to_msg(clouds: Clouds, frame: str) -> PointCloud2:
    blocks = [np.zeros((0, len(_FIELDS)))]
    for number, each in clouds.items():
        centres, radius = each.shape.arguments if each else (np.full((1, 3), np.nan), 0.0)
        blocks.append(np.c_[centres, np.broadcast_to([radius, number], (len(centres), 2))])
    rows = np.concatenate(blocks).astype("<f4")
    message = PointCloud2(height=1, width=len(rows), point_step=4 * len(_FIELDS), row_step=rows.nbytes)
    message.header.frame_id = frame
    message.fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate(_FIELDS)
    ]
    message.data.frombytes(rows.tobytes())
    return message


def clouds_from_msg(message: PointCloud2) -> dict[int, Sensed | None]:
    rows = columns_of(message, _FIELDS).reshape(-1, len(_FIELDS))
    clouds: dict[int, Sensed | None] = {}
    for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 4])) + 1) if len(rows) else ():
        centres, radius = own[:, :3], float(own[0, 3])
        slack = _ROUNDING * (float(np.abs(centres).max()) + radius)
        clouds[int(own[0, 4])] = None if np.isnan(slack) else Sensed(kc.Shape.cloud(centres, radius + slack))
    return clouds
