"""Cut a trace back to the part that may be handed out."""

import numpy as np

from kinematics_core.collision.checker import Checker
from kinematics_core.paths.traces import Trace
from kinematics_core.paths.tracing import PathEndError
from kinematics_core.validation import Array

_STANDING_STILL = 1e-6  # rad or m: a mean step below this is no measure of a jump


def trimmed(trace: Trace, jump_factor: float, max_jump: Array) -> Trace:
    """Return the trace up to its last whole step before any jump; at a collision, to its last free point."""
    last, end = trace.steps[-1], trace.end
    marks = trace.steps
    if end and end.pair and last < len(trace.q) - 1:
        marks = [*marks, last := len(trace.q) - 1]
    if len(marks) > 1:
        moves = np.abs(np.diff(np.array(trace.q)[marks], axis=0))
        sizes = moves.sum(axis=1)
        jumps = (moves > max_jump).any(axis=1) | (sizes > jump_factor * max(sizes.mean(), _STANDING_STILL))
        if jumps.any():
            first = int(jumps.argmax())
            detail = f"the next step moves a joint by {moves[first].max():.3g}, which counts as a jump"
            last, end = marks[first], PathEndError("jump", detail)
    trace = trace.until(last)
    trace.end = end
    return trace


def proved(trace: Trace, checker: Checker | None) -> Trace:
    """Return as much of a trace as is free. From a contact, it must leave by the checker's rule."""
    if checker is None:
        return trace
    inside = checker.enclosed(trace.q[0])
    # A trace that is cut short may no longer get clear, so each cut is proved again.
    while contact := (0.0, inside[0]) if inside else checker.first_contact_along(np.array(trace.q)):
        last, (first, second) = min(int(contact[0]), max(len(trace.q) - 2, 0)), contact[1]
        verb = "encloses" if inside else "would hit" if contact[0] else "touches"
        trace = trace.until(last)
        trace.end = PathEndError("in collision", f"{first!r} {verb} {second!r}", pair=contact[1])
        if not last:
            break
    return trace
