"""Where the instrument and the tool roughly are, in closed form, for the fit to start from."""

import numpy as np

from kinematics_core.spatial.transforms import pose
from kinematics_core.validation import Array

_ROUNDS = 4
_TRIMMED = 3.0  # times the median distance: a point that is further off is left out of the next round


def guess_frames(
    tips: Array, measured: Array, instrument: Array | None, tool: Array | None
) -> tuple[Array, Array]:
    """Return (X, Y) for which X @ tips @ Y is near `measured`. One that is given is returned as it is."""
    points = measured if measured.ndim == 2 else measured[:, :3, 3]
    X, Y = (np.eye(4) if T is None else T.copy() for T in (instrument, tool))
    used = np.ones(len(tips), dtype=bool)
    for _ in range(_ROUNDS):
        if measured.ndim == 3:
            _turn(X, Y, tips[used, :3, :3], measured[used, :3, :3], instrument is None, tool is None)
        elif instrument is None:
            X = _aligning((tips @ Y)[used, :3, 3], points[used])
        _shift(X, Y, tips[used], points[used], instrument is None, tool is None)
        distances = np.linalg.norm((X @ tips @ Y)[:, :3, 3] - points, axis=1)
        used = distances <= _TRIMMED * np.median(distances)
    return X, Y


def _aligning(source: Array, target: Array) -> Array:
    """The rigid motion that best lays one set of points on another (Kabsch)."""
    a, b = source.mean(axis=0), target.mean(axis=0)
    R = _nearest_rotation((target - b).T @ (source - a))
    return pose(b - R @ a, rotation=R)


def _turn(X: Array, Y: Array, tips: Array, seen: Array, first: bool, last: bool) -> None:
    """Solve X A Y = B for the rotations. It is linear in X and in the transpose of Y (Shah 2013)."""
    if first and last:
        K = np.einsum("nij,nkl->ikjl", seen, tips).reshape(9, 9)
        leading = np.linalg.svd(K)[0][:, 0].reshape(3, 3)
        X[:3, :3] = _nearest_rotation(leading * np.sign(np.linalg.det(leading)))
    elif first:
        X[:3, :3] = _nearest_rotation(np.sum(seen @ (tips @ Y[:3, :3]).transpose(0, 2, 1), axis=0))
    if last:
        Y[:3, :3] = _nearest_rotation(np.sum((X[:3, :3] @ tips).transpose(0, 2, 1) @ seen, axis=0))


def _shift(X: Array, Y: Array, tips: Array, points: Array, first: bool, last: bool) -> None:
    """With the rotations known, the translations are linear."""
    turned = X[:3, :3] @ tips[:, :3, :3]
    A = np.concatenate([first * np.broadcast_to(np.eye(3), turned.shape), last * turned], axis=2)
    misses = points - (X @ tips @ Y)[:, :3, 3]
    step = np.linalg.lstsq(A.reshape(-1, 6), misses.ravel(), rcond=1e-6)[0]
    X[:3, 3] += first * step[:3]
    Y[:3, 3] += last * step[3:]


def _nearest_rotation(M: Array) -> Array:
    U, _, Vt = np.linalg.svd(M)
    return U @ np.diag([1, 1, np.linalg.det(U @ Vt)]) @ Vt
