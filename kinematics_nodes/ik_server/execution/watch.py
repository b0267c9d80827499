"""Follows a trajectory under way, and checks the rest of it whenever anything around it moves."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from kinematics_core.trajectories.progress import locate
from kinematics_core.validation import Array
from kinematics_nodes.base import JointStateError
from kinematics_nodes.ik_server.actions import Job
from kinematics_nodes.ik_server.codes import Code, RequestError
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.execution.checks import CollisionCheck, unwound
from kinematics_nodes.ik_server.execution.delegation import Delegation
from kinematics_nodes.ik_server.messages import Points
from kinematics_nodes.ik_server.parameters import EXECUTION
from kinematics_nodes.scene.snapshot import Snapshot

STATE_PATIENCE = 1.0  # s for a fresh joint state, as in MoveIt
_PERIOD = 0.02  # s between looks
_MOVED = 1e-3  # rad or m; less may be an encoder's noise
_OFF_COURSE = 0.05  # rad or m from the curve; a joint that lags or sags stays nearer
_ON_CURVE = 1e-3  # rad or m: a controller's command, as its feedback states it
_FEEDBACK_DELAY = 0.1  # s by which the arm may be ahead of what the feedback has said
_TRAILING = 0.2  # s behind its command, beyond which an arm may no longer keep to the curve
_LONGEST_CHECK = 1.0  # s that the arm may move on while it is not known to be free
_GRIPPER_PATIENCE = 10.0  # s; a gripper takes its own time, whatever the trajectory says
_BLOCKED = Code.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE


class Watch:
    """`arm` holds the joints whose controllers follow the curve, and `grips` where the others are to end.

    `checked` is the scene and the state that the trajectory was last proved free in. `view` turns the
    server's scene into this goal's.
    """

    def __init__(
        self,
        context: Context,
        delegations: Sequence[Delegation],
        arm: Points | None,
        grips: Mapping[str, float],
        checked: tuple[Snapshot, Mapping[str, float]],
        view: Callable[[Snapshot], Snapshot],
    ) -> None:
        self._context, self._node, self._delegations = context, context.node, delegations
        self._arm, self._grips, self._checked, self._view = arm, grips, checked, view
        self._followers = [each for each in delegations if each.controller.follows]
        self._commanded = dict.fromkeys(self._followers, 0.0)
        self._reached = dict.fromkeys(self._followers, 0.0)
        self._off_course = False
        self._began = self._node.seconds()
        self._seen = dict.fromkeys(delegations, checked[1])
        self._check: tuple[float, Future[None]] | None = None
        self._pool = ThreadPoolExecutor(1)
        self._over = threading.Event()

    def run(self, job: Job) -> None:
        """Return when every controller has succeeded. Raise if one fails, or the arm must stop."""
        try:
            while True:
                ended = self._all_ended()
                state = self._context.states.current()
                for each in self._delegations:
                    each.check(moving=_differs(state, self._seen[each], each.points.names))
                    if _differs(state, self._seen[each], each.points.names):
                        self._seen[each] = state
                if ended:
                    return
                self._check_clocks()
                if self._node.settings[EXECUTION + "check_collisions"]:
                    self._follow()
                    self._check_surroundings(state)
                job.wait(self._all_ended, _PERIOD)
        finally:
            self._over.set()
            self._pool.shutdown(wait=False)

    def _all_ended(self) -> bool:
        return all(each.ended for each in self._delegations)

    def _check_clocks(self) -> None:
        now, tracker, settings = self._node.seconds(), self._context.tracker, self._node.settings
        if self._arm is not None and now - tracker.arrival(self._arm.names) > 2 * STATE_PATIENCE:
            raise JointStateError(f"{tracker.topic} has fallen silent; see whether the driver has died")
        for each in self._delegations if settings[EXECUTION + "execution_duration_monitoring"] else ():
            scaling, margin = (
                each.controller.options.get(key, settings[EXECUTION + key])
                for key in ("allowed_execution_duration_scaling", "allowed_goal_duration_margin")
            )
            allowed = scaling * each.points.times[-1] + margin
            allowed = allowed if each.controller.follows else max(allowed, _GRIPPER_PATIENCE)
            if now - self._began > allowed and not each.ended:
                raise RequestError(
                    Code.TIMED_OUT,
                    f"the trajectory has outlasted {allowed:.3g} s; if {each.controller.name} slows it down, "
                    f"raise {EXECUTION}allowed_execution_duration_scaling, "
                    f"or set {EXECUTION}execution_duration_monitoring to false",
                )

    def _follow(self) -> None:
        """Find how far the arm has come. It is no further than its controllers, and it never goes back."""
        if (arm := self._arm) is None:
            return
        for each, reached in self._reached.items():
            measured, latest = self._measured(each.points, reached), self._furthest(each)
            self._reached[each], _ = locate(each.points.curve, measured, reached, latest, _OFF_COURSE)
        first, last = min(self._reached.values()), max(self._reached.values())
        self._off_course = locate(arm.curve, self._measured(arm, first), first, last, 0.0)[1] > _OFF_COURSE

    def _measured(self, points: Points, time: float) -> Array:
        """Return where the joints are, in the turns of the curve at `time`."""
        there = points.curve.at(time)[0]
        gaps = self._context.tracker.positions(points.names) - there
        return np.asarray(there + unwound(self._node.robot, points.names, gaps))

    def _furthest(self, each: Delegation) -> float:
        """Return a time on the curve that a controller has not passed."""
        now = self._node.seconds()
        elapsed = now - self._began + _FEEDBACK_DELAY
        if (feedback := each.desired()) is None or not np.isfinite(feedback[2]).all():
            return elapsed
        arrival, time, positions = feedback
        curve = each.points.curve
        if time <= 0 or np.abs(curve.at(time)[0] - positions).max() > _ON_CURVE:  # Humble's states no time
            time, gap = locate(curve, np.array(positions), self._commanded[each], elapsed, _ON_CURVE)
            if gap > _OFF_COURSE:
                return elapsed
        self._commanded[each] = time
        return time + now - arrival + _FEEDBACK_DELAY

    def _check_surroundings(self, state: Mapping[str, float]) -> None:
        """The check has a thread of its own, so that a cancel or a fault never waits for it."""
        now = self._node.seconds()
        if self._check is not None:
            began, future = self._check
            if not future.done():
                if now - began > _LONGEST_CHECK:
                    raise RequestError(
                        _BLOCKED,
                        f"the surroundings changed, and {_LONGEST_CHECK:g} s was too short to check the rest "
                        "of the trajectory; send it in shorter parts, or simplify the scene",
                    )
                return
            self._check = None
            future.result()
        snapshot, (old_snapshot, old_state) = self._context.snapshot, self._checked
        if lost := [name for name in self._context.independent if name in old_state and name not in state]:
            self._context.tracker.check(lost)  # it may know better why
            raise JointStateError(f"the position of {', '.join(lost)} is no longer known; check its driver")
        steered = self._arm.names if self._arm and not self._off_course and not self._grips else ()
        trailed = {c: time for c, time in self._commanded.items() if time - self._reached[c] > _TRAILING}
        others = [name for name in self._context.independent if name not in steered]
        if snapshot is not old_snapshot or trailed or _differs(state, old_state, others):
            self._checked = snapshot, state
            arguments = snapshot, state, dict(self._reached), trailed, self._off_course
            self._check = now, self._pool.submit(self._check_rest, *arguments)

    def _check_rest(
        self,
        snapshot: Snapshot,
        state: Mapping[str, float],
        reached: Mapping[Delegation, float],
        trailed: Mapping[Delegation, float],
        off_course: bool,
    ) -> None:
        check = CollisionCheck(self._context, self._view(snapshot), _BLOCKED, self._over)
        if off_course and len(self._followers) > 1:
            # The controllers are out of step, so each must miss the others' joints where those really are.
            for each, after in reached.items():
                check.curve(each.points, state, after)
        elif self._arm is not None:
            check.curve(self._arm, state, min(reached.values()))
        # An arm that was held back goes straight to its command when it is let go.
        for each, time in trailed.items():
            check.way_to(each.points, state, time)
        if not all(each.ended for each in self._delegations if not each.controller.follows):
            check.stroke(self._grips, state)


def _differs(new: Mapping[str, float], old: Mapping[str, float], names: Sequence[str]) -> bool:
    """A joint that has become known, or unknown, differs too."""
    return any(
        (name in new) != (name in old) or (name in new and abs(new[name] - old[name]) > _MOVED)
        for name in names
    )
