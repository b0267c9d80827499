"""The nearest solution of an arm with no closed form, at a pose where its eigenproblem degenerates.

A slightly perturbed arm has a solution beside each of the real arm's, and does not degenerate at the round
angles at which a symmetric arm does. Its solutions are taken as starts, the nearest first, and a start is
passed over if its error and its Jacobian show that it cannot lead to a better answer.
"""

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport (
    State, aim_of, evaluate, smallest_gain, within_tolerance,
)
from kinematics_core.ik.kernels.branches._general_search cimport DISTINCT_ROOTS, perturbed_starts
from kinematics_core.ik.kernels.data.loop cimport Decomposition
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, append, cheapest, close_rows, fit_limits, has_row_near, largest_entry, open_rows,
    pseudo_random, reserve, row_at, squared_distance,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    ALMOST, CONVERGED, NEARLY_SINGULAR, OPTIMAL, TURN_SLACK,
)
from kinematics_core.ik.kernels.iteration._descent cimport descend, null_direction, quick
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows, pull_inside
from kinematics_core.ik.kernels.iteration._polish cimport polish
from kinematics_core.ik.kernels.iteration._self_motion cimport optimise
from kinematics_core.model.forward cimport MAX_JOINTS

# The first keeps close solutions apart; the second, the other way, makes real what the first made complex.
cdef double[2] PERTURBATIONS = [1e-6, -1e-4]
# A start's solution is within TRAVEL * error / gain of it, provided that this is below CONTRACTION * gain.
cdef double TRAVEL = 4, CONTRACTION = 0.3
cdef double BLUR = 0.01  # rad: how far from its true place such a solution may lie
cdef double STILL = 1e-2  # a direction that keeps less of its length in the null space is no family's
cdef double STRAIGHT = 0.05  # the residual below which a family is taken to follow its tangent


cdef struct Incumbent:
    const Problem* problem
    double* q  # the best solution so far,
    double distance  # its distance from the seed,
    bint singular  # and whether it is nearly singular
    Rows* seen  # the singular solutions that have been followed


cdef void offer(Incumbent* best, const double* q, bint singular) nogil:
    cdef double distance = sqrt(squared_distance(best.problem, q))
    if distance < best.distance:
        best.distance, best.singular = distance, singular
        copy(q, best.q, best.problem.n)


cdef bint move_inside(const Problem* problem, double* q, double slack, double reach, State* state) nogil:
    """Whether the solution q is within the limits, at its best turns or after a move of `reach` onto them.

    A joint that is within `slack` of a limit is tried on it, before another turn is.
    """
    cdef double violation = fit_limits(problem, q, slack)
    if 0 < violation < reach and pull_inside(problem, q, violation, aim_of(problem)):
        evaluate(problem, q, state)
        return True
    return violation == 0


cdef bint follow(Incumbent* best, double* q, State* state) nogil:
    """Offer the best member of the stretch of a family that the solution q is on. False if q is not new."""
    cdef const Problem* problem = best.problem
    cdef double cost = INFINITY, slack = BLUR
    if has_row_near(problem, best.seen, q, BLUR / 4) or not reserve(best.seen, 1):
        return False
    append(best.seen, q, 0, 0)
    # The best turn of a joint may change on the way.
    while move_inside(problem, q, slack, INFINITY, state) and squared_distance(problem, q) < cost - OPTIMAL:
        optimise(problem, q, True, aim_of(problem), OPTIMAL, state)
        offer(best, q, True)
        cost, slack = squared_distance(problem, q), 0
    return True


cdef void try_singular(Incumbent* best, const double* q, State* state) nogil:
    """Limits and whole turns cut a family into stretches, so start also where each joint is at the seed."""
    cdef const Problem* problem = best.problem
    cdef double tangent[MAX_JOINTS]
    cdef double trial[MAX_JOINTS]
    cdef double fastest
    cdef int j, k, n = problem.n
    for j in range(n):
        trial[j] = pseudo_random(j) - 0.5
    null_direction(problem, state, q, NULL, NULL, trial, tangent)
    fastest = largest_entry(tangent, n)
    copy(q, trial, n)
    if not follow(best, trial, state) or fastest < STILL:
        return
    for j in range(n):
        if fabs(tangent[j]) > fastest / 2:
            for k in range(n):
                trial[k] = q[k] + tangent[k] * (problem.favourite[j] - q[j]) / tangent[j]
            evaluate(problem, trial, state)
            if state.residual < STRAIGHT:
                descend(problem, trial, NULL, NULL, quick(aim_of(problem)), state)
                if within_tolerance(problem, state):
                    follow(best, trial, state)


cdef void try_start(Incumbent* best, const double* start) nogil:
    cdef const Problem* problem = best.problem
    cdef double q[MAX_JOINTS]
    cdef State state
    copy(start, q, problem.n)
    descend(problem, q, NULL, NULL, quick(aim_of(problem)), &state)
    if not within_tolerance(problem, &state) and state.residual < 10 * ALMOST:
        polish(problem, q, &state)
    if not within_tolerance(problem, &state):
        return
    if smallest_gain(problem, &state) < NEARLY_SINGULAR:
        try_singular(best, q, &state)
    elif move_inside(problem, q, 10 * TURN_SLACK, BLUR, &state):
        offer(best, q, False)


cdef bint may_lead_nearer(const Incumbent* best, const double* start, double travel) nogil:
    """Whether some point within `travel` of `start`, at any turn, is within the limits and beats the best."""
    cdef double q[MAX_JOINTS]
    copy(start, q, best.problem.n)
    return (fit_limits(best.problem, q, travel) <= travel
            and sqrt(squared_distance(best.problem, q)) - travel < best.distance)


cdef bint try_perturbed(Incumbent* best, const Decomposition* decomposition, double amount,
                        Rows* starts) nogil:
    """Try the solutions of the perturbed arm. Returns whether all of them are regular beyond doubt."""
    cdef const Problem* problem = best.problem
    cdef State state
    cdef double travel, gain
    cdef bint regular
    cdef int i
    starts.count = 0
    regular = perturbed_starts(decomposition, problem, problem.favourite, amount, DISTINCT_ROOTS, starts)
    fit_rows(problem, starts)
    for _ in range(starts.count):
        i = cheapest(starts)
        if i < 0:
            break
        starts.note[i].cost = INFINITY
        evaluate(problem, row_at(starts, i), &state)
        gain = smallest_gain(problem, &state)
        travel = TRAVEL * state.residual / gain
        if not travel < CONTRACTION * gain:
            regular = False
            try_start(best, row_at(starts, i))
        elif may_lead_nearer(best, row_at(starts, i), travel + 10 * TURN_SLACK):
            try_start(best, row_at(starts, i))
    return regular


cdef bint nearest_by_perturbation(const Method* method, const Problem* problem, double* q, State* state,
                                  Rows* starts) nogil:
    cdef Incumbent best
    cdef Rows seen
    cdef const Decomposition* decomposition = &method.decomposition[0]
    while decomposition.closed_form:
        decomposition += 1
    open_rows(&seen, problem.n)
    best.problem, best.q, best.distance, best.seen = problem, q, INFINITY, &seen
    if not try_perturbed(&best, decomposition, PERTURBATIONS[0], starts):
        try_perturbed(&best, decomposition, PERTURBATIONS[1], starts)
        try_start(&best, problem.favourite)
    close_rows(&seen)
    if best.distance == INFINITY:
        return False
    if best.singular:
        evaluate(problem, q, state)
    else:
        descend(problem, q, problem.lower, problem.upper, quick(CONVERGED), state)
    return within_tolerance(problem, state)
