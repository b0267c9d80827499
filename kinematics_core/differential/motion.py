"""Velocities of the links, and joint velocities, accelerations and jerks from the tip's."""

from typing import Any

from numpy.typing import ArrayLike

from kinematics_core.differential.derivatives import jacobian_derivative
from kinematics_core.differential.inverses import invert_jacobian, null_space_projector
from kinematics_core.differential.task import Rows, as_joints, row_indices, task_part
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array, as_array


def link_velocities(chain: Chain, q: ArrayLike, qd: ArrayLike, *, own_axes: bool = False) -> dict[str, Array]:
    """Return each link's twist (v, w) at its origin, relative to the base, in base axes or its own.

    Links beyond a floating or planar joint are left out, since their place is unknown.
    """
    q, qd, robot = as_joints(chain, q), as_joints(chain, qd, "qd"), chain.robot
    return {
        link: chain.jacobian(q, link, axes=link if own_axes else None) @ qd
        for link in robot.links
        if all(joint.moves or joint.kind == "fixed" for joint, _ in robot.path(chain.base, link))
    }


def joint_velocities(
    chain: Chain,
    q: ArrayLike,
    twist: ArrayLike,
    *,
    rows: Rows = "pose",
    secondary: ArrayLike | None = None,
    **inverse: Any,
) -> Array:
    """Return q' = J^# r' + (I - J^# J) secondary. It keeps no limits: VelocityController does.

    `twist` has six components, or only those of `rows`. `secondary` is followed as far as it leaves the
    task alone. The other keywords choose J^#, as in `invert_jacobian`.
    """
    task = row_indices(rows)
    J = chain.jacobian(as_joints(chain, q))[task]
    return resolve(J, task_part(twist, task, "twist"), secondary, inverse)


def joint_accelerations(
    chain: Chain,
    q: ArrayLike,
    qd: ArrayLike,
    acceleration: ArrayLike,
    *,
    rows: Rows = "pose",
    secondary: ArrayLike | None = None,
    **inverse: Any,
) -> Array:
    """Return q'' = J^# (r'' - J' q'), with the options of `joint_velocities`."""
    task, qd = row_indices(rows), as_joints(chain, qd, "qd")
    drift = jacobian_derivative(chain, q, qd) @ qd
    wanted = task_part(acceleration, task, "acceleration") - drift[task]
    return resolve(chain.jacobian(q)[task], wanted, secondary, inverse)


def joint_jerks(
    chain: Chain,
    q: ArrayLike,
    qd: ArrayLike,
    qdd: ArrayLike,
    jerk: ArrayLike,
    *,
    rows: Rows = "pose",
    secondary: ArrayLike | None = None,
    **inverse: Any,
) -> Array:
    """Return q''' = J^# (r''' - 2 J' q'' - J'' q'), with the options of `joint_velocities`."""
    task, qd, qdd = row_indices(rows), as_joints(chain, qd, "qd"), as_joints(chain, qdd, "qdd")
    drift = 2 * jacobian_derivative(chain, q, qd) @ qdd + jacobian_derivative(chain, q, qd, qdd) @ qd
    return resolve(chain.jacobian(q)[task], task_part(jerk, task, "jerk") - drift[task], secondary, inverse)


def resolve(J: Array, wanted: Array, secondary: ArrayLike | None, inverse: dict[str, Any]) -> Array:
    rates = invert_jacobian(J, **inverse) @ wanted
    if secondary is None:
        return rates
    # The exact projector, whatever the method: a damped one would leak into the task.
    projector = null_space_projector(J, weights=inverse.get("weights"))
    return rates + projector @ as_array(secondary, J.shape[1:], "secondary")
