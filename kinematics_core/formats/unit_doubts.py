"""Question numbers that look as if they were in other units."""

import warnings
from math import pi

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.model.oddities import DEGREE_LIKE
from kinematics_core.validation import Array

TYPED_PI_SLACK = 0.005  # rad: pi or pi/2, typed to two decimals
FAR_OUT_OF_REACH = 10.0  # times the reach: no slip of the target's place, but one of its unit


def question_angles(angles: Array, in_degrees: bool, what: str, *, refuse: bool = False) -> None:
    """Warn of angles, as typed, that belie their unit. With `refuse`, plain degrees are an error."""
    sizes = np.abs(angles[angles != 0])
    if not sizes.size:
        return
    if in_degrees:
        off_quarter_turn = np.abs(sizes - np.round(sizes / (pi / 2)) * (pi / 2))
        if ((sizes > 1) & (sizes < 2 * pi) & (off_quarter_turn < TYPED_PI_SLACK)).any() and sizes.max() < 7:
            warnings.warn(f"{what} look like radians, but are read in degrees", stacklevel=2)
    elif sizes.max() > 2 * pi + TYPED_PI_SLACK:
        doubt = f"{what} reach {sizes.max():g}, which looks like degrees"
        if refuse and sizes.max() > DEGREE_LIKE[0]:
            raise InputError(
                f"{doubt}; add --degrees (in Python, degrees=True), or write the unit in each heading, "
                "as in `yaw (rad)`"
            )
        warnings.warn(f"{doubt}, but they are read in radians; for degrees, add --degrees", stacklevel=2)


def question_lengths(chain: Chain, points: Array, what: str, remedy: str = "give metres") -> None:
    """Warn of points, (N, 3) in metres, so far away that they are probably in millimetres."""
    slides = [joint.kind == "prismatic" for joint in chain.joints]
    travel = np.maximum(np.abs(chain.lower), np.abs(chain.upper))[slides].sum()
    reach = np.linalg.norm(chain.stages.fixed[:, :3, 3], axis=1).sum() + travel
    distance = np.linalg.norm(points, axis=1).max()
    if distance > FAR_OUT_OF_REACH * max(reach, 0.1):
        warnings.warn(
            f"{what} lies {distance:.4g} m away, which looks like millimetres; {remedy}", stacklevel=2
        )
