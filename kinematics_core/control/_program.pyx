"""The QP of one step: the joint rates v nearest the goal, within low <= v <= high and G v <= h.

The goal has the rates w, and the self-motion p. To keep the tool's direction, the unknowns are a share s of w
and a self-motion N y (Flacco, De Luca and Khatib, 2015):

    minimise  PRIORITY |w|^2 (1 - s)^2 + |y|^2    with  v = s w + p + N y

To slide along a bound, they are the rates themselves (Kanoun, Lamiraux and Wieber, 2011):

    minimise  |A (v - w)|^2, weighted by row, + damping |v - w|^2
"""

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control._jacobian cimport factor_weighted, self_motions, weighted_rates
from kinematics_core.control._qp cimport Program, solve
from kinematics_core.control.limits._ramp cimport swing_share
from kinematics_core.control.limits._tool_speed cimport speed_share, stopping_speed_share
from kinematics_core.control.state cimport (ACCELERATION, COLLISION, FOLLOWING_ERROR, MAX_DOF, MAX_ROWS,
                                            NEAREST, POSITION, STOP, TOOL_SPEED, VELOCITY, Bounds, Goal, Task,
                                            blame, slowed)
from kinematics_core.control.vectors cimport add, clamp, combine, fill, inner, length, scale

cdef double PRIORITY = 2e4  # of the tool's speed over self-motion: nearly that of a linear program
cdef double STEADY_GAIN = 0.2  # rad a horizon, for each unit that it gains: a self-motion this slow settles
cdef double RECOVERY = 2  # horizons: the time constant with which the priority comes back
cdef double MOST_GAIN = 1e4  # self-motion never makes the tool this much faster, and a larger s costs digits
cdef double GRAZING = 0.03  # a twist that a bound would turn by less than this, in rad, slides along it
cdef double LEAST_ON_LINE = 0.1  # of its speed: a tool that a bound slows by more leaves its line to a pose
cdef double MOST_PUSH = 0.05  # of a row's share of the goal: how hard sliding steers back out of a margin
cdef double CURVATURE_TIME = 0.25  # of the horizon; it scales the damping with what is left unmet


cdef bint is_within(const State* state, const double* rates) nogil:
    cdef const Bounds* bounds = &state.bounds
    cdef bint within = True
    cdef int i
    for i in range(state.dof):
        within &= (bounds.low[i] <= rates[i]) & (rates[i] <= bounds.high[i])
    for i in range(bounds.count):
        within &= inner(bounds.G + i * state.dof, rates, state.dof) <= bounds.h[i] - (
            bounds.row[i].push if state.goal.at_bound != STOP else 0)
    return within


cdef void pose_program(State* state, Program* program) nogil:
    program.size = program.width = state.dof
    program.low, program.high = state.bounds.low, state.bounds.high
    program.G, program.h = state.bounds.G, state.bounds.h
    program.rows, program.B = state.bounds.count, state.scratch
    program.scratch = state.scratch + (state.dof + 1) * (state.dof + 1)


cdef void finish(State* state, const Program* program, bint solved, double* rates) nogil:
    """Report what held the answer, and clear it of rounding. Without an answer, rest is always feasible."""
    cdef double bound
    cdef int i, j, row
    if not solved:
        fill(rates, 0, program.size)
    for j in range(state.dof):
        rates[j] = clamp(rates[j], program.low[j], program.high[j])
    for i in range(program.actives):
        row, j = program.active[i] - 2 * program.size, program.active[i] % program.size
        if row >= 0:
            state.report.causes |= state.bounds.row[row].cause
            if state.bounds.row[row].cause == COLLISION:
                state.report.a, state.report.b = state.bounds.row[row].a, state.bounds.row[row].b
        elif j < state.dof:
            bound = program.high[j] if program.active[i] == j else -program.low[j]
            blame(state, j, VELOCITY if bound == state.settings.max_velocity[j] else POSITION)


