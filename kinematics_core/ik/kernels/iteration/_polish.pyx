"""Polishing to machine precision beside a singularity.

There the small residuals lie along a curve. A damped step does not move along it, and a Newton step leaves
it; so take the Newton step as a predictor, and damped steps as the corrector (Allgower and Georg, 1990).
"""

from libc.math cimport fabs, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, evaluate
from kinematics_core.ik.kernels.data.problem cimport Problem, clip
from kinematics_core.ik.kernels.data.thresholds cimport ALMOST, NOISE_FLOOR, SINGULAR
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, quick


cdef enum:
    MOST = 8  # joints; an arm with more has finitely many solutions only if some are idle

cdef double RIDGE = 1e-11  # directions with a smaller gain are rounding, and get no Newton step
cdef double LONGEST_STEP = 0.2  # rad


cdef double newton_step(const State* state, int n, double* dq) nogil:
    """Least squares by Givens rotations, which see gains that squaring would lose. Returns max |dq|."""
    cdef double R[MOST][MOST + 1]
    cdef double row[MOST + 1]
    cdef double c, s, length, largest = 0
    cdef int i, j, k
    for j in range(n):
        for k in range(n + 1):
            R[j][k] = RIDGE if j == k else 0
    for i in range(6):
        for j in range(n):
            row[j] = state.J[6 * j + i]
        row[n] = state.error[i]
        for j in range(n):
            length = 1 / sqrt(R[j][j] * R[j][j] + row[j] * row[j])
            c, s = R[j][j] * length, row[j] * length
            for k in range(j, n + 1):
                R[j][k], row[k] = c * R[j][k] + s * row[k], c * row[k] - s * R[j][k]
    for j in range(n - 1, -1, -1):
        for k in range(j + 1, n):
            R[j][n] -= R[j][k] * dq[k]
        dq[j] = R[j][n] / R[j][j]
        largest = max(largest, fabs(dq[j]))
    return largest


cdef void polish(const Problem* problem, double* q, State* state) nogil:
    cdef double trial[MOST]
    cdef double dq[MOST]
    cdef double longest = LONGEST_STEP, length, residual
    cdef Effort back = quick(NOISE_FLOOR)
    cdef int j, n = problem.n, setbacks = 0
    descend(problem, q, NULL, NULL, back, state)
    back.progress, back.patience, back.iterations = 0.5, 1, 6
    for _ in range(40 if n <= MOST else 0):
        residual = state.residual
        if not 2 * NOISE_FLOOR < residual < 10 * ALMOST or setbacks > 5:
            return
        length = newton_step(state, n, dq)
        for j in range(n):
            trial[j] = q[j] + dq[j] * min(1.0, longest / length)
        back.damping = clip(residual, SINGULAR * SINGULAR, ALMOST)
        descend(problem, trial, NULL, NULL, back, state)
        if state.residual < residual:
            copy(trial, q, n)
            setbacks += state.residual > 0.99 * residual
        else:
            longest, setbacks = 0.2 * min(longest, length), setbacks + 1
            evaluate(problem, q, state)
