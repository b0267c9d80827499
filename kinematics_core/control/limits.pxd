# Joint limits as a box on the joint rates, and the ways to stay inside it.

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport norm
from kinematics_core.control.symmetric cimport clamp
from kinematics_core.control.task cimport MAX_DOF


cdef enum:  # what limited a step, in the order of status.CAUSES
    POSITION = 1
    VELOCITY = 2
    ACCELERATION = 4
    TOOL_SPEED = 8
    SINGULARITY = 16
    TOO_FEW_JOINTS = 32
    FOLLOWING_ERROR = 64


cdef struct Limits:
    int dof
    double dt
    double lower[MAX_DOF]
    double upper[MAX_DOF]
    double margin[MAX_DOF]
    double max_velocity[MAX_DOF]
    double inertia[MAX_DOF]  # 1 / max_acceleration, so 0 where there is no limit
    bint ramped  # some joint has an acceleration limit
    double max_linear_speed
    double max_angular_speed
    double braking_time

    double elapsed  # the time that the rates have had to change
    double horizon  # no limit and no singularity may be reached sooner than this
    double low[MAX_DOF]  # the box, which always holds zero
    double high[MAX_DOF]
    unsigned int causes
    unsigned long long joints  # one bit for each joint that was at a bound


cdef inline double ramp_time(const Limits* limits, const double* change) nogil:
    """The least time in which the joint rates can change by `change`."""
    cdef double time = 0
    cdef int j
    for j in range(limits.dof):
        time = max(time, fabs(change[j]) * limits.inertia[j])
    return time


cdef inline void blame(Limits* limits, int joint, unsigned int cause) nogil:
    limits.causes |= cause
    limits.joints |= (<unsigned long long>1) << joint


cdef inline void open_box(Limits* limits, const double* q, const double* previous) nogil:
    """Bound each rate so that all the joints can stop together, at half their acceleration limits."""
    cdef int j
    limits.causes = limits.joints = 0
    limits.horizon = limits.braking_time + (ramp_time(limits, previous) if limits.ramped else 0)
    cdef double pace = 1 / limits.horizon
    for j in range(limits.dof):
        limits.high[j] = clamp((limits.upper[j] - limits.margin[j] - q[j]) * pace, 0, limits.max_velocity[j])
        limits.low[j] = -clamp((q[j] - limits.lower[j] - limits.margin[j]) * pace, 0, limits.max_velocity[j])


cdef inline double bound(const Limits* limits, int joint, double rate) nogil:
    return limits.high[joint] if rate > 0 else limits.low[joint]


cdef inline bint near_end(const Limits* limits, int joint, double rate) nogil:
    """Whether the end of its range, rather than its velocity limit, bounds a joint that moves at `rate`."""
    return fabs(bound(limits, joint, rate)) < limits.max_velocity[joint]


cdef inline double room(const Limits* limits, const double* start, const double* direction, double most,
                        int* joint) nogil:
    """The largest s <= most with start + s direction in the box, and the joint that sets it, or -1."""
    cdef double gap, negligible = 0
    cdef int j
    for j in range(limits.dof):
        negligible = max(negligible, 1e-9 * fabs(direction[j]))
    joint[0] = -1
    for j in range(limits.dof):
        gap = max(0.0, limits.high[j] - start[j] if direction[j] > 0 else start[j] - limits.low[j])
        if most * fabs(direction[j]) > gap and fabs(direction[j]) > negligible:
            most, joint[0] = gap / fabs(direction[j]), j
    return most


cdef inline double speed_share(const Limits* limits, const double* twist) nogil:
    """The share of a tool twist, at most 1, that the speed caps allow."""
    cdef double share = 1, linear = norm(twist), angular = norm(twist + 3)
    if linear > limits.max_linear_speed:
        share = limits.max_linear_speed / linear
    if share * angular > limits.max_angular_speed:
        share = limits.max_angular_speed / angular
    return share


cdef inline double approach(Limits* limits, const double* previous, const double* start,
                            double* rates) nogil:
    """Move from `start` towards `rates` as far as one step from `previous` may; return how far, 0 to 1."""
    cdef double change, allowed, share = 1
    cdef int j, slowest = -1
    for j in range(limits.dof):
        change = (rates[j] - start[j]) * limits.inertia[j]
        allowed = limits.elapsed - (start[j] - previous[j]) * limits.inertia[j] * (1 if change > 0 else -1)
        if share * fabs(change) > allowed:
            share, slowest = allowed / fabs(change), j
    if slowest >= 0:
        blame(limits, slowest, ACCELERATION)
        for j in range(limits.dof):
            rates[j] = start[j] + share * (rates[j] - start[j])
    return share


cdef inline double stoppable(const Limits* limits, int joint, double distance) nogil:
    """The highest rate from which the joint alone, braking fully, stops within `distance`."""
    cdef double delay = 0.5 * limits.braking_time
    if distance == INFINITY:
        return distance
    distance = max(distance, 0.0)
    return 2 * distance / (delay + sqrt(delay * delay + 2 * distance * limits.inertia[joint]))


cdef inline void enforce(Limits* limits, const double* q, const double* previous, double* rates) nogil:
    """The last word, joint by joint, whatever came before. Only the end of a range outranks acceleration."""
    cdef double sign, speed, distance, step, safe
    cdef int j
    for j in range(limits.dof):
        rates[j] = clamp(rates[j], -limits.max_velocity[j], limits.max_velocity[j])
        if not limits.low[j] <= rates[j] <= limits.high[j]:
            sign = 1 if rates[j] > 0 else -1
            distance = limits.upper[j] - q[j] if sign > 0 else q[j] - limits.lower[j]
            safe = stoppable(limits, j, distance - limits.margin[j])
            if sign * rates[j] > safe:
                rates[j] = sign * safe
                blame(limits, j, POSITION)
        if limits.inertia[j]:
            step = limits.elapsed / limits.inertia[j]
            rates[j] = clamp(rates[j], previous[j] - step, previous[j] + step)
            sign, speed = 1 if rates[j] > 0 else -1, fabs(rates[j])
            distance = limits.upper[j] - q[j] if sign > 0 else q[j] - limits.lower[j]
            if speed * limits.dt > distance:
                rates[j] = sign * max(distance, 0.0) / limits.dt
                blame(limits, j, POSITION)
