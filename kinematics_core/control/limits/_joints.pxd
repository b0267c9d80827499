# The joints' ranges and velocity limits. Both functions need `state.q`.

from kinematics_core.control.state cimport Bounds, Motion, State


# Fills `bounds.low` and `bounds.high` for `bounds.horizon`, with low <= 0 <= high.
cdef void bound_joints(const State* state, Bounds* bounds) nogil
# Slows each joint of `motion` that could not stop inside its range, and blames it in `state.report`.
cdef void keep_stoppable(State* state, Motion* motion) nogil
