"""Paths round obstacles."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker
from kinematics_core.errors import InputError, ModelWarning
from kinematics_core.model._chain import MAX_CHAIN_JOINTS
from kinematics_core.model.chain import Chain
from kinematics_core.model.immutable import Immutable
from kinematics_core.model.robot import Robot
from kinematics_core.planning._attempt import Attempt
from kinematics_core.planning.constraints import Constraint, as_constraints
from kinematics_core.planning.goals import Goal, as_alternatives, as_posture
from kinematics_core.planning.joints import JointSpace
from kinematics_core.planning.obstacles import Guard, Obstacles
from kinematics_core.planning.plan import MotionPlan, PlanningStoppedError
from kinematics_core.planning.strategy import Target, shortest_path
from kinematics_core.planning.targets import Conditions, PostureTarget, RegionTarget
from kinematics_core.trajectories.timing import Trajectory, time_path
from kinematics_core.validation import Array, as_positive, check_known

_START_SLACK = (0.02, 0.002)  # rad and m by which a start may be outside a limit


class Planner(Immutable):
    """Finds short paths that are proved free. It is immutable, and threads may share it.

    The first planner for a robot fits spheres to its shapes, which takes a fraction of a second. A planner
    for a changed scene then takes under a millisecond.

    Args:
        chain: The arm. For joints that are no chain, such as two arms, pass the Robot.
        checker: From `scene.checker`, for the same joints. With none, only limits and constraints count.
        clearance: In m, kept from the objects in the world, beyond any padding.
        self_clearance: In m, kept between the robot's own bodies. Two links that are seldom so far apart keep
            half of their usual distance instead.
        joints: With a Robot and no checker, the names of the joints to move.
        others: With no checker, the positions of the other joints, by name.
    """

    chain: Chain | None
    checker: Checker | None
    joint_names: tuple[str, ...]
    clearance: float
    self_clearance: float
    _space: JointSpace
    _obstacles: Obstacles
    _limits: Conditions

    def __init__(
        self,
        chain: Chain | Robot,
        checker: Checker | None = None,
        *,
        clearance: float = 0.0,
        self_clearance: float = 0.0,
        joints: Sequence[str] | None = None,
        others: Mapping[str, float] | None = None,
    ) -> None:
        space = _joint_space(chain, checker, joints, others)
        clearance = as_positive(clearance, "clearance", zero=True)
        self_clearance = as_positive(self_clearance, "self_clearance", zero=True)
        if checker is None and clearance + self_clearance:
            raise InputError("a clearance needs a checker; pass scene.checker(chain)")
        if checker is not None and checker.unread:
            message = f"the planner cannot see the shapes of {', '.join(checker.unread)}, which were not read"
            warnings.warn(message, ModelWarning, stacklevel=2)
        vars(self).update(
            chain=space.chain,
            checker=checker,
            joint_names=space.joint_names,
            clearance=clearance,
            self_clearance=self_clearance,
            _space=space,
            _obstacles=Obstacles(checker, clearance, self_clearance),
            _limits=Conditions(space, (), space.lower, space.lower, space.upper),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        space = self._space
        options: dict[str, Any] = {"clearance": self.clearance, "self_clearance": self.self_clearance}
        if self.checker is None:
            options = {"joints": self.joint_names, "others": dict(space.held)}
        return partial(Planner, **options), (space.chain or space.robot, self.checker)

    def __repr__(self) -> str:
        return f"<Planner for {len(self.joint_names)} joints of {self._space.robot.name!r}>"

    def plan(
        self,
        start: ArrayLike | Mapping[str, float],
        goal: Any,
        keep: Constraint | Sequence[Constraint] | None = None,
        timeout: float = 1.0,
        *,
        stop: Event | None = None,
        seed: int = 0,
    ) -> MotionPlan:
        """Return a short path from `start` to `goal`, or the reason why there is none.

        The same arguments give the same path, unless the time runs out.

        Args:
            start: (n,) or {joint: position}, in rad or m. It may be a hair outside a limit, or in a
                shallow contact.
            goal: A posture (n,); a pose of the tip (4, 4) in the base frame; {joint: position or (lower,
                upper)} for some joints; a Goal; a constraint; or a list of such alternatives.
            keep: One constraint or several, such as Upright, that hold all the way.
            timeout: In s; it may be infinite.
            stop: Setting it from another thread cancels the search.
            seed: Another gives another path.
        """
        space = self._space
        if type(start) is not np.ndarray and isinstance(start, Mapping):
            if missing := [name for name in space.joint_names if name not in start]:
                raise InputError(f"the start has no position for {', '.join(map(repr, missing))}; add each")
            start = [start[name] for name in space.joint_names]
        start, constraints = as_posture(start, space.dof, "start"), as_constraints(keep, "keep")
        if type(timeout) is not float or not timeout > 0:
            timeout = as_positive(timeout, "timeout", infinite=True)
        if stop is not None and not callable(getattr(stop, "is_set", None)):
            raise InputError(f"stop must be a threading.Event, not {type(stop).__name__}")
        if type(seed) is not int and not isinstance(seed, Integral):
            raise InputError(f"seed must be a whole number, but is {seed!r:.80}")
        kept = (
            Conditions(space, constraints, start, space.lower, space.upper) if constraints else self._limits
        )
        targets: list[Target] = [
            RegionTarget(space, each, start, kept)
            if isinstance(each, Goal)
            else PostureTarget(space, each, kept, self._limits)
            for each in as_alternatives(goal, space.dof)
        ]
        attempt = Attempt(self._obstacles.spheres, kept.kernel, timeout, stop, int(seed) % 2**64)
        try:
            self._check_start(start, kept)
            lead = self._obstacles.lead_out(attempt, start, kept)
            q, index = shortest_path(attempt, self._obstacles, lead[-1], targets)
            if attempt.ended() == "cancelled":
                raise PlanningStoppedError("cancelled", "")
        except PlanningStoppedError as failure:
            return self._failure(attempt, failure, timeout)
        if len(lead) > 1:
            q = np.vstack([lead[:-1], q])
        q.flags.writeable = False
        timer = partial(self._timed, constraints, len(lead))
        return MotionPlan(q, space.joint_names, "complete", "the path reaches the goal", None, index, timer)

    def _check_start(self, start: Array, keep: Conditions) -> None:
        space = self._space
        if self._limits.joint_outside(start) is not None:
            beyond = np.maximum(space.lower - start, start - space.upper)
            for j in np.flatnonzero(beyond > np.where(space.slides, *_START_SLACK[::-1])):
                raise PlanningStoppedError(
                    "start outside limits",
                    f"the start has {space.joint_names[j]!r} at {start[j]:g}, outside its limits of "
                    f"{space.lower[j]:g} to {space.upper[j]:g}",
                )
        if keep is not self._limits:
            outside = keep.joint_outside(np.clip(start, space.lower, space.upper))
            name = keep.conflict if outside is None else space.joint_names[outside]
            if name or not keep.kernel.holds(start):
                what = f"the path's range for {name!r}" if name else "a constraint of the path"
                raise PlanningStoppedError("start breaks constraint", f"the start breaks {what}")

    def _failure(self, attempt: Attempt, failure: PlanningStoppedError, timeout: float) -> MotionPlan:
        reason, message, pair = failure.reason, failure.message, failure.pair
        ended = attempt.ended()
        if ended == "cancelled":
            reason, message, pair = ended, "the search was cancelled", None
        elif ended and not reason.startswith("start"):
            reason, message, pair = ended, f"no way was found in {timeout:g} s", None
        elif pair and self.clearance + self.self_clearance:
            message = message.replace(" touches ", " is nearer than the clearance to ")
        return MotionPlan(np.empty((0, self._space.dof)), self.joint_names, reason, message, pair)

    def _timed(self, constraints: Sequence[Constraint], lead: int, q: Array, **keywords: Any) -> Trajectory:
        if "checker" in keywords:
            raise InputError("a plan is timed with its planner's checker; leave out `checker`")
        space = self._space
        keep = Conditions(space, constraints, q[0], space.lower, space.upper)
        guard = Guard(space, self._obstacles, keep, q[:lead])
        if keywords.get("effort_scale") is not None and keywords.get("others") is None:
            keywords["others"] = {x: at for x, at in space.held.items() if x not in self.joint_names}
        return time_path(space.joints, q, checker=guard, **keywords)


def _joint_space(
    chain: Chain | Robot,
    checker: Checker | None,
    joints: Sequence[str] | None,
    others: Mapping[str, float] | None,
) -> JointSpace:
    if not isinstance(chain, Chain | Robot):
        raise InputError(f"Planner takes a Chain or a Robot, not {type(chain).__name__}; pass robot.chain()")
    if checker is not None and not isinstance(checker, Checker):
        raise InputError(
            f"checker must be a Checker, not {type(checker).__name__}; pass scene.checker(chain)"
        )
    if joints is not None and (isinstance(joints, str) or not isinstance(joints, Sequence)):
        raise InputError(f"joints must be a list of names, but is {joints!r:.80}")
    robot, serial = (chain.robot, chain) if isinstance(chain, Chain) else (chain, None)
    lists = [x.joint_names for x in (serial, checker) if x is not None] + [tuple(x) for x in [joints] if x]
    if not lists:
        raise InputError("say which joints to move: pass robot.chain(), a checker, or `joints`")
    names = lists[0]
    for other in lists[1:]:
        if other != names:
            raise InputError(
                f"the planner is given the joints {list(names)}, and also {list(other)}; "
                "make the checker with scene.checker(chain), for the same chain"
            )
    if not 0 < len(names) <= MAX_CHAIN_JOINTS or not all(isinstance(name, str) for name in names):
        raise InputError(
            f"a planner moves from 1 to {MAX_CHAIN_JOINTS} named joints, not {list(names)!r:.200}"
        )
    if checker is None:
        for name in others if isinstance(others, Mapping) else ():
            check_known(name, robot.joints, "joint")
        return JointSpace(robot, names, robot.joint_positions({} if others is None else others), serial)
    if others is not None:
        raise InputError("the checker holds the other joints; pass `others` to scene.checker instead")
    if checker._arguments[1].name != robot.name:
        raise InputError(f"the checker is not one of robot {robot.name!r}; make a Scene of that robot")
    return JointSpace(robot, names, checker._arguments[3], serial)
