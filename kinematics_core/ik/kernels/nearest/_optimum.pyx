"""The preferred solution of a redundant arm: sample its self-motion, and optimise from the best samples."""

from libc.math cimport INFINITY, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, aim_of, evaluate, within_tolerance
from kinematics_core.ik.kernels.branches._sweep cimport UNCHECKED, sweep
from kinematics_core.ik.kernels.curves._curve_search cimport has_curve, search_samples, search_through
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, cheapest, clip_to_limits, row_at, strike_out,
)
from kinematics_core.ik.kernels.data.thresholds cimport LIMIT_PENALTY, OPTIMAL
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, patient, quick
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows
from kinematics_core.ik.kernels.iteration._self_motion cimport cost_of, optimise
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double COARSE = 1e-4  # the residual at which local optima are compared
cdef double REPAIRABLE = 0.7  # rad: a sample further past a limit has no neighbour inside it
cdef double BASIN = 1  # rad: samples this near one another lead to the same optimum
cdef double NEAR_TARGET = 1.5  # the seed is a start too if its residual is below this,
cdef double CLOSE_TO_TARGET = 0.8  # or this after a search along the curve, which misses less
cdef double FAIR_GUIDE = 0.05  # a guide with a larger defect lacks loops of the real arm's curve
cdef int SAMPLES = 16  # for each free parameter, up to three
cdef int MOST_STARTS = 16


cdef struct Best:
    double cost
    double* q
    bint settled  # it is at its optimum, and needs only a last correction


cdef bint settle(const Problem* problem, Effort effort, double precision, double* q, State* state) nogil:
    """Take q onto the self-motion, and along it to a local optimum."""
    clip_to_limits(problem, q)
    descend(problem, q, problem.lower, problem.upper, effort, state)
    if not within_tolerance(problem, state):
        return False
    optimise(problem, q, True, effort.aim, precision, state)
    return True


cdef bint try_start(const Problem* loose, Effort effort, const double* start, double* trial,
                    Best* best) nogil:
    """Whether `start` leads to a solution, which is left in `trial`."""
    cdef State state
    cdef double cost
    copy(start, trial, loose.n)
    if not settle(loose, effort, 10 * OPTIMAL, trial, &state):
        return False
    cost = cost_of(loose, trial)
    if cost < best.cost:
        best.cost, best.settled = cost, False
        copy(trial, best.q, loose.n)
    return True


cdef void from_samples(const Method* method, const Problem* loose, Rows* rows, Best* best) nogil:
    """For any preference, and any number of free parameters."""
    cdef double trial[MAX_JOINTS]
    cdef double violation, dearest
    cdef int i
    sweep(method, loose, SAMPLES * min(max(method.free_joints, 1), 3), NULL, UNCHECKED, rows)
    fit_rows(loose, rows)
    for i in range(rows.count):
        violation = rows.note[i].violation
        if loose.dexterous and violation < REPAIRABLE:
            rows.note[i].cost = cost_of(loose, row_at(rows, i))
        rows.note[i].cost += LIMIT_PENALTY * violation * violation if violation < REPAIRABLE else INFINITY
    for _ in range(MOST_STARTS):
        i = cheapest(rows)
        if i < 0:
            break
        if try_start(loose, quick(COARSE), row_at(rows, i), trial, best):
            dearest = best.cost + (0.1 if loose.dexterous else 0.15 * sqrt(best.cost))
            strike_out(rows, trial, BASIN, dearest)
            strike_out(rows, row_at(rows, i), BASIN, dearest)
        rows.note[i].cost = INFINITY


cdef void from_seed(const Problem* loose, double largest_residual, Best* best) nogil:
    """The samples can miss a short stretch of the self-motion, which matters most when it is near."""
    cdef double trial[MAX_JOINTS]
    cdef State state
    evaluate(loose, loose.favourite, &state)
    if state.residual < min(largest_residual, 2 * sqrt(best.cost)):
        try_start(loose, patient(COARSE) if state.residual < 1 else quick(COARSE), loose.favourite, trial,
                  best)


cdef void from_unsettled(const Problem* loose, double distance, const Rows* unsettled, Best* best) nogil:
    """`best.q` is the result of a search along the curve, at this distance."""
    cdef double trial[MAX_JOINTS]
    cdef int i
    best.cost, best.settled = distance * distance, True
    for i in range(min(unsettled.count, MOST_STARTS)):
        try_start(loose, quick(COARSE), row_at(unsettled, i), trial, best)


cdef bint make_exact(const Problem* problem, const Best* best, State* state) nogil:
    if best.cost == INFINITY:
        return False
    if best.settled:
        clip_to_limits(problem, best.q)
        descend(problem, best.q, problem.lower, problem.upper, quick(aim_of(problem)), state)
        if state.residual <= aim_of(problem):
            return True
    return settle(problem, patient(aim_of(problem)), OPTIMAL, best.q, state)


cdef Problem loosened(const Problem* problem) nogil:
    cdef Problem loose = problem[0]
    loose.position_tolerance = max(problem.position_tolerance, COARSE * problem.size)
    loose.rotation_tolerance = max(problem.rotation_tolerance, COARSE)
    return loose


cdef bint keep_better(const Problem* problem, const Best* other, bint solved, double* q, State* state) nogil:
    """Leave in q the better solution of q and `other`, and return whether there is any."""
    if make_exact(problem, other, state) and not (solved and cost_of(problem, q) < cost_of(problem, other.q)):
        copy(other.q, q, problem.n)
        return True
    if solved:
        evaluate(problem, q, state)
    return solved


cdef bint needs_restarts(const Method* method, const Problem* problem) nogil:
    return (method.guided and not method.decomposition[0].closed_form
            and (method.guide.defect > FAIR_GUIDE or not has_curve(method, problem)))


cdef bint best_on_self_motion(const Method* method, const Problem* problem, bint solved, double* q,
                              State* state, Rows* rows) nogil:
    cdef Problem loose = loosened(problem)
    cdef double other[MAX_JOINTS]
    cdef Best best
    cdef double known = sqrt(cost_of(problem, q)) if solved and not problem.dexterous else INFINITY
    cdef bint sure = False
    best.q = other
    if has_curve(method, problem):
        from_unsettled(&loose, search_samples(method, problem, known, other, &sure, rows), rows, &best)
        from_seed(&loose, CLOSE_TO_TARGET, &best)
        solved, rows.count = keep_better(problem, &best, solved, q, state), 0
        if solved and sure:
            return True
    best.cost = INFINITY
    from_samples(method, &loose, rows, &best)
    if not problem.dexterous:
        from_seed(&loose, NEAR_TARGET, &best)
    return keep_better(problem, &best, solved, q, state)


cdef void improve(const Method* method, const Problem* problem, Rows* solutions, double* q,
                  State* state) nogil:
    cdef Problem loose = loosened(problem)
    cdef double other[MAX_JOINTS]
    cdef Best best
    best.q = other
    optimise(problem, q, True, aim_of(problem), OPTIMAL, state)
    if has_curve(method, problem):
        from_unsettled(&loose, search_through(method, problem, solutions, other), solutions, &best)
        keep_better(problem, &best, True, q, state)
    if needs_restarts(method, problem):
        solutions.count = 0
        best_on_self_motion(method, problem, True, q, state, solutions)
