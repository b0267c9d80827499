"""Follow a twist without drift: resolved rates (Whitney, 1969), closed round a reference pose.

    x = twist + gain * (reference - pose)

The reference is the integral of as much of the twist as the limits let through. It waits for a tool that
falls behind, as an integrator's anti-windup does, so that it never runs ahead of a blocked arm.
"""

from libc.math cimport fabs

from kinematics_core.compiled.frames cimport copy, cross, norm
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.control._jacobian cimport (bias_acceleration, keep_possible, least_rates, task_error,
                                                to_task, to_twist)
from kinematics_core.control._resolve cimport Outcome, resolve
from kinematics_core.control.state cimport (COLLISION, DETOUR, FOLLOWING_ERROR, MAX_DOF, SINGULARITY, SLIDE,
                                            STOP, WORKSPACE, Escape, Goal, Memory, Reference, Task)
from kinematics_core.control.tasks._lag cimport estimate_lag, forget_lag
from kinematics_core.control.tasks._posture cimport aim_at_posture, aim_at_rates
from kinematics_core.control.tasks._singular cimport aim_at_task, split_off_lost
from kinematics_core.control.tasks.command cimport MOST_TRAIL, STILL, achieved, prune, resolve_twist
from kinematics_core.control.vectors cimport add, clamp, combine, fill, inner, length, scale

# Lengths are those of task vectors: radians, or metres on an arm of 1 m or more.
cdef double MOST_LOST_TRAIL = 0.003  # along a direction that the arm has lost
cdef double JUMP = 0.02  # this much further from the reference, something else has moved the arm
cdef double SIDEWAYS = 1 / 30.0  # the cosine under which a command does not widen the trail
cdef double FEEDBACK_SHARE = 0.5  # feedback adds at most this share of the commanded speed
cdef double LEAST_SHARE = 0.05  # the gain makes up for limits that slow the twist to this, and no further
cdef double FULL_SELF_MOTION = 0.05  # slower twists serve the objective in proportion
cdef double MOST_LAG = 0.4  # of the braking time
cdef double MOST_LEAD = 0.2  # of the rates: aiming ahead is right only while it is a small correction
cdef double NOISE = 1e-3  # a greater error is no encoder's noise
cdef double SETTLING_TIME = 0.25  # s
cdef double BLOCKED = 0.2  # of a twist
cdef double UNFOLDING = 0.05  # m
cdef double STRAIGHT = 0.99  # the cosine between two twists beyond which there is no corner


cdef inline void displace(const double* T, const double* offset, double* out) nogil:
    """out = T, moved by offset[:3] and turned by the rotation vector offset[3:], both in base axes."""
    cdef double column[3]
    cdef double once[3]
    cdef double twice[3]
    cdef double sine, cosine, angle = norm(offset + 3) + 1e-100
    cdef int i, row
    sin_cos(0.5 * angle, &sine, &cosine)
    sine /= angle
    for i in range(3):
        column[0], column[1], column[2] = T[i], T[4 + i], T[8 + i]
        cross(offset + 3, column, once)
        cross(offset + 3, once, twice)
        for row in range(3):
            out[4 * row + i] = column[row] + 2 * sine * (cosine * once[row] + sine * twice[row])
        out[4 * i + 3] = T[4 * i + 3] + offset[i]


cdef void advance(Reference* reference, const double* T, double* error, const double* lever, double dt) nogil:
    """Put the reference one step of its twist beyond T + error. It turns about its origin - lever."""
    cdef double term[3]
    cdef const double* spin = reference.twist + 3
    cross(spin, error + 3, term)
    add(error + 3, 0.5 * dt, term, 3)
    cross(spin, lever, term)
    cross(spin, term, term)
    add(error, 0.5 * dt * dt, term, 3)
    add(error, dt, reference.twist, 6)
    displace(T, error, reference.T)


cdef void settle(const Task* task, Reference* reference, double* error, double dt) nogil:
    """Average the first readings into the anchor, or the first one's noise would shift the whole line."""
    cdef double along[6]
    cdef double across[6]
    to_task(task, reference.twist, along)
    copy(error, across, 6)
    add(across, -inner(error, along, 6) / (inner(along, along, 6) + 1e-300), along, 6)
    if task.singular or length(across, 6) > NOISE or reference.readings * dt > SETTLING_TIME:
        reference.readings = 0
    else:
        reference.readings += 1
        add(error, -1.0 / reference.readings, across, 6)


