# Goals in joint space.

from kinematics_core.control.state cimport State


# Adds a self-motion to a goal that `aim_at_task` has filled. `preference` may be NULL, for the way home.
cdef void aim_at_posture(State* state, const double* preference, double effort) nogil
# Makes `rates` the whole goal.
cdef void aim_at_rates(State* state, const double* rates) nogil
