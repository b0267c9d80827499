# An estimate of how long the arm trails the controller's output. A Lag belongs to one thread at a time.

from kinematics_core.control.state cimport Lag


# Comes first, with the present rates.
cdef void forget_lag(Lag* lag, const double* rates, int dof) nogil
# Takes in that the joints moved by `travel` under `rates`. Returns seconds, which the caller must bound.
cdef double estimate_lag(Lag* lag, const double* rates, const double* travel, int dof, double elapsed) nogil
