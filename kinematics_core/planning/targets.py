"""Constraints for one planner's joints, and the postures that meet a goal."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.planning._attempt import Attempt
from kinematics_core.planning._regions import RegionSet
from kinematics_core.planning.constraints import Constraint, JointRange, LinkConstraint
from kinematics_core.planning.goals import Goal
from kinematics_core.planning.joints import JointSpace
from kinematics_core.planning.plan import PlanningStoppedError, collision
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array, check_known

SLACK = 1e-6  # rad or m by which a position may miss a bound, as rounding does
_HELD_SLACK = 1e-3  # a joint that the planner does not move is where a sensor says
# A region with less room than this, in m and rad, is aimed at in its middle: at first, and if that fails.
_NARROW, _VERY_NARROW = (0.005, 0.02), (1e-5, 1e-5)
_FEW_TRIES, _MANY_TRIES = 48, 1000
_WANTED = 12


class Conditions:
    """Some constraints, as bounds on the joints and as regions.

    Attributes:
        conflict: The name of a joint that they leave no position, if any.
        wraps: The joints whose bounds stand for every turn. They are those of the turn nearest the start.
    """

    def __init__(
        self, space: JointSpace, constraints: Sequence[Constraint], start: Array, lower: Array, upper: Array
    ) -> None:
        self.lower, self.upper = lower.tolist(), upper.tolist()
        self.conflict: str | None = None
        self.wraps: set[int] = set()
        self.links: list[tuple[str, str, LinkConstraint]] = []
        for each in constraints:
            if isinstance(each, JointRange):
                self._narrow(space, each, start)
            elif (link := each.link or space.tip) is None:
                raise InputError(
                    "these joints are not a chain, and have no tip; name a link, as in link='tool'"
                )
            else:
                self.links.append((each.frame or space.base, link, each))
        self.unions = [(space.stages(frame, link), each._regions) for frame, link, each in self.links]
        self.kernel = RegionSet(self.unions, self.lower, self.upper)

    def _narrow(self, space: JointSpace, window: JointRange, start: Array) -> None:
        joints = space.robot.joints
        check_known(window.joint, joints, "joint")
        if not joints[window.joint].moves:
            raise InputError(f"joint {window.joint!r} does not move, so it takes no range; leave it out")
        drive, low, high = space.robot.drive(window.joint), window.lower, window.upper
        wraps = joints[window.joint].kind == "continuous" and math.isfinite(high - low)
        if wraps and high - low >= math.tau:
            return
        j = space.joint_names.index(drive.leader) if drive.leader in space.joint_names else None
        here = space.held.get(drive.leader, joints[drive.leader].rest) if j is None else float(start[j])
        if wraps:
            near = here if j is None else min(max(here, self.lower[j]), self.upper[j])
            turns = math.tau * round((drive.multiplier * near + drive.offset - (low + high) / 2) / math.tau)
            low, high = low + turns, high + turns
        if j is None or not drive.multiplier:
            if not low - _HELD_SLACK <= drive.multiplier * here + drive.offset <= high + _HELD_SLACK:
                self.conflict = window.joint
            return
        low, high = sorted((end - drive.offset) / drive.multiplier for end in (low, high))
        if low > self.upper[j] + SLACK or high < self.lower[j] - SLACK:
            self.conflict = window.joint
            return
        if wraps:
            self.wraps.add(j)
        old = self.lower[j], self.upper[j]
        self.lower[j], self.upper[j] = (min(max(end, old[0]), old[1]) for end in (low, high))

    def joint_outside(self, q: Array) -> int | None:
        """Return a joint of q that is outside the bounds."""
        for j, value in enumerate(q.tolist()):
            if not self.lower[j] - SLACK <= value <= self.upper[j] + SLACK:
                return j
        return None


class PostureTarget:
    """A goal that is one posture."""

    is_complete = True  # whether `postures` gives all that there are

    def __init__(self, space: JointSpace, q: Array, keep: Conditions, limits: Conditions) -> None:
        self._space, self._q, self._keep, self._limits = space, q, keep, limits

    def postures(self, attempt: Attempt, again: bool) -> Array:
        """Return the posture, (1, n), or raise PlanningStoppedError."""
        space, q = self._space, self._q
        if (j := self._limits.joint_outside(q)) is not None:
            raise PlanningStoppedError(
                "goal outside limits",
                f"the goal has {space.joint_names[j]!r} at {q[j]:g}, outside its limits of "
                f"{space.lower[j]:g} to {space.upper[j]:g}",
            )
        q = np.minimum(np.maximum(q, space.lower), space.upper)
        if self._keep is not self._limits and (
            self._keep.joint_outside(q) is not None or not self._keep.kernel.holds(q)
        ):
            raise PlanningStoppedError("goal breaks constraint", "the goal breaks a constraint of the path")
        if not attempt.is_clear(q):
            raise collision("goal", attempt.blocker())
        return q[None]


class RegionTarget:
    """A goal that is some constraints."""

    def __init__(self, space: JointSpace, goal: Goal, start: Array, keep: Conditions) -> None:
        self._space, self._goal, self._start, self._keep = space, goal, start, keep
        self._own = Conditions(space, goal.constraints, start, np.array(keep.lower), np.array(keep.upper))
        self._seeds = np.vstack([start, self._closed_form()]) if self._own.links else start[None]
        self.is_complete = not self._own.links and self._own.lower == self._own.upper

    def is_met_at(self, q: Array) -> bool:
        """Return whether q meets the goal."""
        own = self._own
        return not own.conflict and own.joint_outside(q) is None and own.kernel.holds(q)

    def postures(self, attempt: Attempt, again: bool) -> Array:
        """Return some free postures, (N, n), or raise PlanningStoppedError. `again` asks for others."""
        own, space = self._own, self._space
        if own.conflict:
            if Conditions(space, self._goal.constraints, self._start, space.lower, space.upper).conflict:
                message = f"the goal leaves {own.conflict!r} no position that it can take"
                raise PlanningStoppedError("goal outside limits", message)
            message = f"the goal and a constraint of the path disagree about {own.conflict!r}"
            raise PlanningStoppedError("goal breaks constraint", message)
        found = self._seeds[:0]
        if not again:
            lower, upper = zip(*map(_inset, own.lower, own.upper, space.slides.tolist()), strict=True)
            tries = _FEW_TRIES if own.links and len(self._seeds) == 1 else 0
            found, _, _ = self._find(attempt, lower, upper, self._seeds, tries, _NARROW)
        if not len(found):
            if sentence := self._too_far():
                raise PlanningStoppedError("out of reach", sentence)
            tries = 0 if self.is_complete else _MANY_TRIES
            seeds = self._seeds[:0] if again else self._seeds
            found, progress, pair = self._find(attempt, own.lower, own.upper, seeds, tries, _VERY_NARROW)
            if pair and not len(found):
                raise collision("goal", pair)
            if not len(found):
                raise self._unmet(attempt, progress)
        return self._with_other_turns(found)

    def _find(
        self,
        attempt: Attempt,
        lower: Sequence[float],
        upper: Sequence[float],
        seeds: Array,
        tries: int,
        narrow: tuple[float, float],
    ) -> tuple[Array, int, Any]:
        goal = both = RegionSet(self._own.unions, lower, upper)
        if self._keep.unions:
            both = RegionSet(self._own.unions + self._keep.unions, lower, upper)
        return attempt.find_goals(goal, both, self._start, seeds, tries, _WANTED, self._space.periods, narrow)

    def _unmet(self, attempt: Attempt, progress: int) -> PlanningStoppedError:
        space = self._space
        if not progress and (self._keep.lower, self._keep.upper) != (list(space.lower), list(space.upper)):
            free = Conditions(space, self._goal.constraints, self._start, space.lower, space.upper)
            progress = self._find(attempt, free.lower, free.upper, self._seeds, _FEW_TRIES, _VERY_NARROW)[1]
        if progress:
            message = "no posture at the goal keeps the constraints of the path"
            return PlanningStoppedError("goal breaks constraint", message)
        cause = "no posture within the joints' limits meets the goal"
        places = [union for union in self._own.unions if union[1][0][0] not in _ROTATIONS]
        if 0 < len(places) < len(self._own.unions):
            only = RegionSet(places, self._own.lower, self._own.upper)
            arguments = (self._start, self._seeds[:1], _FEW_TRIES, 1, space.periods, _VERY_NARROW)
            if attempt.find_goals(only, only, *arguments)[1]:
                cause = "the arm reaches the goal's position, but cannot take its orientation there"
        return PlanningStoppedError("out of reach", cause)

    def _too_far(self) -> str:
        """A sentence on a point that is beyond the lengths of all the links, as one in millimetres is."""
        for (frame, _, _), (stages, regions) in zip(self._own.links, self._own.unions, strict=True):
            kind, before, after, size, _ = regions[0]
            if kind == "sphere" and len(regions) == 1 and not stages["prismatic"].any():
                reach = np.linalg.norm(stages["T"][:, :, 3], axis=1).sum() + np.linalg.norm(after[:3, 3])
                if (away := np.linalg.norm(before[:3, 3])) > reach + size[0]:
                    return f"the goal is {away:.4g} m from {frame!r}, but the arm is {reach:.3g} m long"
        return ""

    def _closed_form(self) -> Array:
        """Every branch for the middle of a position region and an orientation region on one link."""
        for frame, link, turned in self._own.links:
            kind, before, after, _, _ = turned._regions[0]
            for other_frame, other_link, placed in self._own.links if kind in _ORIENTATIONS else ():
                kind, to_region, to_point, _, _ = placed._regions[0]
                if (other_frame, other_link) == (frame, link) and kind not in _ROTATIONS:
                    T = before.T @ after.T
                    T[:3, 3] = inverse(to_region)[:3, 3] - T[:3, :3] @ to_point[:3, 3]
                    return self._space.solutions(frame, link, T, self._start)
        return np.empty((0, self._space.dof))

    def _with_other_turns(self, found: Array) -> Array:
        """Add each posture with one joint taken the other way round, since the short way may be blocked."""
        own, postures = self._own, [found]
        for j, period in enumerate(self._space.periods.tolist()):
            bounds = self._keep if j in own.wraps else own
            if period and bounds.upper[j] - bounds.lower[j] >= period:
                turned = found.copy()
                turned[:, j] += np.copysign(period, self._start[j] - found[:, j])
                postures.append(turned[(bounds.lower[j] <= turned[:, j]) & (turned[:, j] <= bounds.upper[j])])
        return np.vstack(postures) if len(postures) > 1 else found


_ORIENTATIONS = ("euler", "rotation_vector", "turn")
_ROTATIONS = (*_ORIENTATIONS, "tilt")


def _inset(lower: float, upper: float, slides: bool) -> tuple[float, float]:
    """A narrow window stands for its middle, as a goal with a tolerance does."""
    if upper - lower <= 2 * _NARROW[not slides]:
        return (lower + upper) / 2, (lower + upper) / 2
    return lower, upper
