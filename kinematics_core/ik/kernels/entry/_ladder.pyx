"""The ladder of methods, as architecture.md draws it. A rung is tried if those above it leave a doubt."""

from libc.math cimport INFINITY

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, within_tolerance
from kinematics_core.ik.kernels.branches._checking cimport (
    all_nearly_true, candidates, confirm, needs_no_check,
)
from kinematics_core.ik.kernels.branches._general_search cimport general_search, many_starts, split_roots
from kinematics_core.ik.kernels.branches._singular cimport (
    DELICATE, REGULAR, UNSOLVED, is_beside_singularity, singular_branches,
)
from kinematics_core.ik.kernels.branches._sweep cimport CHECKED, sample_self_motion, sweep
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict, strict
from kinematics_core.ik.kernels.data.method cimport beyond_reach, has_closed_form, is_finite
from kinematics_core.ik.kernels.data.problem cimport clip, clip_to_limits, close_rows, open_rows
from kinematics_core.ik.kernels.data.thresholds cimport EXACT, FINE
from kinematics_core.ik.kernels.nearest._guided cimport nearest_by_guide
from kinematics_core.ik.kernels.nearest._nearest cimport (
    NO_MEMORY, SOLVED, from_seed_alone, next_solution, rank_branches, report,
)
from kinematics_core.ik.kernels.nearest._obstacles cimport avoid_obstacles, needs_detour
from kinematics_core.ik.kernels.nearest._optimum cimport best_on_self_motion, needs_restarts
from kinematics_core.ik.kernels.nearest._perturbed cimport nearest_by_perturbation
from kinematics_core.ik.kernels.nearest._search cimport search
from kinematics_core.model.forward cimport MAX_JOINTS

cdef int MOST_ISOLATED = 1000  # solutions that are sought of an arm with no algebraic method


cdef int all_branches(const Method* method, const Problem* problem, const Problem* tolerant, bint may_give_up,
                      Rows* rows) nogil:
    """Fill `rows` for an arm with finitely many, with no regard to the limits except along a family.

    `tolerant` is the same problem, with the tolerances within which a pose counts as exactly singular.
    If it is another struct, as for `solve`, the rows may need a last step of polish. With `may_give_up`
    the outcome is UNSOLVED as soon as an eigenproblem of six joints leaves a doubt.
    """
    cdef const Decomposition* decomposition
    cdef double given[MAX_JOINTS]
    cdef Leniency leniency = strict()
    cdef Verdict verdict
    cdef int i, outcome
    rows.count = 0
    if beyond_reach(method, tolerant):
        return REGULAR
    copy(problem.favourite, given, problem.n)
    clip_to_limits(problem, given)
    # A loose tolerance admits poses that no root of the equations meets.
    for i in range(max(method.trusted, 1) if problem.position_tolerance <= 2 * EXACT else 0):
        decomposition = &method.decomposition[i]
        leniency.skip_repeated = may_give_up and decomposition.square and not decomposition.closed_form
        verdict = candidates(decomposition, problem, given, leniency, rows)
        if not verdict.unusual and is_beside_singularity(decomposition, tolerant, &verdict):
            rows.count = 0
            outcome = singular_branches(decomposition, tolerant, given, rows)
            if outcome != UNSOLVED:
                return outcome
        elif i < method.trusted and not verdict.doubtful and (
                decomposition.square and (needs_no_check(problem, &verdict)
                                          or tolerant != problem and all_nearly_true(problem, rows))
                or confirm(problem, decomposition.square, NULL, NULL, 0, rows)):
            return REGULAR
        rows.count = 0
        if leniency.skip_repeated:
            return UNSOLVED
        if (decomposition.square and not decomposition.closed_form
                and split_roots(decomposition, problem, given, verdict.roots, rows)):
            return REGULAR
    return general_search(method, problem, given, rows)


cdef bint find_all(const Method* method, const Problem* problem, int samples, const double* values,
                   Rows* rows) nogil:
    cdef int outcome
    if is_finite(method):
        outcome = all_branches(method, problem, problem, False, rows)
        return (outcome == REGULAR or outcome == DELICATE) and (problem.active == problem.n or not rows.count)
    if values != NULL:
        sweep(method, problem, samples, values, CHECKED, rows)
    elif method.decompositions or method.by_arm_angle:
        sample_self_motion(method, problem, samples, rows)
    else:
        many_starts(method, problem, 4 * samples if method.redundant else MOST_ISOLATED, rows)
    return beyond_reach(method, problem)


cdef inline Problem at_most_fine(const Problem* problem) nogil:
    """A loose tolerance is no reason to take a near miss for a branch."""
    cdef Problem fine = problem[0]
    fine.position_tolerance = clip(problem.position_tolerance, EXACT, FINE)
    fine.rotation_tolerance = clip(problem.rotation_tolerance, EXACT, FINE)
    return fine


cdef bint ranked_branches(const Method* method, const Problem* problem, bint may_give_up, Answer* answer,
                          Rows* rows) nogil:
    """Fill `rows` with the branches and their costs. False if the algebra gave up."""
    cdef Problem exact = problem[0], fine = at_most_fine(problem)
    exact.position_tolerance = exact.rotation_tolerance = EXACT
    cdef int outcome = all_branches(method, &exact, &fine, may_give_up, rows)
    if outcome != UNSOLVED:
        rank_branches(method, problem, outcome, answer, rows)
    return outcome != UNSOLVED


cdef bint nearest_branch(const Method* method, const Problem* problem, double* q, State* state,
                         Answer* answer, Rows* rows) nogil:
    cdef Problem fine
    if method.guided and not problem.dexterous and nearest_by_guide(method, problem, q, state):
        return True
    if not ranked_branches(method, problem, not (problem.dexterous or problem.widened), answer, rows):
        fine = at_most_fine(problem)
        if nearest_by_perturbation(method, &fine, q, state, rows) and within_tolerance(problem, state):
            return True
        ranked_branches(method, problem, False, answer, rows)  # to be sure that there is none, and to say why
    return next_solution(problem, rows, q, state) >= 0


cdef bint solve_directly(const Method* method, const Problem* problem, double* q, Answer* answer) nogil:
    cdef bint solved = False
    cdef Rows rows
    cdef State state
    answer.violation, answer.exhausted = INFINITY, False
    if from_seed_alone(method, problem, q, answer):
        return True
    open_rows(&rows, problem.n)
    if is_finite(method):
        solved = nearest_branch(method, problem, q, &state, answer, &rows)
    elif has_closed_form(method) and not needs_restarts(method, problem):
        solved = best_on_self_motion(method, problem, False, q, &state, &rows)
    solved = solved and report(problem, &state, answer)
    close_rows(&rows)
    if rows.failed:
        answer.reason = NO_MEMORY
    return solved or rows.failed


cdef void solve_further(const Method* method, const Problem* problem, bint direct, double deadline,
                        bint approximate, double* q, Answer* answer) nogil:
    cdef Rows branches
    if not direct:
        search(method, problem, deadline, approximate, q, answer)
    if answer.reason == SOLVED and needs_detour(problem, q, answer):
        open_rows(&branches, problem.n)
        if is_finite(method):
            ranked_branches(method, problem, False, answer, &branches)
        avoid_obstacles(method, problem, deadline, &branches, q, answer)
        close_rows(&branches)
