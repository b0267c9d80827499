# The clearance between bodies. Both need state.surroundings to have a cell.

from kinematics_core.control.state cimport Bounds, State


# Adds the dampers of the near pairs at state.q to `bounds`, and renews state.surroundings for that posture.
cdef void bound_clearance(State* state, Bounds* bounds) nogil

# Needs `bound_clearance` first. Whether the lines through `count` + 1 postures from state.q keep the
# clearance. It looks at every pair, and says no if it runs out of steps. The contacts that it comes to become
# rows of state.bounds either way.
cdef bint stop_keeps_clearance(State* state, const double* path, int count, bint last_attempt) nogil
