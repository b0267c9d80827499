"""Acceleration and jerk limits: the output follows the QP's rates along a straight line in rate space.

    |v - v_last| <= max_acceleration * dt        |a - a_last| <= max_jerk * dt

As rows of the QP these would bend the tool's path, and would contradict the other rows whenever a command
changes. On a line, all joints arrive together (Kröger, 2011), so the tool keeps its direction. The other
limits leave the time that this takes.
"""

from libc.math cimport INFINITY, copysign, floor, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control._jacobian cimport least_rates, to_task
from kinematics_core.control.state cimport ACCELERATION, JERK, MAX_DOF, Settings, blame
from kinematics_core.control.vectors cimport add, clamp, combine, length, scale

cdef double PLANNED_JERK = 0.8  # of the limit; the rest is kept for an aim that moves, and for uneven steps
cdef double STEERING = 0.75  # of the acceleration limits: the most that goes to keeping the tool on its path
cdef double SWING = 0.1  # rad: a joint may always need this much to stop


cdef inline double landing(double gap, double per_jerk, double step) nogil:
    """The greatest acceleration that can still fall to 0, step by step, before the rate has gained `gap`."""
    cdef double fall, steps
    if per_jerk == 0:
        return gap / step
    fall = step / per_jerk
    steps = floor((sqrt(1 + 8 * gap / (fall * step)) - 1) / 2)
    return gap / ((steps + 1) * step) + steps * fall / 2


cdef double stop_of_joint(const State* state, int j, double rate, double acceleration, double* time) nogil:
    """How far joint j goes in its quickest stop, an S-curve, and for how long. It is going forwards."""
    cdef double per_jerk = state.settings.per_jerk[j] / PLANNED_JERK
    cdef double per_acceleration = state.settings.per_acceleration[j]
    cdef double peak, rise, fall, level, then
    if per_jerk == 0:
        time[0] = rate * per_acceleration
        return rate * time[0] / 2
    if acceleration < 0 and 2 * rate <= acceleration * acceleration * per_jerk:  # it is easing off already
        time[0] = -acceleration * per_jerk
        return max(rate, 0.0) * time[0] / 3
    peak = sqrt(max(rate / per_jerk + acceleration * acceleration / 2, 0.0))
    if peak * per_acceleration > 1:
        peak = 1 / per_acceleration
    rise, fall = max(acceleration + peak, 0.0) * per_jerk, peak * per_jerk
    then = rate + rise * (acceleration - rise / per_jerk / 2)
    level = max(then / (peak + 1e-300) - fall / 2, 0.0)
    time[0] = rise + level + fall
    return (rise * (rate + rise * (acceleration / 2 - rise / per_jerk / 6)) + level * (then
                                                                                       - peak * level / 2)
            + peak * fall * fall / 6)


cdef double stop_time(const State* state, const Motion* motion) nogil:
    cdef double sign, time = 0, longest = 0
    cdef int j
    if not state.settings.smooth:
        return ramp_time(state, motion.rates)
    for j in range(state.dof):
        sign = copysign(1, motion.rates[j] + motion.accelerations[j] * fabs(motion.accelerations[j])
                        * state.settings.per_jerk[j] / (2 * PLANNED_JERK))
        stop_of_joint(state, j, sign * motion.rates[j], sign * motion.accelerations[j], &time)
        longest = max(longest, time)
    return longest


cdef double swing_share(const State* state, const double* rates) nogil:
    """The share of `rates` that can still brake in time.

    Joints that move far faster than the tool are swinging past a singularity, which ends abruptly.
    """
    cdef double x[6]
    cdef double allowed = SWING, distance = 0
    cdef int j
    for j in range(state.dof):
        distance = max(distance, 0.5 * rates[j] * rates[j] * state.settings.per_acceleration[j])
    if distance > allowed:
        combine(state.task.A, rates, state.dof, x)
        allowed += 2 * length(x, 6) / length(rates, state.dof)
    return sqrt(allowed / distance) if distance > allowed else 1


cdef double keep_twist(State* state, const double* aim, double* start) nogil:
    """Where the ramp starts: the last rates, steered so that they repeat the last twist at this posture."""
    cdef const Motion* last = &state.memory.last
    cdef double change[MAX_DOF]
    cdef double x[6]
    cdef double time, share = 1
    cdef int j, n = state.dof
    copy(last.rates, start, n)
    if not state.settings.ramped or state.goal.in_joint_space:
        return 0
    for j in range(n):
        change[j] = aim[j] - last.rates[j]
    if ramp_time(state, change) <= state.elapsed and not state.settings.smooth:
        return 0
    combine(state.task.J, last.rates, n, x)
    for j in range(6):
        x[j] = last.twist[j] - x[j]
    to_task(&state.task, x, x)
    least_rates(&state.task, x, change)
    for j in range(n):
        share = min(share, state.settings.max_velocity[j] / (fabs(last.rates[j] + change[j]) + 1e-100))
    for j in range(n):
        change[j] = share * (last.rates[j] + change[j]) - last.rates[j]
    time = ramp_time(state, change)
    if time > STEERING * state.elapsed:
        scale(change, STEERING * state.elapsed / time, n)
    add(start, 1, change, n)
    return time / state.elapsed if state.elapsed else 0


