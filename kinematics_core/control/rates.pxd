# From a task velocity to joint rates within every limit.

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport copy, norm
from kinematics_core.control.limits cimport (
    ACCELERATION,
    SINGULARITY,
    TOOL_SPEED,
    Limits,
    approach,
    bound,
    enforce,
    near_end,
    ramp_time,
    room,
    speed_share,
)
from kinematics_core.control.saturation cimport saturate
from kinematics_core.control.singular cimport Escape, lost_rates, split_off_lost
from kinematics_core.control.symmetric cimport add, inner, length, scale
from kinematics_core.control.task cimport (
    MAX_DOF,
    Task,
    bend,
    combine,
    least_rates,
    solve,
    to_task,
    tool_bend,
)


cdef struct Motion:
    double rates[MAX_DOF]  # the last output
    double twist[6]  # the tool's, at those rates


cdef inline double slow(Limits* limits, double share, double allowed, unsigned int cause) nogil:
    if allowed < 1:
        limits.causes |= cause
    return min(share, allowed)


cdef inline double swing_share(const Task* task, const Limits* limits, const double* rates) nogil:
    """The share of `rates` that can still brake in time.

    Joints that move far faster than the tool are swinging past a singularity, which ends abruptly.
    """
    cdef double x[6]
    cdef double allowed = 0.1, braking_distance = 0
    cdef int j
    for j in range(limits.dof):
        braking_distance = max(braking_distance, 0.5 * rates[j] * rates[j] * limits.inertia[j])
    if braking_distance > allowed:
        combine(task.A, rates, task.dof, x)
        allowed += 2 * length(x, 6) / length(rates, task.dof)
    return sqrt(allowed / braking_distance) if braking_distance > allowed else 1


cdef inline double free_rates(const Task* task, Limits* limits, Escape* escape, const double* x, bint stuck,
                              bint slide, double* rates) nogil:
    """Fill `rates` for the task velocity x, and return the share of them that the road ahead allows.

    With `slide`, the edge of the workspace slows only the motion against it.
    """
    cdef double regular[6]
    cdef double lost[6]
    cdef double y[6]
    cdef double turning[6]
    cdef double extra[MAX_DOF]
    cdef double closing, strain, share = 1
    cdef int n = task.dof
    copy(x, regular, 6)
    if task.singular:
        split_off_lost(task, regular, lost)
    solve(task, regular, task.threshold, rates, y)

    # Rates that grow like 1 / distance give the time left: 1 / (d ln |rates| / dt).
    bend(task, rates, turning)
    closing = -inner(y, turning, 6) * limits.horizon
    if closing > inner(rates, rates, n):
        share = slow(limits, share, inner(rates, rates, n) / closing, SINGULARITY)
    if limits.ramped:
        # Holding a straight course takes joint acceleration too; leave half for changes of speed.
        least_rates(task, turning, extra)
        strain = 2 * ramp_time(limits, extra)
        if strain > 1:
            share = slow(limits, share, 1 / sqrt(strain), ACCELERATION)

    if not task.singular:
        escape.active = False
        return share
    closing = lost_rates(task, limits, escape, lost, stuck, extra) * limits.horizon
    if length(lost, 6) > 1e-3 * length(x, 6):
        limits.causes |= SINGULARITY
    if slide:
        add(rates, 1 / max(1.0, share * closing), extra, n)
        return share
    add(rates, 1, extra, n)
    return min(share, 1 / max(1.0, closing))


cdef inline void spare_idle_joints(const Task* task, const Limits* limits, const double* command,
                                   double* rates) nogil:
    """Let a joint at the end of its range stop the arm only if the command needs it, not for noise."""
    cdef double needed[MAX_DOF]
    cdef bint solved = False
    cdef int j, n = task.dof
    for j in range(n):
        if not limits.low[j] <= rates[j] <= limits.high[j] and near_end(limits, j, rates[j]):
            if not solved:
                least_rates(task, command, needed)
                solved = True
            if (needed[j] if rates[j] > 0 else -needed[j]) < 1e-3 * length(needed, n):
                rates[j] = bound(limits, j, rates[j])


