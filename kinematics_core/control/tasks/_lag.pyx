"""An estimate of how long the arm trails its commands, for a controller that is given measured positions.

It only aims a twist's rates ahead, and guards no limit. A supervisor gives the controller a posture with no
lag, so the estimate is then zero, and the governor answers for the drives.

With a lag t, the commanded travel leads the measured travel by t times the rates. Both sides are high-passed,
so that a drive's steady speed error does not pass for lag, and t is their least-squares ratio.
"""

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control.vectors cimport fill

cdef double CORNER = 4  # rad/s, of the high-pass filter: slower than any lag that the controller can bear
cdef double QUIET = 1e-6  # rad^2/s. Smaller changes of the rates say nothing about the lag


cdef void forget_lag(Lag* lag, const double* rates, int dof) nogil:
    fill(lag.lead, 0, dof)
    copy(rates, lag.mean_rates, dof)
    lag.product = lag.energy = 0


cdef double estimate_lag(Lag* lag, const double* rates, const double* travel, int dof, double elapsed) nogil:
    """Take in that the joints moved by `travel` under `rates`, and return the lag over the last second."""
    cdef double change, product = 0, energy = 0, keep = 1 / (1 + CORNER * elapsed), memory = 1 / (1 + elapsed)
    cdef int j
    for j in range(dof):
        lag.lead[j] = keep * (lag.lead[j] + rates[j] * elapsed - travel[j])
        change = keep * (rates[j] - lag.mean_rates[j])
        lag.mean_rates[j] = rates[j] - change
        product += lag.lead[j] * change
        energy += change * change
    lag.product = memory * lag.product + elapsed * product
    lag.energy = memory * lag.energy + elapsed * energy
    return lag.product / (lag.energy + QUIET)
