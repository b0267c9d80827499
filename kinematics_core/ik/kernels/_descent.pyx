"""Levenberg-Marquardt on the real model, inside the limits, and what else needs its Jacobian."""

from libc.math cimport log, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.linear cimport (State, back_substitute, damped_solve, dot6, drop_column,
                                                factor, gram, linearise, most_blocked)
from kinematics_core.ik.kernels.problem cimport AXIS, POSE, POSITION, Problem, clip, pseudo_random
from kinematics_core.model.forward cimport MAX_JOINTS

cdef extern from *:
    """
    KC_DISPATCHED void kc_linearise(const void*, const double*, void*);
    KC_DISPATCHED void kc_solve(const double*, int, const double*, double, double*);
    """


cdef void fast_linearise "kc_linearise"(const void* problem, const double* q, void* state) nogil:
    linearise(<const Problem*>problem, q, <State*>state)


cdef void fast_solve "kc_solve"(const double* J, int n, const double* twist, double damping,
                                double* dq) nogil:
    damped_solve(J, n, twist, damping, dq)


cdef void evaluate(const Problem* problem, const double* q, State* state) nogil:
    fast_linearise(problem, q, state)


cdef void descend(const Problem* problem, double* q, const double* lower, const double* upper,
                  Effort effort, State* state) nogil:
    """Lower the residual from q, which ends as the best point found; `state` then describes it.

    `lower` and `upper` may be NULL. The damping is proportional to the squared residual, so it
    vanishes at a solution and steadies the steps far from one.
    """
    cdef double before[MAX_JOINTS]
    cdef double best[MAX_JOINTS]
    cdef double dq[MAX_JOINTS]
    cdef double residual, least, gain = 0.1
    cdef int j, blocked, n = problem.n, slow = 0
    fast_linearise(problem, q, state)
    least = state.residual
    copy(q, best, n)
    for _ in range(effort.iterations):
        residual = state.residual
        if residual <= effort.aim or slow >= effort.patience:
            break
        while True:
            fast_solve(state.J, n, state.error, gain * residual * residual + effort.damping, dq)
            blocked = most_blocked(n, q, dq, lower, upper)
            if blocked < 0:
                break
            drop_column(state.J, blocked)
        for j in range(n):
            before[j] = q[j]
            q[j] = q[j] + dq[j] if lower == NULL else clip(q[j] + dq[j], lower[j], upper[j])
        fast_linearise(problem, q, state)
        slow = 0 if state.residual < effort.progress * least else slow + 1
        if state.residual < least:
            least = state.residual
            copy(q, best, n)
            gain = max(0.5 * gain, 0.01)
        elif state.residual < 1e-3:
            # Near a singularity the way down is a curved valley, which a good step leaves for a moment.
            gain *= 4
        else:
            gain *= 6
            if residual >= 1e-3 or not state.residual < 0.1:
                copy(before, q, n)
                fast_linearise(problem, q, state)
    if state.residual != least:
        copy(best, q, n)
        fast_linearise(problem, q, state)


cdef void factor_task(const Problem* problem, const State* state, double* G) nogil:
    """Factor the smaller of J^T J and J J^T, with ones for the directions that the task leaves free."""
    cdef int i, k, rows = 6 if problem.task == POSE else 5 if problem.task == AXIS else 3
    gram(state.J, problem.active, problem.active < rows, 0, G)
    if problem.active >= rows:
        for i in range(3):
            if problem.task == POSITION:
                G[7 * (3 + i)] = 1
            elif problem.task == AXIS:
                for k in range(3):
                    G[6 * (3 + i) + 3 + k] += state.tool_axis[i] * state.tool_axis[k]
    factor(G, 1e-16)


cdef double smallest_gain(const Problem* problem, const State* state) nogil:
    """The Jacobian's smallest singular value, roughly, by inverse iteration. Under 1e-7 it is noise."""
    cdef double G[36]
    cdef double x[6]
    cdef double length = 1
    cdef int i
    factor_task(problem, state, G)
    for i in range(6):
        x[i] = pseudo_random(i) - 0.5
    for _ in range(2):
        for i in range(6):
            x[i] /= length
        back_substitute(G, x)
        length = sqrt(dot6(x, x))
    return 1 / sqrt(length) if length < 1e300 else 0


cdef double log_manipulability(const Problem* problem, const State* state) nogil:
    cdef double G[36]
    factor_task(problem, state, G)
    return -0.5 * log(G[0] * G[7] * G[14] * G[21] * G[28] * G[35])


cdef void null_direction(const Problem* problem, const State* state, const double* q, const double* lower,
                         const double* upper, const double* wish, double* direction) nogil:
    """The part of `wish` that neither moves the tool nor pushes a joint past a limit."""
    cdef double J[6 * MAX_JOINTS]
    cdef double kept[MAX_JOINTS]
    cdef double twist[6]
    cdef int i, j, blocked, n = problem.n
    copy(state.J, J, 6 * n)
    copy(wish, kept, n)
    while True:
        for i in range(6):
            twist[i] = 0
            for j in range(n):
                twist[i] += J[6 * j + i] * kept[j]
        fast_solve(J, n, twist, 1e-11, direction)
        for j in range(n):
            direction[j] = kept[j] - direction[j]
        blocked = most_blocked(n, q, direction, lower, upper)
        if blocked < 0:
            return
        drop_column(J, blocked)
        kept[blocked] = 0
