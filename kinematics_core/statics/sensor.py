"""From a wrist force sensor's reading to the contact wrench at the tool."""

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.model.body_tree import fold_tree
from kinematics_core.model.chain import Chain
from kinematics_core.statics.torques import SIGNS, axes_of, check_batches
from kinematics_core.validation import Array, as_array, as_pose, as_positive, check_choice


def contact_wrench(
    chain: Chain,
    q: ArrayLike,
    reading: ArrayLike,
    *,
    sensor: str | ArrayLike,
    tool_mass: float,
    tool_centre: ArrayLike = (0.0, 0.0, 0.0),
    bias: ArrayLike = (0.0,) * 6,
    reads: str = "on_tool",
    gravity: ArrayLike = (0.0, 0.0, -9.81),
    axes: str | None = None,
    exerted: str = "by_tool",
) -> Array:
    """Return the contact wrench at the tip's origin: (6,), or (N, 6) where q or `reading` is a batch.

    Args:
        reading: (force, moment) in the sensor's axes, about its origin.
        sensor: the sensor's link, or its 4x4 pose in the tip's frame.
        tool_mass: all that hangs from the sensor, in kg.
        tool_centre: its centre of mass, in the sensor's frame.
        bias: the reading with nothing mounted.
        reads: "on_tool" if a hanging weight reads as a downward force, else "by_tool".
        gravity: in the axes of the description's root.
        axes: the link in whose axes the result is given.
        exerted: the result's sign, as in `Load`.
    """
    check_choice(reads, SIGNS, "reads")
    check_choice(exerted, SIGNS, "exerted")
    reading = as_array(reading, (6,), "reading", batch=True) - as_array(bias, (6,), "bias")
    T_base_tip = chain.fk(q)
    check_batches(T_base_tip.shape[:-2], reading.shape[:-1])
    T_base_sensor = chain.fk(q, sensor) if isinstance(sensor, str) else T_base_tip @ as_pose(sensor, "sensor")
    R = T_base_sensor[..., :3, :3]

    on_tool = -SIGNS[reads] * reading.reshape(*reading.shape[:-1], 2, 3) @ np.swapaxes(R, -1, -2)
    weight = as_positive(tool_mass, "tool_mass", zero=True) * _gravity_in_base(chain, q, gravity)
    force = on_tool[..., 0, :] - weight
    moment = on_tool[..., 1, :] - np.cross(R @ as_array(tool_centre, (3,), "tool_centre"), weight)
    moment = moment + np.cross(T_base_sensor[..., :3, 3] - T_base_tip[..., :3, 3], force)
    pair = -SIGNS[exerted] * np.stack([force, moment], axis=-2) @ axes_of(chain, q, axes)
    return pair.reshape(*pair.shape[:-2], 6)


def _gravity_in_base(chain: Chain, q: ArrayLike, gravity: ArrayLike) -> Array:
    """By way of the link nearest the root that the chain passes, which none of its joints turns."""
    robot = chain.robot
    climbed = [joint.parent for joint, descending in robot.path(chain.base, chain.tip) if not descending]
    top = climbed[-1] if climbed else chain.base
    R_root_top = fold_tree(robot, ()).places[top][1][:3, :3]
    return chain.fk(q, top)[..., :3, :3] @ R_root_top.T @ as_array(gravity, (3,), "gravity")
