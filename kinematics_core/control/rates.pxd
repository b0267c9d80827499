# From a task velocity to joint rates within every limit.

from libc.math cimport sqrt

from kinematics_core.compiled.frames cimport copy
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
    saturate,
    speed_share,
)
from kinematics_core.control.singular cimport Escape, lost_rates, split_off_lost
from kinematics_core.control.symmetric cimport add, inner, length, scale
from kinematics_core.control.task cimport (
    MAX_DOF,
    Task,
    bend,
    combine,
    keep_self_motion,
    least_rates,
    solve,
    to_task,
)


cdef struct Motion:
    double rates[MAX_DOF]  # the last output
    double twist[6]  # the tool's, at those rates


cdef inline double slow(Limits* limits, double share, double allowed, unsigned int cause) nogil:
    if allowed < 1:
        limits.causes |= cause
    return min(share, allowed)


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


cdef inline double fit(const Task* task, Limits* limits, const double* wanted, double share,
                       double* preference, double* rates) nogil:
    """Fit `wanted`, then the self-motion of `preference` (or NULL), into the box and the speed caps."""
    cdef double twist[6]
    cdef double capped
    cdef int joint, n = task.dof
    combine(task.J, wanted, n, twist)
    share = slow(limits, share, speed_share(limits, twist), TOOL_SPEED)
    share = saturate(limits, task, wanted, share, rates)
    if n == task.rank:
        return share
    if preference != NULL:
        keep_self_motion(task, preference)
        add(rates, room(limits, rates, preference, 1, &joint), preference, n)
    if task.rows < 6:
        # Self-motion moves the tool along the rows that are off.
        combine(task.J, rates, n, twist)
        capped = slow(limits, 1, speed_share(limits, twist), TOOL_SPEED)
        scale(rates, capped, n)
        share *= capped
    return share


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
    time = ramp_time(limits, start)
    if time > 0.75 * limits.elapsed:
        scale(start, 0.75 * limits.elapsed / time, n)
    add(start, 1, last.rates, n)
    share = approach(limits, last.rates, start, rates)
    combine(task.J, rates, n, x)
    scale(rates, speed_share(limits, x), n)
    return share


cdef inline double issue(const Task* task, Limits* limits, Motion* last, const double* q,
                         double* rates) nogil:
    """Make `rates` the output, as far as the limits allow; return their weight in it."""
    cdef double weight = ramp(task, limits, last, rates) if limits.ramped else 1
    enforce(limits, q, last.rates, rates)
    copy(rates, last.rates, task.dof)
    combine(task.J, rates, task.dof, last.twist)
    return weight
