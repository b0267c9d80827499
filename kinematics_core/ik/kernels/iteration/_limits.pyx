"""Rows of solutions against the joint limits: their best turns, and which of them are inside."""

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, within_tolerance
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, clip, clip_to_limits, fit_limits, fitted, move_row, row_at, separation, squared_distance,
)
from kinematics_core.ik.kernels.data.thresholds cimport ALMOST, CONVERGED, SAME_SOLUTION, TURN_SLACK
from kinematics_core.ik.kernels.iteration._descent cimport descend, patient, quick, share_error
from kinematics_core.model.batch cimport gather
from kinematics_core.model.forward cimport MAX_JOINTS

cdef extern from *:
    "KC_DISPATCHED void kc_fit(const void*, void*, int);"

cdef enum:
    BLOCK = 8

cdef double ROUNDING = 1e-12  # a joint this little past its limit is moved inside with no further check
cdef double MAGNIFIED_ROUNDING = 1e-3  # beside a singularity, rounding can carry a joint this far past


cdef void fit_block "kc_fit"(const void* any_problem, void* any_rows, int first) nogil:
    cdef const Problem* problem = <const Problem*>any_problem
    cdef Rows* rows = <Rows*>any_rows
    cdef double* q = row_at(rows, first)
    cdef double value[BLOCK]
    cdef double violation[BLOCK]
    cdef double cost[BLOCK]
    cdef double lower, upper, anchor, offset
    cdef int j, lane, n = rows.n, used = min(<int>BLOCK, rows.count - first)
    for lane in range(BLOCK):
        violation[lane] = cost[lane] = 0
    for j in range(n):
        lower, upper = problem.lower[j], problem.upper[j]
        anchor = clip(problem.seed[j], lower, upper)
        gather(q + j, n, used, value, BLOCK)
        for lane in range(BLOCK):
            value[lane] = fitted(value[lane], anchor, lower, upper, problem.period[j], TURN_SLACK)
            violation[lane] = max(violation[lane], max(value[lane] - upper, lower - value[lane]))
            offset = value[lane] - problem.favourite[j]
            cost[lane] += problem.weight[j] * offset * offset
        for lane in range(used):
            q[lane * n + j] = value[lane]
    for lane in range(used):
        rows.note[first + lane].violation, rows.note[first + lane].cost = violation[lane], cost[lane]


cdef void fit_rows(const Problem* problem, Rows* rows) nogil:
    cdef int block
    for block in range((rows.count + BLOCK - 1) // BLOCK):
        fit_block(problem, rows, block * BLOCK)


cdef bint pull_inside(const Problem* problem, double* q, double violation, double aim) nogil:
    cdef double inside[MAX_JOINTS]
    cdef State state
    copy(q, inside, problem.n)
    clip_to_limits(problem, inside)
    if violation > ROUNDING:
        descend(problem, inside, problem.lower, problem.upper, quick(aim), &state)
        if state.residual < ALMOST and not within_tolerance(problem, &state):
            descend(problem, inside, problem.lower, problem.upper, patient(aim), &state)
        if not share_error(problem, inside, problem.lower, problem.upper, &state):
            return fit_limits(problem, q, 0) == 0
    copy(inside, q, problem.n)
    return True


cdef bint has_twin(const Problem* problem, const Rows* rows, int i) nogil:
    """Whether another row that is inside the limits is the same solution."""
    cdef int k
    for k in range(rows.count):
        if (rows.note[k].violation == 0
                and separation(problem, row_at(rows, i), row_at(rows, k)) < 10 * SAME_SOLUTION):
            return True
    return False


cdef void keep_within_limits(const Problem* problem, Rows* rows) nogil:
    cdef int i, count = rows.count
    cdef double violation
    cdef double* q
    fit_rows(problem, rows)
    for i in range(count):
        q, violation = row_at(rows, i), rows.note[i].violation
        if (0 < violation < MAGNIFIED_ROUNDING + problem.widened * problem.rotation_tolerance
                and pull_inside(problem, q, violation, CONVERGED) and not has_twin(problem, rows, i)):
            rows.note[i].violation, rows.note[i].cost = 0, squared_distance(problem, q)
    rows.count = 0
    for i in range(count):
        if rows.note[i].violation == 0:
            move_row(rows, i, rows.count)
            rows.count += 1