cdef bint observe(State* state, double elapsed, double trail, double* error) nogil:
    """Fill `error` with the way to the reference, anchored afresh if need be; return whether q is news."""
    cdef Task* task = &state.task
    cdef Memory* memory = &state.memory
    cdef Reference* reference = &memory.reference
    cdef double travel[MAX_DOF]
    cdef double overdue[6]
    cdef double lag, dt = state.settings.dt
    cdef int n = state.dof
    copy(state.q, travel, n)
    add(travel, -1, memory.q, n)
    copy(state.q, memory.q, n)
    if reference.anchored:
        if elapsed != dt:
            copy(reference.twist, overdue, 6)
            scale(overdue, elapsed - dt, 6)
            displace(reference.T, overdue, reference.T)
        task_error(task, reference.T, error)
        reference.anchored = length(error, 6) < JUMP + 2 * trail
    if not reference.anchored:
        copy(task.T, reference.T, 12)
        combine(task.J, memory.last.rates, n, memory.last.twist)
        copy(memory.last.twist, reference.twist, 6)
        fill(error, 0, 6)
        fill(reference.error, 0, 6)
        reference.share, reference.foresight, reference.readings = 1, 0, 1
        forget_lag(&memory.lag, memory.last.rates, n)
        return True
    keep_possible(state, error)
    lag = estimate_lag(&memory.lag, memory.last.rates, travel, n, elapsed)
    if inner(travel, travel, n) == 0:  # a repeated reading says nothing new
        return False
    if reference.readings:
        settle(task, reference, error, dt)
    copy(error, reference.error, 6)
    reference.foresight = clamp(lag, 0, MOST_LAG * state.settings.braking_time) + 0.5 * dt
    return True


cdef double leeway(const State* state, const double* error, const double* x, double trail) nogil:
    """The share of x by which the reference may go on: 1 up to half the allowed trail, and 0 at all of it."""
    cdef double rest[6]
    cdef double lost[6]
    cdef double demand, gap, width, share = 1, size = length(error, 6)
    if size > 0.5 * trail:
        share -= min(2 * size / trail - 1, 1.0) * clamp(inner(error, x,
                                                              6) / (SIDEWAYS * size * length(x, 6)), 0, 1)
    if not state.task.singular or state.settings.slides:
        return share
    # Lag is no excuse in a lost direction.
    copy(x, rest, 6)
    split_off_lost(&state.task, rest, lost)
    demand = length(lost, 6) + 1e-300
    gap = MOST_LOST_TRAIL - inner(error, lost, 6) / demand
    # Spread the fall over two of the reference's steps at least, or it would chatter.
    width = max(0.5 * MOST_LOST_TRAIL, 2 * state.memory.reference.share * demand * state.settings.dt)
    return min(share, 1 - clamp(1 - gap / width, 0, 1) * min(demand / (SIDEWAYS * length(x, 6)), 1.0))


cdef void aim_ahead(State* state) nogil:
    """Take the rates for where the arm will be when they reach it."""
    cdef const double* last = state.memory.last.rates
    cdef double bias[6]
    cdef double change[MAX_DOF]
    cdef int n = state.dof
    cdef double speed = length(last, n), wanted = length(state.goal.rates, n), time
    bias_acceleration(&state.task, last, bias)
    to_task(&state.task, bias, bias)
    least_rates(&state.task, bias, change)
    time = min(state.memory.reference.foresight, MOST_LEAD * speed / (length(change, n) + 1e-300))
    if state.goal.has_self_motion:  # which may be most of the motion, and is not scaled with the goal
        add(state.goal.self_motion, -time, change, n)
    else:
        add(state.goal.rates, -time * wanted / (speed + 1e-300), change, n)


