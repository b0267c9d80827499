# Caps on the tool's speed. Both return a share from 0 to 1, and change nothing.

from kinematics_core.control.state cimport State


# Of a twist in base axes.
cdef double speed_share(const State* state, const double* twist) nogil
# Of joint rates, such that the caps hold throughout a stop from them. Needs `state.task` linearised.
cdef double stopping_speed_share(const State* state, const double* rates) nogil
