"""What a calibration found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from kinematics_core.model.chain import Chain
from kinematics_core.model.robot import Robot
from kinematics_core.validation import Array
from kinematics_core.values import EqualByValue


@dataclass(frozen=True, eq=False)
class Calibration(EqualByValue):
    """A fitted arm, and how well it fits. Lengths are in metres and angles in radians.

    Attributes:
        chain: The given chain, on the fitted robot.
        instrument: The pose of the measurements' frame in the base.
        tool: The pose of what was measured, in the tip's frame.
        changes: {parameter: (its change, the standard error of that)}, for those that were fitted. A name is
            a joint's, followed by `.zero`, a shift such as `.x` or a turn such as `.rx` in its own frame.
        nominal: The parameters that were left as they were, as the data can't tell them from the others.
        outliers: The rows that were left out, as they contradict the rest.
        errors_before: (N,): each point's distance from the nominal arm's.
        errors: (N,): its distance from an arm fitted to all the other points.
        angles_before: (N,): the same for the orientations; None if only positions were measured.
        angles: Likewise.
        notes: A sentence for each reason to doubt the result.
    """

    chain: Chain = field(compare=False)
    instrument: Array
    tool: Array
    changes: Mapping[str, tuple[float, float]]
    nominal: tuple[str, ...]
    outliers: tuple[int, ...]
    errors_before: Array
    errors: Array
    angles_before: Array | None
    angles: Array | None
    notes: tuple[str, ...]

    @property
    def robot(self) -> Robot:
        """The fitted robot. Its `urdf` is the text that was loaded, with only joint origins changed."""
        robot: Robot = self.chain.robot
        return robot

    @property
    def rms(self) -> float:
        """The root mean square of `errors`, less the outliers: what to expect at a new posture."""
        return self.root_mean_square(self.errors)

    @property
    def rms_before(self) -> float:
        """The same of `errors_before`."""
        return self.root_mean_square(self.errors_before)

    def root_mean_square(self, values: Array) -> float:
        """Return that of one value for each point, such as `angles`, less the outliers."""
        return float(np.sqrt(np.mean(np.delete(values, list(self.outliers)) ** 2)))

    def __repr__(self) -> str:
        return (
            f"<Calibration of {len(self.changes)} parameters: {1e3 * self.rms_before:.3g} mm before, "
            f"{1e3 * self.rms:.3g} mm after, {len(self.outliers)} outliers>"
        )
