# An estimate of how long the arm trails its commands.
#
# With a lag t, the commanded travel leads the measured travel by t times the rates. Both sides are
# high-passed, so that a drive's steady speed error does not pass for lag, and t is their regression.

from kinematics_core.control.symmetric cimport clamp, fill
from kinematics_core.control.task cimport MAX_DOF


cdef struct Lag:
    double lead[MAX_DOF]
    double mean_rates[MAX_DOF]
    double product
    double energy


cdef inline void forget_lag(Lag* lag, const double* rates, int dof) nogil:
    cdef int j
    fill(lag.lead, 0, dof)
    for j in range(dof):
        lag.mean_rates[j] = rates[j]
    lag.product = lag.energy = 0


cdef inline double estimate_lag(Lag* lag, const double* rates, const double* travel, int dof, double elapsed,
                                double most) nogil:
    """Take in that the joints moved by `travel` under `rates`, and return the lag, from 0 to `most`."""
    cdef double change, product = 0, energy = 0, keep = 1 / (1 + 4 * elapsed), memory = 1 / (1 + elapsed)
    cdef int j
    for j in range(dof):
        lag.lead[j] = keep * (lag.lead[j] + rates[j] * elapsed - travel[j])
        change = keep * (rates[j] - lag.mean_rates[j])
        lag.mean_rates[j] = rates[j] - change
        product += lag.lead[j] * change
        energy += change * change
    lag.product = memory * lag.product + elapsed * product
    lag.energy = memory * lag.energy + elapsed * energy
    return clamp(lag.product / (lag.energy + 1e-6), 0, most)
