"""Position and velocity limits, as one bound on each joint's rate (Faverjon and Tournassoud, 1987).

    v <= min(max_velocity, (upper - margin - q) / horizon)

That leaves room for all the joints to stop together. If a joint comes too near all the same, as on an arm
that lags, it brakes alone, on the edge of the states from which it can still stop (Del Prete, 2018).
"""

from libc.math cimport fabs

from kinematics_core.control.limits._ramp cimport acceleration_towards, stop_of_joint
from kinematics_core.control.state cimport POSITION, Settings, blame
from kinematics_core.control.vectors cimport clamp

cdef double REACTION = 0.5  # of the braking time: how late an arm may be to begin its stop
cdef int BISECTIONS = 30


cdef void bound_joints(const State* state, Bounds* bounds) nogil:
    cdef const Settings* settings = &state.settings
    cdef double pace = 1 / bounds.horizon, above, below
    cdef int j
    for j in range(state.dof):
        above = settings.upper[j] - settings.margin[j] - state.q[j]
        below = state.q[j] - settings.lower[j] - settings.margin[j]
        bounds.high[j] = clamp(above * pace, 0, settings.max_velocity[j])
        bounds.low[j] = -clamp(below * pace, 0, settings.max_velocity[j])


cdef bint can_stop(const State* state, int j, double sign, double rate, double room) nogil:
    """Whether joint j, if it is given `rate` now, can stop within `room` in the direction `sign`."""
    cdef double acceleration = sign * (rate - state.memory.last.rates[j]) / state.elapsed, time = 0
    cdef double peak = sign * rate + max(acceleration, 0.0) ** 2 * state.settings.per_jerk[j]
    return peak <= 0 or (peak * REACTION * state.settings.braking_time
                         + stop_of_joint(state, j, sign * rate, acceleration, &time) <= room)


cdef void keep_joint_stoppable(State* state, int j, double sign, Motion* motion) nogil:
    cdef const Settings* settings = &state.settings
    cdef double room = settings.upper[j] - state.q[j] if sign > 0 else state.q[j] - settings.lower[j]
    cdef double last = state.memory.last.rates[j], fast = motion.rates[j], slow, middle
    if can_stop(state, j, sign, fast, room - settings.margin[j]):
        return
    slow = last + state.elapsed * acceleration_towards(state, j, 0)
    if sign * slow < sign * fast:
        for _ in range(BISECTIONS):
            middle = (slow + fast) / 2
            if can_stop(state, j, sign, middle, room - settings.margin[j]):
                slow = middle
            else:
                fast = middle
        motion.rates[j] = slow if fabs(slow) > 1e-15 else 0
    if sign * motion.rates[j] * settings.dt > max(room, 0.0):  # the end of the range outranks every limit
        motion.rates[j] = sign * max(room, 0.0) / settings.dt
        motion.accelerations[j] = 0
    else:
        motion.accelerations[j] = (motion.rates[j] - last) / state.elapsed
    blame(state, j, POSITION)


cdef void keep_stoppable(State* state, Motion* motion) nogil:
    """The last word, joint by joint."""
    cdef int j
    for j in range(state.dof if state.elapsed and state.settings.ramped else 0):
        if state.settings.smooth or motion.rates[j] > state.bounds.high[j]:
            keep_joint_stoppable(state, j, 1, motion)
        if state.settings.smooth or motion.rates[j] < state.bounds.low[j]:
            keep_joint_stoppable(state, j, -1, motion)