cdef double keep_direction(State* state, double most, bint velocity_limits_alone, double* rates) nogil:
    """Return the greatest share of the goal, up to `most`. `rates` has room for it after the joints'."""
    cdef const Goal* goal = &state.goal
    cdef double low[MAX_DOF + 1]
    cdef double high[MAX_DOF + 1]
    cdef double* B = state.scratch
    cdef double ratio = 0
    cdef Program program
    cdef int j, n = state.dof
    pose_program(state, &program)
    for j in range(n):
        high[j] = state.settings.max_velocity[j] if velocity_limits_alone else state.bounds.high[j]
        low[j] = -state.settings.max_velocity[j] if velocity_limits_alone else state.bounds.low[j]
        ratio = max(ratio, fabs(goal.rates[j]) / state.settings.max_velocity[j])
    most = min(most, MOST_GAIN / (ratio + 1e-300))
    for j in range(n):
        B[j] = most * goal.rates[j]
        rates[j] = B[j] + (goal.self_motion[j] if goal.has_self_motion else 0)
    low[n], high[n], B[n], rates[n] = 0, 1, 1, 1
    scale(B, sqrt((1 + state.memory.reluctance) / (PRIORITY * inner(B, B, n) + 1e-30)), n + 1)
    program.size, program.low, program.high = n + 1, low, high
    program.freedoms = 1 + (0 if goal.in_joint_space else self_motions(&state.task, n + 1, B + n + 1))
    if velocity_limits_alone:
        program.rows = 0
    finish(state, &program, solve(&program, rates), rates)
    return most * clamp(rates[n], 0, 1)


cdef void watch_for_thrashing(State* state, double share, const double* rates) nogil:
    """At the posture where self-motion has no more to give, a linear program swings it to and fro."""
    cdef double* stand_in = state.memory.stand_in
    cdef double entry, steady, agreement = 0, size = 0
    cdef int j
    for j in range(state.dof):
        entry = rates[j] - share * state.goal.rates[j] - state.goal.self_motion[j]
        agreement, size, stand_in[j] = agreement + entry * stand_in[j], size + entry * entry, entry
    if agreement < -1e-6 * size and share < (1 - GRAZING) * state.goal.share:
        steady = PRIORITY * state.goal.share * length(state.goal.rates, state.dof) * state.bounds.horizon
        state.memory.reluctance = max(state.memory.reluctance, steady / STEADY_GAIN)


cdef void damped_start(State* state, const double* x, const double* wanted, double* rates) nogil:
    """The unconstrained rates for x, damped as Levenberg and Marquardt's (Sugihara, 2011).

    What a bound leaves unmet pulls against the arm's curvature, and without damping it would chatter.
    """
    cdef const Task* task = &state.task
    cdef double pull[MAX_DOF]
    cdef double given[6]
    cdef int i, n = state.dof
    cdef double least = task.least_priority * task.threshold * task.threshold, extra = 0
    combine(task.A, state.memory.last.rates, n, given)
    for i in range(6):
        extra += (task.priority[i] * (x[i] - given[i])) ** 2
    extra = CURVATURE_TIME * state.bounds.horizon * sqrt(extra)
    fill(pull, 0, n)
    add(pull, least, wanted, n)
    if state.goal.has_self_motion:
        add(pull, extra, state.goal.self_motion, n)
    if state.memory.escape.active:
        add(pull, extra * state.memory.escape.speed, state.memory.escape.direction, n)
    factor_weighted(task, least + extra, state.scratch + n * n, state.scratch)
    weighted_rates(task, state.scratch, x, pull, rates)


cdef void slide(State* state, const double* x, const double* wanted, double* rates) nogil:
    """The rates within the bounds that are nearest `wanted`, or, with damping, nearest the velocity x."""
    cdef const Bounds* bounds = &state.bounds
    cdef double start[MAX_DOF]
    cdef double h[MAX_ROWS]
    cdef Program program
    cdef bint solved, pushes = False
    cdef int i, n = state.dof
    pose_program(state, &program)
    program.freedoms = n
    copy(wanted, start, n)
    if state.goal.in_joint_space:
        for i in range(n * n):
            state.scratch[i] = i % (n + 1) == 0
    elif x != NULL:
        damped_start(state, x, wanted, start)
    else:
        factor_weighted(&state.task, state.task.least_priority * state.task.threshold ** 2 / 100,
                        state.scratch + n * n, state.scratch)
    for i in range(bounds.count if state.goal.at_bound != STOP else 0):
        h[i] = bounds.h[i] - min(bounds.row[i].push, MOST_PUSH * length(bounds.G + i * n, n) * length(start,
                                                                                                      n))
        pushes |= h[i] < 0
        program.h = h
    copy(start, rates, n)
    solved = solve(&program, rates)
    if pushes and not solved:
        program.h = state.bounds.h
        copy(start, rates, n)
        solved = solve(&program, rates)
    finish(state, &program, solved, rates)


