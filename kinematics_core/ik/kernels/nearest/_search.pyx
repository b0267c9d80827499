"""Numerical IK from many starts: for arms with no algebraic method, and for the closest pose."""

from libc.math cimport INFINITY, sqrt
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, aim_of, evaluate, within_tolerance
from kinematics_core.ik.kernels.branches._checking cimport candidates
from kinematics_core.ik.kernels.candidates._restarts cimport restart_point
from kinematics_core.ik.kernels.data.loop cimport Leniency, strict
from kinematics_core.ik.kernels.data.method cimport Method, beyond_reach, has_closed_form, is_finite
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, append, clip_to_limits, close_rows, fit_limits, open_rows, reserve, row_at,
    squared_distance,
)
from kinematics_core.ik.kernels.data.thresholds cimport ALMOST, EXACT
from kinematics_core.ik.kernels.iteration._descent cimport descend, finish, quick
from kinematics_core.ik.kernels.iteration._self_motion cimport cost_of
from kinematics_core.ik.kernels.nearest._nearest cimport (
    OUTSIDE_LIMITS, OUT_OF_REACH, OUT_OF_TIME, SOLVED, Answer,
)
from kinematics_core.ik.kernels.nearest._optimum cimport improve, needs_restarts
from kinematics_core.model.forward cimport MAX_JOINTS

cdef int RESTARTS = 500
cdef int CLOSEST_RESTARTS = 100  # more, for `approximate`
# Of two attempts whose residuals differ by less than this, the closest is the one nearer the seed.
cdef double AS_CLOSE = 2e-4
cdef double NEARLY_REAL = 0.3  # rad: the imaginary part of an eigenvalue that still gives a start
cdef double SPLIT = 1e-3  # rad, by which the two starts of a double root are apart
cdef double PROMISING = 0.05  # a start from the algebra that stalls with a smaller residual is pursued


cdef double now() nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef double least_violation(const Problem* problem, const double* closest, int attempts) nogil:
    """By how much the solutions that ignore the limits pass them; infinite if none is found."""
    cdef double q[MAX_JOINTS]
    cdef double least = INFINITY
    cdef State state
    cdef int attempt
    copy(closest, q, problem.n)
    for attempt in range(attempts):
        descend(problem, q, NULL, NULL, quick(aim_of(problem)), &state)
        if within_tolerance(problem, &state):
            least = min(least, fit_limits(problem, q, EXACT))
        restart_point(problem, attempt, q)
    return least


cdef double remoteness(const Problem* problem, const double* q) nogil:
    """From 0 at the seed towards 1 far from it."""
    cdef double distance = sqrt(squared_distance(problem, q))
    return distance / (1 + distance)


cdef void search(const Method* method, const Problem* problem, double deadline, bint approximate, double* q,
                 Answer* answer) nogil:
    cdef double trial[MAX_JOINTS]
    cdef double best = INFINITY, cost, slack = PROMISING + 10 * problem.rotation_tolerance
    cdef Leniency lenient = strict()
    cdef State state
    cdef Rows starts, solutions
    cdef bint hopeless = beyond_reach(method, problem), late = False, worth_finishing
    cdef int attempt = 0, attempts, found = 0, wanted = 12 if method.redundant else 40
    if method.redundant and has_closed_form(method) and not needs_restarts(method, problem):
        wanted = 5  # the sweep has missed the solutions, so they are few and close together
    open_rows(&starts, problem.n)
    open_rows(&solutions, problem.n)
    copy(problem.seed, q, problem.n)
    clip_to_limits(problem, q)
    if reserve(&starts, 1):
        append(&starts, q, 0, 0)
    if is_finite(method):
        lenient.miss = INFINITY if method.decomposition[0].closed_form else NEARLY_REAL
        lenient.split = SPLIT
        candidates(&method.decomposition[0], problem, q, lenient, &starts)
    # Where there is no solution, a few restarts keep the reported miss near the true one.
    attempts = starts.count + (RESTARTS if not (hopeless or answer.exhausted) else 4)
    attempts += CLOSEST_RESTARTS if approximate else 0
    while attempt < attempts and found < wanted and not late:
        if attempt < starts.count:
            copy(row_at(&starts, attempt), trial, problem.n)
            fit_limits(problem, trial, EXACT)
            clip_to_limits(problem, trial)
        else:
            restart_point(problem, attempt, trial)
        descend(problem, trial, problem.lower, problem.upper, quick(aim_of(problem)), &state)
        worth_finishing = state.residual < (slack if attempt < starts.count else 10 * ALMOST)
        if state.residual > aim_of(problem) and (worth_finishing or approximate and not found):
            finish(problem, trial, &state)
        if within_tolerance(problem, &state):
            if not found:
                best, attempts = INFINITY, min(attempts, attempt + 4 * wanted)
            found += 1
            fit_limits(problem, trial, EXACT)
            clip_to_limits(problem, trial)
            cost = cost_of(problem, trial)
            if reserve(&solutions, 1):
                append(&solutions, trial, 0, 0)
        elif found:
            cost = INFINITY
        else:
            cost = state.residual + min(AS_CLOSE, 0.1 * state.residual) * remoteness(problem, trial)
        if cost < best:
            best = cost
            copy(trial, q, problem.n)
        attempt += 1
        late = attempt < attempts and deadline < INFINITY and now() > deadline
    close_rows(&starts)
    evaluate(problem, q, &state)
    if not found:
        finish(problem, q, &state)
    elif method.redundant and state.residual <= 100 * aim_of(problem):
        improve(method, problem, &solutions, q, &state)
    close_rows(&solutions)
    answer.position_error, answer.rotation_error = state.position_error, state.rotation_error
    if within_tolerance(problem, &state):
        answer.reason = SOLVED
    elif late and not (hopeless or answer.exhausted):
        answer.reason = OUT_OF_TIME
    else:
        if not hopeless and answer.violation == INFINITY:
            answer.violation = least_violation(problem, q, 1 if answer.exhausted else 40)
        answer.reason = OUTSIDE_LIMITS if 0 < answer.violation < INFINITY else OUT_OF_REACH