cdef double acceleration_towards(const State* state, int j, double rate) nogil:
    """The next acceleration of joint j, alone, on its quickest way to `rate`."""
    cdef const Settings* settings = &state.settings
    cdef double gap = rate - state.memory.last.rates[j], most, last = state.memory.last.accelerations[j]
    cdef double acceleration = landing(fabs(gap), settings.per_jerk[j] / PLANNED_JERK, state.elapsed)
    if acceleration * settings.per_acceleration[j] > 1:
        acceleration = 1 / settings.per_acceleration[j]
    most = state.elapsed / settings.per_jerk[j] if settings.per_jerk[j] else INFINITY
    return clamp(copysign(acceleration, gap), last - most, last + most)


cdef double share_by_acceleration(State* state, const double* start, const double* aim) nogil:
    cdef const double* last = state.memory.last.rates
    cdef double change, allowed, share = 1
    cdef int j, slowest = -1
    for j in range(state.dof):
        change = (aim[j] - start[j]) * state.settings.per_acceleration[j]
        allowed = state.elapsed - (start[j] - last[j]) * state.settings.per_acceleration[j] * copysign(1,
                                                                                                       change)
        if share * fabs(change) > allowed:
            share, slowest = allowed / fabs(change), j
    if slowest >= 0:
        blame(state, slowest, ACCELERATION)
    return share


cdef double smooth(State* state, const double* start, const double* aim, double share, Motion* motion) nogil:
    """Turn the accelerations towards those that take `share` of the way, or as much as can be eased off."""
    cdef const Settings* settings = &state.settings
    cdef const Motion* last = &state.memory.last
    cdef double change[MAX_DOF]
    cdef double step = state.elapsed, easing = 0, turning = 1, made = 0, way = 0
    cdef double gap, acceleration, overrun
    cdef int j, slowest = -1
    for j in range(state.dof):
        easing = max(easing, fabs(aim[j] - start[j]) * settings.per_jerk[j] / PLANNED_JERK)
    if easing > step * step:
        share = min(share, step * landing(1, easing, step))
    for j in range(state.dof):
        change[j] = (start[j] + share * (aim[j] - start[j]) - last.rates[j]) / step - last.accelerations[j]
        if turning * fabs(change[j]) * settings.per_jerk[j] > step:
            turning, slowest = step / (fabs(change[j]) * settings.per_jerk[j]), j
    if slowest >= 0:
        blame(state, slowest, JERK)
    for j in range(state.dof):
        acceleration = last.accelerations[j] + turning * change[j]
        motion.rates[j] = aim[j] if share == turning == 1 else last.rates[j] + step * acceleration
        overrun = fabs(acceleration) * (fabs(acceleration) * settings.per_jerk[j] + 2 * step)
        if fabs(last.rates[j]) + overrun > settings.max_velocity[j]:  # it must ease off before that too
            acceleration = clamp(acceleration, acceleration_towards(state, j, -settings.max_velocity[j]),
                                 acceleration_towards(state, j, settings.max_velocity[j]))
            motion.rates[j] = last.rates[j] + step * acceleration
        gap = aim[j] - start[j]
        made, way = made + gap * (motion.rates[j] - start[j]), way + gap * gap
    return clamp(made / way, 0, 1) if way > 0 else 1


cdef double ramp(State* state, const double* start, const double* aim, Motion* motion) nogil:
    """Fill in the next rates on the line from `start` to `aim`, and return how far along it they are."""
    cdef const Settings* settings = &state.settings
    cdef const Motion* last = &state.memory.last
    cdef double share = 1, most
    cdef int j, n = state.dof
    if not settings.ramped:
        copy(aim, motion.rates, n)
        return 1
    if state.elapsed == 0:
        copy(last.rates, motion.rates, n)
        copy(last.accelerations, motion.accelerations, n)
        return 0
    share = share_by_acceleration(state, start, aim)
    if settings.smooth:
        share = smooth(state, start, aim, share, motion)
    for j in range(n):
        if not settings.smooth:
            motion.rates[j] = aim[j] if share == 1 else start[j] + share * (aim[j] - start[j])
        most = max(settings.max_velocity[j], fabs(last.rates[j]))
        motion.rates[j] = clamp(motion.rates[j], -most, most)
        if settings.smooth:
            motion.accelerations[j] = (motion.rates[j] - last.rates[j]) / state.elapsed
    return share
