# The QP of one step.

from kinematics_core.control.state cimport State


# Needs `state.goal` and `state.bounds`. Fills `rates` with rates within the bounds, which are zero if the QP
# fails, and returns their share of the goal.
cdef double best_rates(State* state, bint towards_pose, double* rates) nogil
