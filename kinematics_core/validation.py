"""Checks on the arguments of public functions."""

from collections.abc import Collection, Sized
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kinematics_core.errors import InputError, UnknownNameError

Array = NDArray[np.float64]

# Wide enough for a rotation typed to two decimals, too narrow for a scaled or sheared one.
ROTATION_SLACK = 0.03
LARGEST = 1e9  # rad or m, as in the kernels: the sine of more is mostly rounding
_LAST_ROW_SLACK = 1e-6  # single precision passes
_EXACT = 1e-14  # a rotation this near orthonormal is left as it is


def as_floats(value: ArrayLike, name: str) -> Array:
    """Return `value` as a C-ordered float64 array, without checking its shape or values."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "cSU" or value is None:
            raise TypeError
        return np.require(array, dtype=np.float64, requirements=["C", "A", "E"])
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of real numbers, but is {value!r:.80}") from None


def as_array(value: ArrayLike, shape: tuple[int, ...], name: str, *, batch: bool = False) -> Array:
    """Return `value` as a finite array of `shape`; with `batch`, a stack of such passes too."""
    array = as_floats(value, name)
    if array.shape != shape and not (batch and array.ndim and array.shape[1:] == shape):
        stack = f" or (N, {', '.join(map(str, shape))})" if batch else ""
        raise InputError(f"{name} must have shape {shape}{stack}, but has shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity; pass finite numbers")
    return array


def as_pose(value: ArrayLike, name: str, *, batch: bool = False) -> Array:
    """Return `value` as a 4x4 rigid transform, with a slightly unnormalised rotation mended."""
    T = as_array(value, (4, 4), name, batch=batch).copy()
    if (np.abs(T[..., 3, :] - (0, 0, 0, 1)) > _LAST_ROW_SLACK).any():
        raise InputError(f"the last row of {name} must be (0, 0, 0, 1); is the matrix transposed?")
    T[..., 3, :] = (0, 0, 0, 1)
    R = T[..., :3, :3]
    skew = np.abs(R @ np.swapaxes(R, -1, -2) - np.eye(3)).max(initial=0.0)
    if not skew <= ROTATION_SLACK:
        raise InputError(
            f"the upper-left 3x3 block of {name} is not a rotation; make its columns orthonormal"
        )
    if (np.linalg.det(R) < 0).any():
        raise InputError(f"{name} holds a reflection, not a rotation; make its axes right-handed")
    if skew > _EXACT:
        U, _, Vt = np.linalg.svd(R)
        T[..., :3, :3] = U @ Vt
    return T


def as_positive(value: Any, name: str, *, zero: bool = False, infinite: bool = False) -> float:
    """Return `value` as a positive float; the flags also admit 0 and infinity."""
    array = as_floats(value, name)
    if array.ndim or not (array > 0 or (zero and array == 0)) or (np.isinf(array) and not infinite):
        kind = "" if infinite else "finite "
        raise InputError(f"{name} must be a {kind}number {'>=' if zero else '>'} 0, but is {value!r:.80}")
    return float(array)


def check_choice(value: Any, choices: Collection[str], name: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, but is {value!r:.80}")


def check_known(name: Any, known: Collection[str], kind: str) -> None:
    """Raise UnknownNameError, with the nearest matches, unless `name` is among `known`."""
    if not isinstance(name, str) or name not in known:
        nearest = get_close_matches(str(name)[:200], list(known), n=5, cutoff=0.0)
        hint = f"the nearest are {', '.join(map(repr, nearest))}" if nearest else "there are none"
        raise UnknownNameError(f"no {kind} named {name!r:.200}; {hint}")


def frozen(value: ArrayLike) -> Array:
    """Return a read-only copy, which an immutable model can hand out."""
    array = np.array(value, dtype=np.float64)
    array.flags.writeable = False
    return array


def refuse_too_many(points: object, max_points: int, name: str) -> None:
    """Refuse a long input by its length alone, before any of it is read."""
    if isinstance(points, Sized) and getattr(points, "shape", None) != () and len(points) > max_points:
        raise InputError(
            f"there are {len(points)} {name}, which need more than {max_points} points; "
            "split the path, or raise max_points"
        )
