# One control step, for a twist or for a pose.

from kinematics_core.compiled.frames cimport copy, cross, rotate
from kinematics_core.control.limits cimport FOLLOWING_ERROR, TOO_FEW_JOINTS, Limits
from kinematics_core.control.rates cimport Motion, fit, free_rates, issue, spare_idle_joints
from kinematics_core.control.reference cimport Reference, advance, displace, slack, task_error
from kinematics_core.control.singular cimport Escape
from kinematics_core.control.symmetric cimport add, clamp, fill, inner, length, scale
from kinematics_core.control.task cimport MAX_DOF, Task, combine, keep_possible, to_task, to_twist


cdef extern from *:
    # Lengths of task vectors: radians, or metres on an arm of 1 m or more.
    const double LEASH "0.005"
    const double JUMP "0.02"  # this far beyond the leash, something else has moved the arm
    const double STILL "1e-12"
    const double FEEDBACK_SHARE "0.5"  # feedback adds at most this share of the commanded speed
    const double FULL_SELF_MOTION "0.05"  # slower twists serve the objective in proportion


cdef struct State:
    Task task
    Limits limits
    Motion last
    Reference reference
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


cdef inline void follow_twist(State* state, const Command* command, bint moved) nogil:
    cdef Task* task = &state.task
    cdef Limits* limits = &state.limits
    cdef Reference* reference = &state.reference
    cdef double wanted[MAX_DOF]
    cdef double rates[MAX_DOF]
    cdef double twist[6]
    cdef double asked[6]
    cdef double possible[6]
    cdef double error[6]
    cdef double x[6]
    cdef double lever[3]
    cdef double leash, speed, gain, given, allowed = 1, share = 0, weight
    cdef int n = task.dof

    # A moving arm trails its reference, by its lag.
    to_task(task, state.last.twist, x)
    leash = LEASH + limits.braking_time * length(x, 6)
    if reference.anchored:
        if command.elapsed != limits.dt:
            copy(reference.twist, x, 6)
            scale(x, command.elapsed - limits.dt, 6)
            displace(reference.T, x, reference.T)
        task_error(task, reference.T, error)
        reference.anchored = length(error, 6) < JUMP + 2 * leash
        keep_possible(task, error)
    if not reference.anchored:
        copy(task.T, reference.T, 12)
        combine(task.J, state.last.rates, n, state.last.twist)
        copy(state.last.twist, reference.twist, 6)
        fill(error, 0, 6)
        reference.share, moved = 1, True
    if moved:  # a repeated reading says nothing new about the error
        copy(error, reference.error, 6)

    resolve_twist(command, reference.T, twist, lever)
    to_task(task, twist, asked)
    copy(asked, possible, 6)
    prune(state, possible)
    speed = length(possible, 6)
    if speed > STILL:
        given = slack(reference.error, possible, leash)
        allowed = given if moved else min(given, slack(error, possible, leash))
        if allowed < 1:
            limits.causes |= FOLLOWING_ERROR
        # The limits scale the feedback along with the twist, so make up for that.
        if inner(twist, reference.twist, 6) <= 0:
            reference.share = 1
        gain = state.gain / reference.share
        gain = min(gain, FEEDBACK_SHARE * speed / (length(reference.error, 6) + STILL))
        fill(x, 0, 6)
        add(x, given, possible, 6)
        add(x, gain, reference.error, 6)
        share = free_rates(task, limits, &state.escape, x, given < 1, False, wanted)
        spare_idle_joints(task, limits, possible, wanted)
        if command.preference != NULL:
            scale(command.preference, min(1.0, speed / FULL_SELF_MOTION), n)
        share = fit(task, limits, wanted, share, command.preference, rates)
        reference.share = max(share, 0.05, reference.share * (1 - limits.dt / limits.braking_time))
    else:
        fill(rates, 0, n)
        state.escape.active = False
    weight = issue(task, limits, &state.last, command.q, rates)
    if speed > STILL:
        state.fraction = allowed * achieved(state, x) * speed * speed / inner(asked, asked, 6)
    else:
        state.fraction = length(asked, 6) <= STILL

    to_twist(task, possible, twist)
    scale(reference.twist, 1 - weight, 6)
    add(reference.twist, weight * share * allowed, twist, 6)
    to_twist(task, error, error)
    advance(reference, task.T, error, lever, limits.dt)
    reference.anchored = speed > STILL or weight < 1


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
    share = free_rates(task, limits, &state.escape, x, length(error, 6) > 0.2 * LEASH, True, wanted)
    fit(task, limits, wanted, share, command.preference, rates)
    issue(task, limits, &state.last, command.q, rates)
    state.fraction = achieved(state, asked)
    state.reference.anchored = False
