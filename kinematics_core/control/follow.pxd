# One control step, for a twist or for a pose.

from kinematics_core.compiled.frames cimport copy, cross, rotate
from kinematics_core.control.lag cimport Lag, estimate_lag, forget_lag
from kinematics_core.control.limits cimport FOLLOWING_ERROR, TOO_FEW_JOINTS, Limits
from kinematics_core.control.rates cimport Motion, anticipate, fit, free_rates, issue, spare_idle_joints
from kinematics_core.control.reference cimport Reference, advance, displace, settle, slack, task_error
from kinematics_core.control.singular cimport Escape, split_off_lost
from kinematics_core.control.symmetric cimport add, clamp, fill, inner, length, scale
from kinematics_core.control.task cimport (
    MAX_DOF,
    Task,
    combine,
    keep_possible,
    keep_self_motion,
    to_task,
    to_twist,
)


cdef extern from *:
    # Lengths of task vectors: radians, or metres on an arm of 1 m or more.
    const double LEASH "0.005"
    const double LOST_LEASH "0.003"  # along a direction that the arm has lost
    const double JUMP "0.02"  # this far beyond the leash, something else has moved the arm
    const double STILL "1e-12"
    const double FEEDBACK_SHARE "0.5"  # feedback adds at most this share of the commanded speed
    const double FULL_SELF_MOTION "0.05"  # slower twists serve the objective in proportion


cdef struct State:
    Task task
    Limits limits
    Motion last
    Reference reference
    Lag lag
    double gain
    double q[MAX_DOF]
    double fraction
    Escape escape


cdef struct Command:
    const double* q
    double elapsed  # since the last step
    double twist[6]
    const double* target  # a pose to track, or NULL
    const double* axes  # the pose whose axes the twist is in, or NULL for the base
    bint tool_axes
    const double* pivot  # the pose whose origin the twist is about, or NULL for the tip
    double* preference  # the objective's joint rates, or NULL


cdef inline void resolve_twist(const Command* command, const double* T, double* twist, double* lever) nogil:
    """The command's twist in base axes, at the origin of the tool's pose T."""
    cdef const double* axes = T if command.tool_axes else command.axes
    cdef double sweep[3]
    cdef int i
    copy(command.twist, twist, 6)
    if axes != NULL:
        rotate(axes, twist, twist)
        rotate(axes, twist + 3, twist + 3)
    fill(lever, 0, 3)
    if command.pivot != NULL:
        for i in range(3):
            lever[i] = T[4 * i + 3] - command.pivot[4 * i + 3]
        cross(twist + 3, lever, sweep)
        add(twist, 1, sweep, 3)


cdef inline void prune(State* state, double* x) nogil:
    """Reduce x to what the arm has the joints for."""
    cdef double asked = inner(x, x, 6)
    keep_possible(&state.task, x)
    if inner(x, x, 6) < (1 - 1e-4) * asked:
        state.limits.causes |= TOO_FEW_JOINTS


cdef inline double achieved(const State* state, const double* x) nogil:
    """The share of the task velocity x that the output gives."""
    cdef double got[6]
    to_task(&state.task, state.last.twist, got)
    return clamp(inner(got, x, 6) / inner(x, x, 6), 0, 1) if inner(x, x, 6) > STILL * STILL else 1


cdef inline bint observe(State* state, const Command* command, double leash, double* error) nogil:
    """Fill `error` with the way to the reference, anchored afresh if need be; return whether q is news."""
    cdef Task* task = &state.task
    cdef Reference* reference = &state.reference
    cdef double travel[MAX_DOF]
    cdef double overdue[6]
    cdef double lag, dt = state.limits.dt
    cdef int n = task.dof
    copy(command.q, travel, n)
    add(travel, -1, state.q, n)
    copy(command.q, state.q, n)
    if reference.anchored:
        if command.elapsed != dt:
            copy(reference.twist, overdue, 6)
            scale(overdue, command.elapsed - dt, 6)
            displace(reference.T, overdue, reference.T)
        task_error(task, reference.T, error)
        reference.anchored = length(error, 6) < JUMP + 2 * leash
    if not reference.anchored:
        copy(task.T, reference.T, 12)
        combine(task.J, state.last.rates, n, state.last.twist)
        copy(state.last.twist, reference.twist, 6)
        fill(error, 0, 6)
        fill(reference.error, 0, 6)
        reference.share, reference.foresight, reference.readings = 1, 0, 1
        forget_lag(&state.lag, state.last.rates, n)
        return True
    keep_possible(task, error)
    lag = estimate_lag(&state.lag, state.last.rates, travel, n, command.elapsed,
                       0.4 * state.limits.braking_time)
    if inner(travel, travel, n) == 0:  # a repeated reading says nothing new
        return False
    if reference.readings:
        settle(task, reference, error, dt)
    copy(error, reference.error, 6)
    reference.foresight = lag + 0.5 * dt
    return True