cdef void aim(State* state, const double* twist, double given, const double* preference) nogil:
    """The goal for `given` of the task vector `twist`, with feedback."""
    cdef Reference* reference = &state.memory.reference
    cdef Goal* goal = &state.goal
    cdef double speed = length(twist, 6)
    # The limits scale the feedback along with the twist, so make up for that.
    cdef double gain = state.settings.gain / reference.share
    fill(goal.x, 0, 6)
    add(goal.x, given, twist, 6)
    add(goal.x, min(gain, FEEDBACK_SHARE * speed / (length(reference.error, 6) + STILL)), reference.error, 6)
    goal.at_bound = SLIDE if state.settings.slides else STOP
    aim_at_task(state, given < 1)
    aim_at_posture(state, preference, min(1.0, given * speed / FULL_SELF_MOTION))
    if reference.foresight and not state.task.singular:
        aim_ahead(state)


cdef void unfold(State* state, const double* twist) nogil:
    """An arm that is shipped upright may have no way down at all, unless the tool tilts for a while."""
    cdef Escape* escape = &state.memory.escape
    cdef const double* rows = state.settings.scale
    cdef bint translates = norm(twist + 3) < SIDEWAYS * norm(twist)
    if escape.unfolding > 0:
        state.report.causes |= SINGULARITY | DETOUR
        escape.unfolding -= state.elapsed * norm(state.memory.last.twist) if translates else UNFOLDING
    elif (escape.trapped and translates and state.settings.detours and state.task.rank > 3
          and rows[0] and rows[1] and rows[2]):
        escape.unfolding, escape.trapped = UNFOLDING, False


cdef void follow_twist(State* state, const Command* command) nogil:
    cdef Task* task = &state.task
    cdef Reference* reference = &state.memory.reference
    cdef double rest[MAX_DOF]
    cdef double twist[6]
    cdef double asked[6]
    cdef double possible[6]
    cdef double error[6]
    cdef double lever[3]
    cdef double given, allowed = 1, dt = state.settings.dt
    cdef Outcome outcome

    to_task(task, state.memory.last.twist, twist)  # a moving arm trails its reference by its lag
    cdef double trail = MOST_TRAIL + state.settings.braking_time * length(twist, 6)
    cdef bint news = observe(state, command.elapsed, trail, error)
    resolve_twist(command, reference.T, twist, lever)
    to_task(task, twist, asked)
    copy(asked, possible, 6)
    prune(state, possible)
    cdef bint moving = length(possible, 6) > STILL
    if moving:
        given = leeway(state, reference.error, possible, trail)
        allowed = given if news else min(given, leeway(state, error, possible, trail))
        if allowed < 1:
            state.report.causes |= FOLLOWING_ERROR
        if inner(twist, reference.twist, 6) < STRAIGHT * length(twist, 6) * length(reference.twist, 6):
            reference.readings = 0  # after a corner, lag would pass for noise
        if inner(twist, reference.command, 6) <= 0:
            reference.share, state.memory.reluctance = 1, 0
        copy(twist, reference.command, 6)
        aim(state, possible, given, command.preference)
    else:
        fill(rest, 0, state.dof)
        aim_at_rates(state, rest)
        state.goal.in_joint_space = False  # so that the tool brakes along its path
    resolve(state, False, &outcome)
    unfold(state, twist)
    if moving:
        reference.share *= 1 - dt / state.settings.braking_time
        reference.share = max(outcome.share, LEAST_SHARE, reference.share)
        state.report.fraction = fabs(allowed * achieved(state, state.goal.x) * inner(possible, asked, 6)
                                     / inner(asked, asked, 6))
        state.report.fraction = min(state.report.fraction, 1.0)
    else:
        state.report.fraction = length(asked, 6) <= STILL

    scale(possible, outcome.share * allowed, 6)
    if moving and state.settings.slides:  # the reference goes along the bound with the tool
        add(possible, 1, outcome.deviation, 6)
    to_twist(task, possible, twist)
    scale(reference.twist, 1 - outcome.progress, 6)
    add(reference.twist, outcome.progress, twist, 6)
    if outcome.braked:
        copy(state.memory.last.twist, reference.twist, 6)
    if state.report.causes & (COLLISION | WORKSPACE) and outcome.share < BLOCKED:
        # A reference that was left beyond a bound would pull on it, and so block a twist along it.
        scale(error, 1 - state.settings.gain * dt, 6)
    to_twist(task, error, error)
    advance(reference, task.T, error, lever, dt)
    reference.anchored = moving or outcome.progress < 1
