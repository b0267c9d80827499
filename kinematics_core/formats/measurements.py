"""Read a calibration's table: a posture and what was measured there, in each row."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.formats.headings import ANGLE_UNITS, LENGTH_UNITS, Heading, read_heading
from kinematics_core.formats.pose_tables import read_cells, read_poses
from kinematics_core.formats.unit_doubts import question_angles
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

# How controllers and people number the joints, where they do not use the URDF's names.
_NUMBERED = (
    "j{}",
    "j_{}",
    "joint{}",
    "joint_{}",
    "axis{}",
    "axis_{}",
    "a{}",
    "theta{}",
    "theta_{}",
    "q{}",
    "q_{}",
)


def read_measurements(
    path: str | os.PathLike[str],
    chain: Chain,
    degrees: bool = False,
    convention: str | None = None,
    *,
    joints_only: bool = False,
) -> tuple[Array, Array, list[int]]:
    """Return the postures, (N, n), the positions or the poses, and the line of the file that each is on.

    The other arguments are those of `read_poses`. With `joints_only`, the positions are zeros.
    """
    table = read_cells(
        os.fspath(path), lambda headings: bool(_joint_columns(headings, chain)), _wanted(chain)
    )
    names = _joint_columns(table.headings, chain)
    if repeated := [name for name in names if len(table.named(name)) > 1]:
        raise InputError(f"several columns of {Path(path)} are {repeated[0]!r}; rename all but one")
    places = tuple(table.named(name)[0] for name in names)
    q = table.numbers(places)
    for slides, units, default in (
        (True, LENGTH_UNITS, "m"),
        (False, ANGLE_UNITS, "deg" if degrees else "rad"),
    ):
        columns = [i for i, joint in enumerate(chain.joints) if (joint.kind == "prismatic") == slides]
        own = tuple(places[i] for i in columns)
        if not slides and not all(table.headings[place].unit for place in own):
            question_angles(q[:, columns], degrees, f"the joints' angles in {Path(path)}", refuse=True)
        q[:, columns] *= table.scales(own, units, units[default])
    lines = [line for line, _ in table.rows]
    if joints_only:
        return q, np.zeros((len(q), 3)), lines
    return q, np.array(read_poses(path, None, degrees, convention, others=names)), lines


def _joint_columns(headings: Sequence[Heading], chain: Chain) -> list[str]:
    """Return the joints' headings, base first, or none."""
    present = {heading.name for heading in headings}
    schemes = [[read_heading(name).name for name in chain.joint_names]]
    for form in _NUMBERED:
        first = 0 if form.format(0) in present else 1
        if form.format(first + chain.dof) not in present:  # else the table is of a longer chain
            schemes.append([form.format(first + i) for i in range(chain.dof)])
    return next((names for names in schemes if present.issuperset(names)), [])


def _wanted(chain: Chain) -> str:
    return f"head a column with each of {', '.join(chain.joint_names)}, or with j1 to j{chain.dof}"
