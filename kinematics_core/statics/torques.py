"""Joint torques from wrenches: tau = J^T w, by virtual work (Siciliano et al., chapter 3)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array, as_array, check_choice

SIGNS = {"by_tool": 1.0, "on_tool": -1.0}


@dataclass(frozen=True, eq=False)
class Load:
    """A wrench (force, moment), shape (6,) or (N, 6), and how to read it. Every frame is a link's name.

    Attributes:
        link: the link that it acts on; the tip by default.
        axes: the frame whose axes its numbers are in, wherever it acts; the base by default.
        point: where it acts, as coordinates in `point_frame`; by default the origin of `link`.
        exerted: "by_tool" for what the link exerts on its surroundings, "on_tool" for what it suffers.
        mask: six factors on its components along `mask_axes`, which are `axes` by default.
    """

    wrench: ArrayLike
    _: KW_ONLY
    link: str | None = None
    axes: str | None = None
    point: ArrayLike | None = None
    point_frame: str | None = None
    exerted: str = "by_tool"
    mask: ArrayLike | None = None
    mask_axes: str | None = None


def joint_torques(chain: Chain, q: ArrayLike, wrench: ArrayLike | Load | Sequence[Load], **how: Any) -> Array:
    """Return the torques (N m; N for a slide) that the motors give to keep a wrench in balance.

    By default `wrench` is what the tool exerts on its surroundings, at the tip's origin, in base axes.
    The keywords of `Load` say otherwise, and a list of Loads adds up. Gravity is not included.
    The result is (n,), or (N, n) where q or a wrench is a batch.
    """
    given: Any = [wrench] if isinstance(wrench, Load) else wrench
    if not isinstance(given, list | tuple) or (given and not any(isinstance(w, Load) for w in given)):
        return _torques(chain, q, Load(given, **how))
    if how or not all(isinstance(load, Load) for load in given):
        raise InputError("with several wrenches, make each a Load, and give the keywords to the Loads")
    total = np.zeros_like(as_array(q, (chain.dof,), "q", batch=True))
    for load in given:
        torques = _torques(chain, q, load)
        check_batches(total.shape[:-1], torques.shape[:-1])
        total = total + torques
    return total


def _torques(chain: Chain, q: ArrayLike, load: Load) -> Array:
    check_choice(load.exerted, SIGNS, "exerted")
    wrench = as_array(load.wrench, (6,), "wrench", batch=True)
    if np.abs(wrench).max(initial=0.0) > 1e100:
        raise InputError("wrench holds a value beyond 1e100; pass forces in N and moments in N m")
    J = chain.jacobian(q, load.link)
    check_batches(J.shape[:-2], wrench.shape[:-1])

    # Force and moment as two rows, so that one product turns both.
    pair = SIGNS[load.exerted] * wrench.reshape(*wrench.shape[:-1], 2, 3)
    if load.axes is not None:
        pair = pair @ np.swapaxes(axes_of(chain, q, load.axes), -1, -2)
    if load.mask is not None:
        R = axes_of(chain, q, load.axes if load.mask_axes is None else load.mask_axes)
        pair = (pair @ R * as_array(load.mask, (6,), "mask").reshape(2, 3)) @ np.swapaxes(R, -1, -2)
    force, moment = pair[..., 0, :], pair[..., 1, :]
    if load.point is not None or load.point_frame is not None:
        T = chain.fk(q, load.link if load.point_frame is None else load.point_frame)
        point = np.zeros(3) if load.point is None else as_array(load.point, (3,), "point")
        lever = T[..., :3, :3] @ point + T[..., :3, 3] - chain.fk(q, load.link)[..., :3, 3]
        moment = moment + np.cross(lever, force)
    return (force[..., None, :] @ J[..., :3, :] + moment[..., None, :] @ J[..., 3:, :])[..., 0, :]


def axes_of(chain: Chain, q: ArrayLike, link: str | None) -> Array:
    """Return a link's rotation in the chain's base; None is the base itself."""
    return np.eye(3) if link is None else chain.fk(q, link)[..., :3, :3]


def check_batches(first: tuple[int, ...], second: tuple[int, ...]) -> None:
    if first and second and first != second:
        raise InputError(f"batches of {first[0]} and {second[0]} do not pair up; give them one length")


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords that belong to `Load`, and the rest."""
    how = {field.name: options[field.name] for field in fields(Load) if field.name in options}
    return how, {name: value for name, value in options.items() if name not in how}
