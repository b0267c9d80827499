"""From a goal to the output: the limits' rows, the QP, the ramp, and a check that the arm can still stop.

Where limits conflict, the order is: the ends of the joints' ranges; then velocity, acceleration and jerk;
then clearance and the workspace; then the caps on the tool's speed; and last the goal. Braking is always
an answer, since each output was checked to leave room for it.
"""

from libc.math cimport sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control._program cimport best_rates
from kinematics_core.control.limits._clearance cimport bound_clearance, stop_keeps_clearance
from kinematics_core.control.limits._joints cimport bound_joints, keep_stoppable
from kinematics_core.control.limits._ramp cimport keep_twist, ramp, stop_time
from kinematics_core.control.limits._tool_speed cimport speed_share
from kinematics_core.control.limits._workspace cimport bound_workspace, stop_stays_inside
from kinematics_core.control.state cimport ACCELERATION, MAX_DOF, Motion, Report, slowed
from kinematics_core.control.vectors cimport add, combine, fill, inner, length, scale

cdef enum:
    STOP_POSTURES = 6

cdef int MOST_STOP_STEPS = 250  # a longer stop is played through in longer steps
cdef double TURNING = 0.5  # of the acceleration limits: the most that the line to a pose may need
cdef int ATTEMPTS = 3  # each adds the rows of the contacts that the last one's stop came to


cdef void open_bounds(State* state) nogil:
    """A damper's horizon is the braking time plus the time of a stop, which is twice what the stop needs."""
    state.bounds.horizon = state.settings.braking_time
    if state.settings.ramped:
        state.bounds.horizon += stop_time(state, &state.memory.last)
    state.bounds.count, state.bounds.dof = 0, state.dof
    bound_joints(state, &state.bounds)
    if state.settings.walled:
        bound_workspace(state, &state.bounds)
    if state.surroundings.cell != NULL:
        bound_clearance(state, &state.bounds)


cdef void commit(State* state, const Motion* motion) nogil:
    copy(motion.twist, state.memory.last.twist, 6)
    copy(motion.rates, state.memory.last.rates, state.dof)
    if state.settings.smooth:
        copy(motion.accelerations, state.memory.last.accelerations, state.dof)


cdef double move_towards(State* state, const double* start, const double* aim, Motion* motion) nogil:
    cdef double progress = ramp(state, start, aim, motion)
    if state.q != NULL:
        keep_stoppable(state, motion)
    combine(state.task.J, motion.rates, state.dof, motion.twist)
    return progress


cdef void brake(State* state) nogil:
    """One step of the quickest stop that slows all joints together."""
    cdef double rest[MAX_DOF]
    cdef Motion motion
    fill(rest, 0, state.dof)
    move_towards(state, state.memory.last.rates, rest, &motion)
    commit(state, &motion)


cdef int trace_stop(State* state, const Motion* motion, double* path) nogil:
    """Fill `path` with postures from q, through one step of `motion`, to rest. Return how many follow q.

    A stop is a straight line in joint space. Under jerk limits it curves, so it is played through, and the
    answer is 0 if it does not end.
    """
    cdef Motion last, slower
    cdef Report report = state.report
    cdef double rest[MAX_DOF]
    cdef double elapsed = state.elapsed, time = stop_time(state, motion), dt = state.settings.dt
    cdef int step = 0, count = 1, n = state.dof
    copy(state.q, path, n)
    copy(state.q, path + n, n)
    add(path + n, dt if state.settings.smooth else dt + time / 2, motion.rates, n)
    if not state.settings.smooth:
        return 1
    last, state.elapsed = state.memory.last, max(dt, time / MOST_STOP_STEPS)
    fill(rest, 0, n)
    commit(state, motion)
    while step < 4 * MOST_STOP_STEPS and (step == 0 or inner(slower.rates, slower.rates, n)):
        if step * state.elapsed * STOP_POSTURES > count * time and count < STOP_POSTURES:
            copy(path + count * n, path + (count + 1) * n, n)
            count += 1
        ramp(state, state.memory.last.rates, rest, &slower)
        commit(state, &slower)
        add(path + count * n, state.elapsed, slower.rates, n)
        step += 1
    state.memory.last, state.report, state.elapsed = last, report, elapsed
    return count if inner(slower.rates, slower.rates, n) == 0 else 0


cdef bint leaves_room_to_stop(State* state, const Motion* motion, bint last_attempt) nogil:
    cdef double path[(STOP_POSTURES + 1) * MAX_DOF]
    cdef int count
    if not state.settings.walled and state.surroundings.cell == NULL:
        return True
    count = trace_stop(state, motion, path)
    return (count > 0 and (not state.settings.walled or stop_stays_inside(state, path, count))
            and (state.surroundings.cell == NULL or stop_keeps_clearance(state, path, count, last_attempt)))


cdef void slow_for_curve(State* state, double steering, double* aim) nogil:
    """The acceleration that keeps the tool on its line grows with the square of the speed."""
    cdef double most = length(state.memory.last.rates, state.dof) * sqrt(TURNING / steering)
    scale(aim, slowed(state, 1, most / (length(aim, state.dof) + 1e-300), ACCELERATION), state.dof)


cdef void resolve(State* state, bint towards_pose, Outcome* outcome) nogil:
    cdef double aim[MAX_DOF]
    cdef double start[MAX_DOF]
    cdef double capped, steering
    cdef Motion motion
    cdef int attempt, n = state.dof
    for attempt in range(ATTEMPTS):
        outcome.share = best_rates(state, towards_pose, aim)
        steering = keep_twist(state, aim, start)
        if towards_pose and steering > 1e-9 and not (state.settings.slides or state.task.singular):
            slow_for_curve(state, steering, aim)
        outcome.progress = move_towards(state, start, aim, &motion)
        capped = speed_share(state, motion.twist)
        if capped < 1 - 1e-12:  # slow the joints together: if one stopped first, the tool could speed up
            copy(motion.rates, start, n)
            scale(start, capped, n)
            move_towards(state, state.memory.last.rates, start, &motion)
        outcome.braked = not leaves_room_to_stop(state, &motion, attempt == ATTEMPTS - 1)
        if not outcome.braked:
            commit(state, &motion)
            break
    else:
        brake(state)
    if state.settings.slides:
        combine(state.task.A, aim, n, outcome.deviation)
        add(outcome.deviation, -outcome.share, state.goal.x, 6)
