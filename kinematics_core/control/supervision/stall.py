"""Whether the arm follows its commands: a following-error monitor that sag and lag do not trip."""

from math import inf

import numpy as np

from kinematics_core.control.supervision.drives import MOST_DELAY
from kinematics_core.control.supervision.history import History
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

_PROGRESS = 0.2  # of the allowed stall: an arm that has moved this far is following
_VELOCITY_PROGRESS = 0.04  # the same for a velocity drive, which a speed slider may slow twentyfold
_STEPS = 2  # of an encoder, which a joint may move unseen
_MOST_SAG = 4  # times max_lead: a loaded hobby arm sags by three
_MOST_LEAD = 6  # times max_lead, between a position command and its joint


class StallWatch:
    """Marks where the arm was last seen to follow. It has stalled once its commands are far beyond that.

    The tool and each joint have a mark of their own.
    """

    def __init__(self, chain: Chain, commanded: History, takes_positions: bool) -> None:
        self._progress = _PROGRESS if takes_positions else _VELOCITY_PROGRESS
        self._chain, self._commanded = chain, commanded
        self.checked = -inf
        self.forget_approach()

    def mark(self, now: float, measured: Array, commanded: Array) -> None:
        self._tool_time, self._tool_measured, self._tool_commanded = now, measured, commanded
        self._times, self._measured, self._sent = np.full(len(measured), now), measured, commanded
        self._lead = commanded - measured

    @property
    def lead(self) -> Array:
        """How far the commands were ahead of the joints when the arm last followed, as by sag."""
        return self._lead

    def check(
        self, now: float, measured: Array, step: Array, max_stall: float, max_lead: Array, sagging: bool
    ) -> str:
        """Return what has stalled, or nothing. An arm that is `sagging` may move against its commands."""
        self.checked = now
        commanded, due = self._commanded.at(now), self._commanded.at(now - MOST_DELAY)
        moved = np.abs(measured - self._measured) > self._progress * max_lead
        self._times, self._measured = (
            np.where(moved, now, self._times),
            np.where(moved, measured, self._measured),
        )
        self._sent = np.where(moved, commanded, self._sent)

        J = self._chain.jacobian(measured)[:3]
        asked, got = J @ (commanded - self._tool_commanded), J @ (measured - self._tool_measured)
        size = float(np.linalg.norm(asked))
        # A tool that has kept up, or that nothing asks to move, is following too.
        beyond = float(np.linalg.norm(got)) if sagging else got @ asked / max(size, 1e-300)
        # After a reversal, a delayed arm follows commands that the latest ones oppose.
        earlier = J @ (self._commanded.at(now - MOST_DELAY / 2) - self._commanded.at(now - 1.5 * MOST_DELAY))
        beyond = max(beyond, got @ earlier / max(float(np.linalg.norm(earlier)), 1e-300))
        if beyond > self._progress * max_stall or (moved.any() and size < _PROGRESS * max_stall):
            self._tool_time, self._tool_measured, self._tool_commanded = now, measured, commanded
            self._lead = commanded - measured
        unseen = _STEPS * float(np.linalg.norm(np.linalg.norm(J, axis=0) * step))
        overdue = float(np.linalg.norm(J @ (due - self._tool_commanded)))
        if now - MOST_DELAY > self._tool_time and min(overdue, size) > max_stall + unseen:
            return "the tool"
        stalled = (now - MOST_DELAY > self._times) & (np.abs(due - self._sent) > max_lead + _STEPS * step)
        return ", ".join(np.array(self._chain.joint_names)[stalled])

    def runs_ahead(self, now: float, measured: Array, max_lead: Array) -> str:
        """Return the joints that are far from every recent position command, as under a soft obstacle."""
        return ", ".join(np.array(self._chain.joint_names)[self._gap(now, measured) > _MOST_LEAD * max_lead])

    def forget_approach(self) -> None:
        """Call this while the commands lead the arm, since it may then fall behind them."""
        self._least_gap: Array | None = None

    def moves_away(self, now: float, measured: Array, max_lead: Array, sagging: bool) -> bool:
        """Whether the arm leaves position commands that it should be nearing: something else drives it."""
        gap = self._gap(now, measured)
        if self._least_gap is None:
            self._least_gap, self._approached_from = gap, measured
        self._least_gap = np.minimum(self._least_gap, gap)
        # The gap of a blocked arm grows too, as its older commands are forgotten.
        away = np.minimum(gap - self._least_gap, np.abs(measured - self._approached_from))
        return bool((away > (_MOST_SAG if sagging else 1) * max_lead).any())

    def _gap(self, now: float, measured: Array) -> Array:
        """How far each joint is from the range of its recent commands, which no delay explains."""
        recent = self._commanded.since(now - MOST_DELAY)[1]
        return np.maximum(np.maximum(recent.min(axis=0) - measured, measured - recent.max(axis=0)), 0.0)
