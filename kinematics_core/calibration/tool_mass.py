"""A tool's mass and centre, and a wrist sensor's bias, from readings at rest.

With g the gravity in the sensor's axes, the sensor feels f = m g + f0 and n = (m c) x g + n0. Both are linear
in the unknowns (Atkeson, An and Hollerbach 1986).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.statics.sensor import contact_wrench
from kinematics_core.validation import Array, as_array, as_pose
from kinematics_core.values import EqualByValue

_FEWEST_POSTURES = 3
# The weakest direction of the centre is told by the spread of g, as a share of g. This is about 6 degrees.
_LEAST_SPREAD = 0.1
_SIGNIFICANT = 4.0  # standard errors: a smaller mass, of either sign, is noise
_UNEXPLAINED = 0.2  # of the weight's effect on the readings


@dataclass(frozen=True, eq=False)
class ToolIdentification(EqualByValue):
    """What hangs from a wrist sensor, under the names that `contact_wrench` takes.

    Attributes:
        tool_mass: In kg.
        tool_centre: (3,): its centre of mass in the sensor's frame.
        bias: (6,): the reading with nothing mounted.
        force_error: The root mean square of what is left of each force, in N.
        moment_error: The same of each moment, in N m.
    """

    tool_mass: float
    tool_centre: Array
    bias: Array
    force_error: float
    moment_error: float


def identify_tool(
    chain: Chain,
    q: ArrayLike,
    readings: ArrayLike,
    *,
    sensor: str | ArrayLike,
    reads: str = "on_tool",
    gravity: ArrayLike = (0.0, 0.0, -9.81),
) -> ToolIdentification:
    """Return the tool that explains the `readings`, (N, 6), taken at rest and in free air at `q`, (N, n).

    `sensor`, `reads` and `gravity` are those of `contact_wrench`. Three postures can do; tilt the tool about
    two axes, the further the better.
    """
    q = as_array(q, (chain.dof,), "q", batch=True).reshape(-1, chain.dof)
    readings = as_array(readings, (len(q), 6), "readings")
    # With no reading, a tool of 1 kg leaves minus its weight as the force on it.
    weighed = contact_wrench(
        chain, q, np.zeros(6), sensor=sensor, tool_mass=1.0, reads=reads, gravity=gravity, exerted="on_tool"
    )
    T = chain.fk(q, sensor) if isinstance(sensor, str) else chain.fk(q) @ as_pose(sensor, "sensor")
    g = (-1 if reads == "on_tool" else 1) * np.einsum("nij,ni->nj", T[:, :3, :3], weighed[:, :3])

    crossed = np.cross(np.eye(3), g[:, None, :]).transpose(0, 2, 1)  # crossed @ x = x cross g
    tilt, levers = g - g.mean(axis=0), (crossed - crossed.mean(axis=0)).reshape(-1, 3)
    spread = np.linalg.svd(levers, compute_uv=False)[-1] / np.sqrt(len(q)) if len(q) else 0.0
    if len(q) < _FEWEST_POSTURES or not spread > _LEAST_SPREAD * np.linalg.norm(g[0]):
        raise InputError(
            f"these {len(q)} postures are too alike to tell the tool's weight from the sensor's bias; take "
            "three or more, with the tool tilted about two different axes by 30 degrees or more"
        )
    changes = readings - readings.mean(axis=0)
    mass = float(np.sum(tilt * changes[:, :3]) / np.sum(tilt**2))
    moment = np.linalg.lstsq(levers, changes[:, 3:].ravel(), rcond=None)[0]
    misfit = changes[:, :3] - mass * tilt
    doubt = np.sqrt(np.sum(misfit**2) / (misfit.size - 4) / np.sum(tilt**2)) + 1e-12
    if mass < -_SIGNIFICANT * doubt:
        other = "by_tool" if reads == "on_tool" else "on_tool"
        raise InputError(
            f"the tool would weigh {mass:.3g} kg, so the sensor's sign is the other; pass reads={other!r}"
        )
    if np.sqrt(np.mean(misfit**2)) > max(_UNEXPLAINED * np.sqrt(np.mean(changes[:, :3] ** 2)), 1.0):
        raise InputError(
            "no weight explains these readings; check the frame in `sensor`, and that the arm was at rest "
            "and touched nothing"
        )
    mass = max(mass, 0.0)
    centre = moment / mass if mass > _SIGNIFICANT * doubt else np.zeros(3)
    left = readings - mass * np.hstack([g, np.cross(centre, g)])
    bias = left.mean(axis=0)
    errors = np.sqrt(np.mean((left - bias).reshape(-1, 2, 3) ** 2, axis=(0, 2)))
    return ToolIdentification(mass, centre, bias, *errors.tolist())