cdef inline double uncontrolled_share(const Task* task, const Limits* limits, const double* rates) nogil:
    """The share of `rates` that keeps to the speed caps where the task leaves some of the tool's motion free.

    That motion can grow by itself as the arm moves, so the caps must hold throughout a stop from here.
    """
    cdef double twist[6]
    cdef double turning[6]
    cdef double speed, growth, peak, time = 2 * ramp_time(limits, rates)
    cdef int half
    combine(task.J, rates, task.dof, twist)
    tool_bend(task, rates, turning)
    for half in range(0, 6, 3):
        speed, growth = norm(twist + half), time * norm(turning + half)
        if growth > speed:
            peak = (speed + growth) * (speed + growth) / (4 * growth)  # of (speed + growth t) (1 - t)
            twist[half], twist[half + 1], twist[half + 2] = peak, 0, 0
    return speed_share(limits, twist)


cdef inline double fit(const Task* task, Limits* limits, const double* wanted, double share,
                       const double* preference, double* rates) nogil:
    """Fit `wanted`, then the self-motion `preference` (or NULL), into the box and the speed caps."""
    cdef double twist[6]
    cdef double capped
    cdef int joint, n = task.dof
    combine(task.J, wanted, n, twist)
    share = slow(limits, share, speed_share(limits, twist), TOOL_SPEED)
    share = saturate(limits, task, wanted, share, rates)
    if limits.ramped:
        capped = slow(limits, 1, swing_share(task, limits, rates), ACCELERATION)
        scale(rates, capped, n)
        share *= capped
    if preference != NULL:
        add(rates, room(limits, rates, preference, 1, &joint), preference, n)
    if task.rank < 6 and min(limits.max_linear_speed, limits.max_angular_speed) < INFINITY:
        capped = slow(limits, 1, uncontrolled_share(task, limits, rates), TOOL_SPEED)
        scale(rates, capped, n)
        share *= capped
    return share


cdef inline void anticipate(const Task* task, const Motion* last, double time, const double* rates,
                            double share, double* wanted) nogil:
    """Aim `wanted`, of which `rates` gave `share`, at where the arm will be after `time`."""
    cdef double turning[6]
    cdef double change[MAX_DOF]
    cdef int n = task.dof
    bend(task, last.rates, turning)
    least_rates(task, turning, change)
    time = min(time, 0.2 * length(rates, n) / (length(change, n) + 1e-300))  # while it is a small correction
    add(wanted, -time / share, change, n)


cdef inline double ramp(const Task* task, Limits* limits, const Motion* last, double* rates) nogil:
    """Blend the last twist into that of `rates` as fast as the joints may; return the new one's weight."""
    cdef double start[MAX_DOF]
    cdef double x[6]
    cdef double time, share
    cdef int j, n = task.dof
    for j in range(n):
        start[j] = rates[j] - last.rates[j]
    if ramp_time(limits, start) <= limits.elapsed:
        return 1
    # The last rates would bend the path by now, so start from the rates that repeat the last twist.
    combine(task.J, last.rates, n, x)
    for j in range(6):
        x[j] = last.twist[j] - x[j]
    to_task(task, x, x)
    least_rates(task, x, start)
    add(start, 1, last.rates, n)
    combine(task.J, start, n, x)
    share = speed_share(limits, x)
    for j in range(n):
        share = min(share, limits.max_velocity[j] / (fabs(start[j]) + 1e-100))
    scale(start, share, n)
    add(start, -1, last.rates, n)
    time = ramp_time(limits, start)
    if time > 0.75 * limits.elapsed:
        scale(start, 0.75 * limits.elapsed / time, n)
    add(start, 1, last.rates, n)
    return approach(limits, last.rates, start, rates)


cdef inline double issue(const Task* task, Limits* limits, Motion* last, const double* q,
                         double* rates) nogil:
    """Make `rates` the output, as far as the limits allow; return their weight in it."""
    cdef double capped, weight = ramp(task, limits, last, rates) if limits.ramped else 1
    enforce(limits, q, last.rates, rates)
    combine(task.J, rates, task.dof, last.twist)
    capped = speed_share(limits, last.twist)
    if capped < 1:
        # Slow the joints together: if one stopped first, the tool could speed up.
        scale(rates, capped, task.dof)
        approach(limits, last.rates, last.rates, rates)
        enforce(limits, q, last.rates, rates)
        combine(task.J, rates, task.dof, last.twist)
    copy(rates, last.rates, task.dof)
    return weight
