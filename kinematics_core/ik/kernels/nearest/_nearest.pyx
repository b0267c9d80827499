"""The in-limit solution nearest the seed: from the seed alone, or from among the branches."""

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport (
    State, aim_of, evaluate, measure, smallest_gain, within_tolerance,
)
from kinematics_core.ik.kernels.branches._checking cimport candidates, confirm
from kinematics_core.ik.kernels.branches._singular cimport FAMILIES, REGULAR, UNSURE, graze_of
from kinematics_core.ik.kernels.data.loop cimport Leniency, strict
from kinematics_core.ik.kernels.data.method cimport Method, has_closed_form
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, append, cheapest, clip_to_limits, fit_limits, has_row_near, move_row, reserve, row_at,
    separation,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    CONVERGED, EXACT, FINE, OPTIMAL, SAME_SOLUTION, TURN_SLACK,
)
from kinematics_core.ik.kernels.iteration._descent cimport (
    Effort, descend, finish, patient, quick, share_error,
)
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows
from kinematics_core.ik.kernels.iteration._self_motion cimport cost_of, optimise
from kinematics_core.model.forward cimport MAX_JOINTS, forward

cdef double AT_TARGET = 1e-3  # a seed with a smaller residual is first tried as it stands,
cdef double UNMOVED = 1e-4  # and is the answer if no joint has to move further than this
cdef double NEAR_TARGET = 0.2  # from a seed with a larger residual, iteration may end on any branch
cdef double NEAR_SEED = 0.25  # rad: a self-motion that passes this near the seed is taken to be the nearest
cdef double SAME_AS_SEED = 0.005  # rad: an exact solution this near the seed's own stands for it
cdef double REPAIRABLE = 1e-3  # rad: beside a singularity, a branch this far past a limit may fit within it


cdef bint report(const Problem* problem, const State* state, Answer* answer) nogil:
    answer.position_error, answer.rotation_error = state.position_error, state.rotation_error
    answer.reason = SOLVED if within_tolerance(problem, state) else OUT_OF_REACH
    return answer.reason == SOLVED


cdef bint calm_descent(const Problem* problem, const double* start, double* q, State* state) nogil:
    """Descend without chasing what is below the tolerance, which near a singularity means a long way."""
    cdef Effort effort = quick(aim_of(problem))
    effort.damping = 100 * effort.aim
    copy(start, q, problem.n)
    clip_to_limits(problem, q)
    descend(problem, q, problem.lower, problem.upper, effort, state)
    return within_tolerance(problem, state)


cdef bint solve_locally(const Problem* problem, const double* start, double* q, Answer* answer) nogil:
    cdef double further[MAX_JOINTS]
    cdef State state
    if not (calm_descent(problem, start, q, &state)
            or problem.widened and share_error(problem, q, problem.lower, problem.upper, &state)):
        finish(problem, q, &state)
    answer.violation, answer.exhausted = 0, False
    if report(problem, &state, answer) and problem.widened and state.residual > FINE:
        # Wide tolerances are no reason to stop short of an exact solution close by.
        copy(q, further, problem.n)
        descend(problem, further, problem.lower, problem.upper, patient(aim_of(problem)), &state)
        if state.residual < FINE and separation(problem, further, q) < NEAR_SEED:
            copy(further, q, problem.n)
            report(problem, &state, answer)
    return answer.reason == SOLVED


cdef void add_inexact_branches(const Method* method, const Problem* problem, Rows* rows) nogil:
    cdef double given[MAX_JOINTS]
    cdef Leniency leniency = strict()
    cdef int i, k, first, count
    cdef bint doubtful = True
    copy(problem.favourite, given, problem.n)
    clip_to_limits(problem, given)
    leniency.graze, leniency.free_radius = graze_of(problem), problem.rotation_tolerance
    leniency.miss = 0 if method.decomposition[0].closed_form else sqrt(leniency.graze)
    for i in range(method.decompositions):
        first = rows.count
        doubtful = candidates(&method.decomposition[i], problem, given, leniency, rows).doubtful
        confirm(problem, False, NULL, NULL, first, rows)
        count, rows.count = rows.count, first
        for k in range(first, count):
            if not has_row_near(problem, rows, row_at(rows, k), SAME_AS_SEED):
                move_row(rows, k, rows.count)
                rows.count += 1
        if not doubtful:
            return


