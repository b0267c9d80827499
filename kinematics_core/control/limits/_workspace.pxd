# The tip's box. Both functions need `state.task` linearised at `state.q`.

from kinematics_core.control.state cimport Bounds, State


# Adds a row to `bounds` for each finite wall.
cdef void bound_workspace(const State* state, Bounds* bounds) nogil
# Whether the tip is inside along the `count` lines between the postures `path`, or, if it is outside, no
# further out. A line too long to sample is not inside. A refusal is noted in `state.report`.
cdef bint stop_stays_inside(State* state, const double* path, int count) nogil
