"""Fit an ErrorModel to measurements, some of which are wrong.

Gauss-Newton, reweighted by Cauchy's function until the outliers stand out. Pivoted Gram-Schmidt on the
Jacobian then chooses the parameters that the rest can tell apart (Hollerbach, Khalil and Gautier 2016).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kinematics_core.calibration.error_model import ErrorModel, rotation_vectors
from kinematics_core.validation import Array

_MOST_STEPS = 60
_SETTLED = 1e-3  # of the noise: a step that moves the points by less changes no result
_LEAST_NOISE = 1e-11  # m or rad: rounding, which exact data still has
_DEPENDENT = 1e-7  # of the longest column: what is left of a shorter one is rounding
_WEAK = 1e-3  # of the largest singular value: weaker directions wait until the parameters are chosen
_PREFERENCE = 20.0  # how many times larger a change may be, for its group to come first
_MEDIAN_LENGTH = 1.538  # of a vector of three unit normal deviates
_CAUCHY_WIDTH = 4.0  # in units of the noise
_OUTLYING = 6.0  # likewise: three normal deviates are that long once in ten million
_NOISE_RATIO = 1e3  # the most by which metres may outweigh radians, or radians metres


class Regression:
    """The state of one fit.

    Attributes:
        changes: The parameters' values.
        noise: (3,) or (6,): the standard deviation of each coordinate of a measurement.
        weights: (N,): 1 for a point that is believed, and 0 for an outlier.
    """

    def __init__(self, model: ErrorModel, measured: Array, size: float) -> None:
        self.model, self.measured = model, measured
        self.width = 3 if measured.ndim == 2 else 6
        self.changes = np.zeros(len(model.labels))
        self.weights = np.ones(len(measured))
        self.noise = np.repeat([1.0, 1 / size], 3)[: self.width]
        self._size = size
        # A turn counts by how far it moves a point at the arm's reach.
        self.units = np.tile(np.repeat([1.0, 1 / size], 3), len(model.mounts))
        self._evaluate()

    def solve(self, free: Sequence[int], *, robust: bool = False) -> bool:
        """Fit the parameters `free`, and return whether they settled."""
        for _ in range(_MOST_STEPS):
            A, b = self.system(free)
            step = np.linalg.lstsq(A, b, rcond=_WEAK if robust else None)[0] if free else np.zeros(0)
            self.changes[free] += step * self.units[free]
            self._evaluate()
            moved, old_noise = np.abs(A @ step).max(), self.noise
            self._estimate_noise(len(free), robust)
            if moved < _SETTLED * (10 if robust else 1) and np.allclose(old_noise, self.noise, 0.02, 0):
                return True
        return False

    def system(self, free: Sequence[int]) -> tuple[Array, Array]:
        """Return the weighted Jacobian, in `units`, and the weighted residuals, a row for each coordinate."""
        scale = np.sqrt(self.weights)[:, None] / self.noise
        A = self._jacobian[:, :, free] * self.units[free] * scale[:, :, None]
        return A.reshape(scale.size, len(free)), (self.residuals * scale).ravel()

    def left_out(self, free: Sequence[int]) -> tuple[Array, Array]:
        """Return each point's residual, had it been left out of the fit, and that in standard deviations.

        For a linear fit, this needs no refitting: the residual grows by (I - H)^-1, with H the point's block
        of the hat matrix.
        """
        _, values, axes = np.linalg.svd(self.system(free)[0], full_matrices=False)
        told = values > _DEPENDENT * values.max(initial=0.0)
        rows = (
            self._jacobian[:, :, free] * self.units[free] / self.noise[:, None] @ axes[told].T / values[told]
        )
        H, used = rows @ rows.transpose(0, 2, 1), self.weights[:, None, None] > 0
        spread = np.eye(self.width) * (1 + _DEPENDENT) + np.where(used, -H, H)
        plain = self.residuals / self.noise
        grown = np.linalg.solve(spread, plain[..., None])[..., 0]
        deviations = np.sqrt(np.abs(np.sum(grown * plain, axis=1)))
        return np.where(used[:, 0], grown, plain) * self.noise, deviations

    def find_outliers(self, free: Sequence[int]) -> NDArray[np.bool_]:
        """Judge each point by the fit of the others. The fewer they are, the less sure is the noise."""
        spare = max(self.width * int(np.count_nonzero(self.weights)) - len(free), 1)
        return self.left_out(free)[1] > _OUTLYING * (1 + 15 / spare)

    def deviations(self, free: Sequence[int]) -> Array:
        """Return the standard error of each of the parameters `free`."""
        A = self.system(free)[0]
        return np.linalg.norm(np.linalg.pinv(A), axis=1) * self.units[free] if free else np.zeros(0)

    def choose(self, groups: Sequence[Sequence[int]], tolerances: Sequence[float], most: int) -> list[int]:
        """Return the parameters that the data tells to within their group's tolerance, in metres.

        An effect that several share goes to the earliest group's, unless that needs a far larger change.
        """
        candidates, sizes = [index for group in groups for index in group], list(map(len, groups))
        rest, chosen = self.system(candidates)[0], list[int]()
        least = np.maximum(
            1 / np.repeat(tolerances, sizes), _DEPENDENT * np.linalg.norm(rest, axis=0).max(initial=0.0)
        )
        preference = np.repeat(_PREFERENCE ** -np.arange(len(groups)), sizes)
        while len(chosen) < most:
            lengths = np.linalg.norm(rest, axis=0)
            scores = np.where(lengths > least, lengths * preference, 0.0)
            if not scores.any():
                break
            best = int(np.argmax(scores >= scores.max() * (1 - 1e-3)))  # of equals, the first
            direction = rest[:, best] / lengths[best]
            rest = rest - np.outer(direction, direction @ rest)
            chosen.append(candidates[best])
        return chosen

    def typical_change(self, residuals: Array, free: Sequence[int]) -> float:
        """Return the size, in metres, of random errors in the parameters that would give such residuals."""
        misfit = np.linalg.norm(residuals * np.sqrt(self.weights)[:, None] / self.noise)
        return float(misfit / max(float(np.linalg.norm(self.system(free)[0])), 1e-300))

    def keep_only(self, free: Sequence[int]) -> None:
        """Put every other parameter back to nominal."""
        kept = self.changes[free]
        self.changes[:] = 0
        self.changes[free] = kept
        self._evaluate()

    def _evaluate(self) -> None:
        T, J = self.model.evaluate(self.changes)
        self._jacobian = J[:, : self.width]
        if self.width == 3:
            self.residuals = self.measured - T[:, :3, 3]
        else:
            turns = rotation_vectors(self.measured[:, :3, :3] @ T[:, :3, :3].transpose(0, 2, 1))
            self.residuals = np.hstack([self.measured[:, :3, 3] - T[:, :3, 3], turns])

    def _estimate_noise(self, fitted: int, robust: bool) -> None:
        """Positions and orientations each have their own, since instruments differ in that."""
        lengths = np.linalg.norm(self.residuals.reshape(len(self.residuals), -1, 3), axis=2)
        used = lengths[self.weights > 0]
        rows = self.width * len(used)
        typical = (
            np.median(used, axis=0) / _MEDIAN_LENGTH if robust else np.sqrt(np.mean(used**2, axis=0) / 3)
        )
        noise = np.maximum(
            typical * np.sqrt(rows / max(rows - fitted, rows / 2 if robust else 1)), _LEAST_NOISE
        )
        metres = noise * [1.0, self._size][: len(noise)]
        self.noise = np.repeat(noise * np.maximum(metres.max() / _NOISE_RATIO / metres, 1), 3)
        if robust:
            far = np.linalg.norm(self.residuals / self.noise, axis=1) / _CAUCHY_WIDTH
            self.weights = 1 / (1 + far**2 / (self.width / 3))