cdef void rank_branches(const Method* method, const Problem* problem, int outcome, Answer* answer,
                        Rows* rows) nogil:
    cdef double q[MAX_JOINTS]
    cdef State state
    cdef double slack = REPAIRABLE + 100 * max(problem.position_tolerance, problem.rotation_tolerance)
    cdef int i
    answer.exhausted = outcome != UNSURE and outcome != FAMILIES
    fit_rows(problem, rows)
    for i in range(rows.count):
        answer.violation = min(answer.violation, rows.note[i].violation)
    if answer.violation <= TURN_SLACK:
        slack = TURN_SLACK if problem.widened else slack  # an exact solution beats an inexact one
    elif problem.widened or not method.decomposition[0].square:
        add_inexact_branches(method, problem, rows)
        fit_rows(problem, rows)
    # A rounded target's exact solutions may all be far from a seed that nearly meets it.
    if outcome != REGULAR or problem.widened:
        evaluate(problem, problem.seed, &state)
        if ((outcome != REGULAR or state.residual < NEAR_TARGET)
                and calm_descent(problem, problem.seed, q, &state)
                and (state.residual < FINE or not problem.widened
                     or separation(problem, q, problem.seed) < NEAR_SEED)
                and not has_row_near(problem, rows, q, SAME_AS_SEED) and reserve(rows, 1)):
            append(rows, q, 0, 0)
            fit_rows(problem, rows)
    for i in range(rows.count):
        if rows.note[i].violation > slack:
            rows.note[i].cost = INFINITY
        elif problem.dexterous:
            rows.note[i].cost = cost_of(problem, row_at(rows, i))


cdef int next_solution(const Problem* problem, Rows* rows, double* q, State* state) nogil:
    cdef double T[12]
    cdef int i = cheapest(rows)
    while i >= 0:
        rows.note[i].cost = INFINITY
        copy(row_at(rows, i), q, problem.n)
        if rows.note[i].error > EXACT / 10 and not rows.note[i].singular and not problem.widened:
            descend(problem, q, NULL, NULL, quick(CONVERGED), state)
        clip_to_limits(problem, q)
        forward(problem.model, q, T)
        measure(problem, T, state)
        if within_tolerance(problem, state) and rows.note[i].violation <= EXACT or finish(problem, q, state):
            return i
        if rows.note[i].violation > 0:  # a joint that was a hair past its limit may have another turn
            rows.note[i].violation = fit_limits(problem, row_at(rows, i), 0)
            if rows.note[i].violation == 0:
                rows.note[i].cost = cost_of(problem, row_at(rows, i))
        i = cheapest(rows)
    return -1


cdef double seed_offset(const Problem* problem) nogil:
    """How far the seed leaves the tip from the target's position, along the worst axis, in arm sizes."""
    cdef double T[12]
    cdef double offset = 0
    cdef int i
    forward(problem.model, problem.seed, T)
    for i in range(3):
        offset = max(offset, fabs(T[4 * i + 3] - problem.target[4 * i + 3]))
    return offset * problem.position_weight


cdef bint at_seed(const Problem* problem, double* q, Answer* answer) nogil:
    """Whether the seed, moved inside the limits, meets the target but for rounding."""
    cdef State state
    cdef int i
    if not calm_descent(problem, problem.seed, q, &state):
        return False
    for i in range(problem.n):
        if fabs(q[i] - problem.seed[i]) > UNMOVED:
            return False
    return report(problem, &state, answer)


cdef bint near_seed(const Method* method, const Problem* problem, double* q, Answer* answer) nogil:
    """A solution so close to the seed that no other branch can be closer."""
    cdef State state
    cdef double distance, lightest = 1
    cdef int j
    evaluate(problem, problem.seed, &state)
    if state.residual > NEAR_TARGET or not calm_descent(problem, problem.seed, q, &state):
        return False
    distance = separation(problem, q, problem.seed)
    for j in range(problem.n):
        lightest = min(lightest, problem.weight[j])
    if method.redundant and distance < NEAR_SEED * lightest:
        optimise(problem, q, True, aim_of(problem), 0.01 * OPTIMAL, &state)
    elif method.redundant or distance > SAME_SOLUTION + 0.1 * lightest * smallest_gain(problem, &state):
        return False
    return report(problem, &state, answer)


cdef bint from_seed_alone(const Method* method, const Problem* problem, double* q, Answer* answer) nogil:
    if problem.favourite != problem.seed or problem.dexterous:
        return False
    cdef double offset = seed_offset(problem)
    if offset <= AT_TARGET and at_seed(problem, q, answer):
        return True
    return (offset <= NEAR_TARGET and (method.redundant or not has_closed_form(method))
            and near_seed(method, problem, q, answer))
