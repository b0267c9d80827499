"""Choose the solutions to show, and give each a name that is true of it and of no other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

import kinematics_core as kc
from kinematics_core.differential.task import arm_length, slides
from kinematics_core.validation import Array

_SAMPLES_SHOWN = 6  # of a self-motion, at least
_SWIVEL_STEP = 5  # degrees
_IN_LINE = 0.02  # of the arm's length: an elbow this near the line from shoulder to wrist points nowhere
_UPRIGHT = 0.05  # the sine between that line and the vertical, below which no side of it is up
_SAME_VALUE = 0.02  # rad or m: what a joint's caption can't tell apart


def representatives(solutions: Array, labels: list[str], free: Sequence[bool], most: int) -> list[int]:
    """Return a row for each label, a free one if there is any, and then the rows most unlike those."""
    order = sorted(range(len(solutions)), key=lambda row: not free[row])
    rows = [next(row for row in order if labels[row] == label) for label in dict.fromkeys(labels)][:most]
    while len(rows) < min(_SAMPLES_SHOWN, len(solutions)):
        gaps = np.linalg.norm(np.sin((solutions[:, None] - solutions[rows]) / 2), axis=2)
        rows.append(int(np.argmax(gaps.min(axis=1))))
    return rows


def branch_names(chain: kc.Chain, solutions: Array, labels: Sequence[str], usual: str) -> list[str]:
    """Return a distinct name for each row. `usual` is the label of the arm's home posture."""
    names = []
    for q, label in zip(solutions, labels, strict=True):
        # With seven joints the elbow swings all the way round, and a label is only the signs of three joints.
        if elbow := chain.dof > 6 and not slides(chain).any() and _elbow_direction(chain, q):
            flipped = [word.partition("_")[0] for word in label.split() if word not in usual.split()]
            names.append(f"elbow {elbow}" + f"; flipped {', '.join(flipped)}" * bool(flipped))
        else:
            names.append(", ".join(label.split()).replace("_", " ") or _joint_values(chain, q))
    return _told_apart(chain, solutions, names)


def _elbow_direction(chain: kc.Chain, q: Array) -> str:
    """Say where the elbow is, as seen from the shoulder towards the wrist; nothing if it has no side."""
    poses = chain.robot.link_poses(
        dict(zip(chain.joint_names, q.tolist(), strict=True)), [j.child for j in chain.joints], missing="rest"
    )
    shoulder, *between, wrist = (T[:3, 3] for T in list(poses.values())[1:-1])
    ahead = (wrist - shoulder) / (np.linalg.norm(wrist - shoulder) or 1.0)
    left = np.cross((0.0, 0.0, 1.0), ahead)
    up = np.cross(ahead, left)
    elbow = max((point - shoulder for point in between), key=lambda p: np.linalg.norm(np.cross(p, ahead)))
    if np.linalg.norm(left) < _UPRIGHT or np.linalg.norm(np.cross(elbow, ahead)) < _IN_LINE * arm_length(
        chain
    ):
        return ""
    angle = _SWIVEL_STEP * round(math.degrees(math.atan2(elbow @ left, elbow @ up)) / _SWIVEL_STEP)
    return {0: "up", 180: "down"}.get(abs(angle), f"{abs(angle)}° {'left' if angle > 0 else 'right'}")


def _joint_values(chain: kc.Chain, q: Array) -> str:
    return ", ".join(joint.label(x) for joint, x in zip(chain.joints, q.tolist(), strict=True))


def _told_apart(chain: kc.Chain, solutions: Array, names: list[str]) -> list[str]:
    """Add to the rows that share a name the value of the joint in which they differ most."""
    names = list(names)
    for _ in chain.joints:
        for name in sorted({name for name in names if names.count(name) > 1}):
            rows = [row for row, other in enumerate(names) if other == name]
            spread = np.ptp(solutions[rows], axis=0)
            joint = int(np.argmax(spread))
            for row in rows if spread[joint] > _SAME_VALUE else ():
                names[row] += f", q{joint + 1} {chain.joints[joint].label(solutions[row, joint])}"
    return names
