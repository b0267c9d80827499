# Acceleration and jerk limits. These start from `state.memory.last`, and allow for `state.elapsed`.

from libc.math cimport fabs

from kinematics_core.control.state cimport Motion, State


cdef inline double ramp_time(const State* state, const double* change) nogil:
    """The least time in which the acceleration limits let the rates change by `change`."""
    cdef double time = 0
    cdef int j
    for j in range(state.dof):
        time = max(time, fabs(change[j]) * state.settings.per_acceleration[j])
    return time


# How far joint j, going forwards, travels in its quickest stop; `time` gets how long that takes.
cdef double stop_of_joint(const State* state, int j, double rate, double acceleration, double* time) nogil
# How long the slowest joint of `motion` takes to stop.
cdef double stop_time(const State* state, const Motion* motion) nogil
# The next acceleration of joint j, alone, on its quickest way to `rate`. Needs elapsed > 0.
cdef double acceleration_towards(const State* state, int j, double rate) nogil
# The share of `rates`, at most 1, that can brake in time past a singularity.
cdef double swing_share(const State* state, const double* rates) nogil
# Fills `start` with the last rates, steered to repeat the last twist at this posture.
# Returns the share of the acceleration limits that this asks for, or 0 if no steering was needed.
cdef double keep_twist(State* state, const double* aim, double* start) nogil
# Fills `motion` with the next rates from `start` towards `aim`, and returns how far they got, 0 to 1.
cdef double ramp(State* state, const double* start, const double* aim, Motion* motion) nogil