cdef inline double leeway(const State* state, const double* error, const double* x, double leash) nogil:
    """The share of the task velocity x that the leash allows. Lag is no excuse in a lost direction."""
    cdef double rest[6]
    cdef double lost[6]
    cdef double demand, gap, width, share = slack(error, x, leash)
    if not state.task.singular:
        return share
    copy(x, rest, 6)
    split_off_lost(&state.task, rest, lost)
    demand = length(lost, 6) + 1e-300
    gap = LOST_LEASH - inner(error, lost, 6) / demand
    # Spread the fall over two of the reference's steps at least, or it would chatter.
    width = max(0.5 * LOST_LEASH, 2 * state.reference.share * demand * state.limits.dt)
    return min(share, 1 - clamp(1 - gap / width, 0, 1) * min(30 * demand / length(x, 6), 1.0))


cdef inline double pursue(State* state, const Command* command, const double* twist, double given, double* x,
                          double* rates) nogil:
    """Fill x with `given` of the task vector `twist` plus feedback, and `rates` for a share of it."""
    cdef Task* task = &state.task
    cdef Limits* limits = &state.limits
    cdef Reference* reference = &state.reference
    cdef double wanted[MAX_DOF]
    cdef double most, share, again, speed = length(twist, 6)
    # The limits scale the feedback along with the twist, so make up for that.
    cdef double gain = state.gain / reference.share
    fill(x, 0, 6)
    add(x, given, twist, 6)
    add(x, min(gain, FEEDBACK_SHARE * speed / (length(reference.error, 6) + STILL)), reference.error, 6)
    if command.preference != NULL:
        keep_self_motion(task, command.preference)
        scale(command.preference, min(1.0, given * speed / FULL_SELF_MOTION), task.dof)

    most = free_rates(task, limits, &state.escape, x, given < 1, False, wanted)
    spare_idle_joints(task, limits, twist, wanted)
    share = fit(task, limits, wanted, most, command.preference, rates)
    if reference.foresight and share > 1e-6 and not task.singular:
        anticipate(task, &state.last, reference.foresight, rates, share, wanted)
        spare_idle_joints(task, limits, twist, wanted)
        again = fit(task, limits, wanted, most, command.preference, rates)
        if again > share:  # that would magnify the correction, which was sized for `share`
            scale(rates, share / again, task.dof)
        share = min(share, again)
    reference.share = max(share, 0.05, reference.share * (1 - limits.dt / limits.braking_time))
    return share


cdef inline void follow_twist(State* state, const Command* command) nogil:
    cdef Task* task = &state.task
    cdef Limits* limits = &state.limits
    cdef Reference* reference = &state.reference
    cdef double rates[MAX_DOF]
    cdef double twist[6]
    cdef double asked[6]
    cdef double possible[6]
    cdef double error[6]
    cdef double x[6]
    cdef double lever[3]
    cdef double given, weight, allowed = 1, share = 0

    # A moving arm trails its reference, by its lag.
    to_task(task, state.last.twist, x)
    cdef double leash = LEASH + limits.braking_time * length(x, 6)
    cdef bint news = observe(state, command, leash, error)
    resolve_twist(command, reference.T, twist, lever)
    to_task(task, twist, asked)
    copy(asked, possible, 6)
    prune(state, possible)
    cdef bint moving = length(possible, 6) > STILL
    if moving:
        given = leeway(state, reference.error, possible, leash)
        allowed = given if news else min(given, leeway(state, error, possible, leash))
        if allowed < 1:
            limits.causes |= FOLLOWING_ERROR
        if inner(twist, reference.twist, 6) < 0.99 * length(twist, 6) * length(reference.twist, 6):
            reference.readings = 0  # after a corner, lag would pass for noise
        if inner(twist, reference.command, 6) <= 0:
            reference.share = 1
        copy(twist, reference.command, 6)
        share = pursue(state, command, possible, given, x, rates)
    else:
        fill(rates, 0, task.dof)
        state.escape.active = False
    weight = issue(task, limits, &state.last, command.q, rates)
    if moving:
        state.fraction = allowed * achieved(state, x) * inner(possible, possible, 6) / inner(asked, asked, 6)
    else:
        state.fraction = length(asked, 6) <= STILL

    to_twist(task, possible, twist)
    scale(reference.twist, 1 - weight, 6)
    add(reference.twist, weight * share * allowed, twist, 6)
    to_twist(task, error, error)
    advance(reference, task.T, error, lever, limits.dt)
    reference.anchored = moving or weight < 1


cdef inline void follow_pose(State* state, const Command* command) nogil:
    cdef Task* task = &state.task
    cdef Limits* limits = &state.limits
    cdef double wanted[MAX_DOF]
    cdef double rates[MAX_DOF]
    cdef double asked[6]
    cdef double error[6]
    cdef double x[6]
    cdef double lever[3]
    cdef double share
    resolve_twist(command, task.T, asked, lever)
    to_task(task, asked, asked)
    task_error(task, command.target, error)
    # The time that stopping would take lowers the gain, so that the arm arrives without overshoot.
    add(asked, state.gain / (1 + state.gain * (limits.horizon - limits.braking_time)), error, 6)
    copy(asked, x, 6)
    prune(state, x)
    if command.preference != NULL:
        keep_self_motion(task, command.preference)
    share = free_rates(task, limits, &state.escape, x, length(error, 6) > 0.2 * LEASH, True, wanted)
    fit(task, limits, wanted, share, command.preference, rates)
    issue(task, limits, &state.last, command.q, rates)
    state.fraction = achieved(state, asked)
    state.reference.anchored = False
