# Following a twist.

from kinematics_core.control.state cimport Command, State


# Needs open bounds. Leaves the output in `state.memory.last`, and the report, and advances the reference.
cdef void follow_twist(State* state, const Command* command) nogil
