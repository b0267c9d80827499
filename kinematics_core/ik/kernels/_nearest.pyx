"""The in-limit solution nearest the seed, by the quickest sure way."""

from libc.math cimport INFINITY

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels._branches cimport REGULAR, UNSURE, all_branches
from kinematics_core.ik.kernels._descent cimport Effort, descend, evaluate, patient, quick, smallest_gain
from kinematics_core.ik.kernels._limits cimport fit_rows
from kinematics_core.ik.kernels._optimum cimport best_on_self_motion
from kinematics_core.ik.kernels._self_motion cimport cost_of, slide
from kinematics_core.ik.kernels.linear cimport State, aim_of, measure, within_tolerance
from kinematics_core.ik.kernels.plan cimport Plan, has_closed_form, is_finite
from kinematics_core.ik.kernels.problem cimport (Problem, Rows, append, cheapest, clip_to_limits, close_rows,
                                                 has_row_near, open_rows, reserve, row_at, separation)
from kinematics_core.model.forward cimport forward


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
    cdef State state
    if not calm_descent(problem, start, q, &state):
        descend(problem, q, problem.lower, problem.upper, patient(aim_of(problem)), &state)
    answer.violation, answer.exhausted = 0, False
    return report(problem, &state, answer)


cdef bint from_branches(const Plan* plan, const Problem* problem, double* q, Answer* answer,
                        Rows* rows) nogil:
    cdef Problem exact = problem[0]
    cdef State state
    cdef double T[12]
    cdef double slack = 1e-3 + 100 * max(problem.position_tolerance, problem.rotation_tolerance)
    cdef int i, outcome
    exact.position_tolerance = exact.rotation_tolerance = 5e-10
    outcome = all_branches(plan, &exact, rows)
    answer.exhausted = outcome != UNSURE
    fit_rows(problem, rows)
    for i in range(rows.count):
        answer.violation = min(answer.violation, rows.note[i].violation)
    # By a singularity, a rounded target's exact solutions may all be far from a seed that meets it.
    if (outcome != REGULAR and calm_descent(problem, problem.seed, q, &state)
            and not has_row_near(problem, rows, q, 0.005) and reserve(rows, 1)):
        append(rows, q, 0, 0)
        fit_rows(problem, rows)
    for i in range(rows.count):
        if rows.note[i].violation > slack:
            rows.note[i].cost = INFINITY
        elif problem.dexterous:
            rows.note[i].cost = cost_of(problem, row_at(rows, i))
    while True:
        i = cheapest(rows)
        if i < 0:
            return False
        rows.note[i].cost = INFINITY
        copy(row_at(rows, i), q, problem.n)
        clip_to_limits(problem, q)
        forward(problem.model, q, T)
        measure(problem, T, &state)
        if not within_tolerance(problem, &state):
            descend(problem, q, problem.lower, problem.upper, patient(aim_of(problem)), &state)
        if report(problem, &state, answer):
            return True


cdef bint near_seed(const Plan* plan, const Problem* problem, double* q, Answer* answer) nogil:
    """A solution so close to the seed that no other branch can be closer."""
    cdef State state
    cdef double distance, lightest = 1
    cdef int j
    evaluate(problem, problem.seed, &state)
    if state.residual > 0.2 or not calm_descent(problem, problem.seed, q, &state):
        return False
    distance = separation(problem, q, problem.seed)
    for j in range(problem.n):
        lightest = min(lightest, problem.weight[j])
    if plan.redundant and distance < 0.25 * lightest:
        slide(problem, q, True, aim_of(problem), 1e-5, &state)
    elif plan.redundant or distance > 1e-6 + 0.1 * lightest * smallest_gain(problem, &state):
        return False
    return report(problem, &state, answer)


cdef bint solve_directly(const Plan* plan, const Problem* problem, double* q, Answer* answer) nogil:
    """Try the ways that take microseconds. If they fail, `answer` tells the search what they learnt."""
    cdef bint closed = has_closed_form(plan), solved = False
    cdef Rows rows
    cdef State state
    answer.violation, answer.exhausted = INFINITY, False
    if ((plan.redundant or not closed) and problem.favourite == problem.seed and not problem.dexterous
            and near_seed(plan, problem, q, answer)):
        return True
    open_rows(&rows, problem.n)
    if is_finite(plan):
        solved = from_branches(plan, problem, q, answer, &rows)
    elif closed:
        solved = best_on_self_motion(plan, problem, q, &state, &rows) and report(problem, &state, answer)
    close_rows(&rows)
    if rows.failed:
        answer.reason = NO_MEMORY
    return solved or rows.failed