cdef bint grazes(const State* state, const double* wanted, const double* rates) nogil:
    cdef double x[6]
    cdef double got[6]
    if state.goal.in_joint_space:
        return False
    combine(state.task.A, wanted, state.dof, x)
    combine(state.task.A, rates, state.dof, got)
    add(got, -1, x, 6)
    return length(got, 6) <= GRAZING * length(x, 6)


cdef double within_bounds(State* state, bint towards_pose, double share, double* rates) nogil:
    """Bring `rates`, which are `share` of the goal, within the bounds. Return the share that is left."""
    cdef const Goal* goal = &state.goal
    cdef double wanted[MAX_DOF + 1]
    cdef double slid[MAX_DOF]
    cdef double x[6]
    cdef double stopped
    cdef int n = state.dof
    if goal.at_bound == NEAREST:
        copy(rates, wanted, n)
        slide(state, goal.x, wanted, rates)
        return share
    share = keep_direction(state, share, True, wanted)
    copy(wanted, rates, n)
    if is_within(state, rates):
        if goal.has_self_motion:
            watch_for_thrashing(state, share, rates)
        return share
    if towards_pose:
        # A bound that only slows the line, or that spare joints can stand in for, is no reason to leave it.
        stopped = keep_direction(state, share, False, rates)
        if stopped > LEAST_ON_LINE * share:
            if goal.has_self_motion:
                watch_for_thrashing(state, stopped, rates)
            return stopped
        combine(state.task.A, wanted, n, x)
        slide(state, x, wanted, rates)
    elif goal.at_bound != STOP:
        slide(state, NULL, wanted, rates)
        if state.report.causes & POSITION and not goal.in_joint_space:
            combine(state.task.A, wanted, n, x)  # with a joint held, the others have an edge of their own
            slide(state, x, wanted, rates)
    else:
        # A twist along a bound has some noise across it, which must not stop the arm.
        slide(state, NULL, wanted, slid)
        stopped = keep_direction(state, share, False, rates)
        if stopped > (1 - GRAZING) * share or not grazes(state, wanted, slid):
            if goal.has_self_motion:
                watch_for_thrashing(state, stopped, rates)
            return stopped
        copy(slid, rates, n)
    return share


cdef double best_rates(State* state, bint towards_pose, double* out) nogil:
    """Fill `out` with the rates to aim for, and return their share of the goal."""
    cdef const Goal* goal = &state.goal
    cdef double rates[MAX_DOF + 1]
    cdef double twist[6]
    cdef double share, capped = 1
    cdef int j, n = state.dof
    state.memory.reluctance *= 1 - state.elapsed / (RECOVERY * state.bounds.horizon)
    combine(state.task.J, goal.rates, n, twist)
    share = slowed(state, goal.share, speed_share(state, twist), TOOL_SPEED)
    for j in range(n):
        rates[j] = share * goal.rates[j] + (goal.self_motion[j] if goal.has_self_motion else 0)
    if not is_within(state, rates) or (goal.at_bound == NEAREST and (state.task.singular or goal.share < 1)):
        share = within_bounds(state, towards_pose, share, rates)
    if state.settings.ramped and not goal.in_joint_space:
        capped = slowed(state, capped, swing_share(state, rates), ACCELERATION)
    if min(state.settings.max_linear_speed, state.settings.max_angular_speed) < INFINITY:
        capped = slowed(state, capped, stopping_speed_share(state, rates), TOOL_SPEED)
    capped *= slowed(state, 1, state.settings.pace, FOLLOWING_ERROR)
    for j in range(n):
        out[j] = capped * rates[j]
    return capped * share
