"""The task's error and Jacobian at one configuration, and damped least squares on them."""

from libc.math cimport M_PI, atan2, log, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport cross, dot, norm, pose_error
from kinematics_core.compiled.quads cimport Quad, quad_at, spread
from kinematics_core.ik.kernels.data.problem cimport AXIS, POSE, POSITION, Problem, pseudo_random
from kinematics_core.model.forward cimport forward_jacobian

cdef extern from *:
    """
    KC_DISPATCHED void kc_linearise(const void*, const double*, void*);
    KC_DISPATCHED void kc_solve(const double*, int, const double*, double, double*);
    KC_DISPATCHED double kc_least_gain(const void*, const void*);
    """


cdef inline void axis_error(const double* target, const double* T, double* w) nogil:
    """The smallest rotation vector that takes T's z axis to the target's."""
    cdef double z[3]
    cdef double wanted[3]
    cdef double sine, cosine
    cdef int i
    for i in range(3):
        z[i], wanted[i] = T[4 * i + 2], target[4 * i + 2]
    cross(z, wanted, w)
    sine, cosine = norm(w), dot(z, wanted)
    for i in range(3):
        if sine > 1e-12:
            w[i] *= atan2(sine, cosine) / sine
        elif cosine < 0:
            w[i] = M_PI * T[4 * i]


cdef void measure(const Problem* problem, const double* T, State* state) nogil:
    cdef double* error = state.error
    cdef int i
    if problem.task == POSE:
        pose_error(problem.target, T, error)
    else:
        for i in range(3):
            error[i], error[3 + i] = problem.target[4 * i + 3] - T[4 * i + 3], 0
        if problem.task == AXIS:
            axis_error(problem.target, T, error + 3)
    state.position_error, state.rotation_error = norm(error), norm(error + 3)
    for i in range(3):
        error[i] *= problem.position_weight
    state.residual = sqrt(dot(error, error) + dot(error + 3, error + 3))


cdef void linearise "kc_linearise"(const void* any_problem, const double* q, void* any_state) nogil:
    cdef const Problem* problem = <const Problem*>any_problem
    cdef State* state = <State*>any_state
    cdef double T[12]
    cdef double* column
    cdef double spin
    cdef int i, j
    forward_jacobian(problem.model, q, T, state.J)
    measure(problem, T, state)
    for i in range(3):
        state.tool_axis[i] = T[4 * i + 2]
    for j in range(problem.n):
        column = state.J + 6 * j
        for i in range(3):
            column[i] *= problem.position_weight
        if problem.task == AXIS:
            spin = dot(column + 3, state.tool_axis)
            for i in range(3):
                column[3 + i] -= spin * state.tool_axis[i]
        elif problem.task != POSE:
            column[3] = column[4] = column[5] = 0


cdef void evaluate(const Problem* problem, const double* q, State* state) nogil:
    linearise(problem, q, state)


cdef inline void gram(const double* J, int n, bint by_joint, double damping, double* G) nogil:
    """The lower triangle of J J^T or, for n <= 6, of J^T J padded with the identity; plus damping."""
    cdef Quad sums[8]  # the first four entries of each row, then the last four of rows 4 and 5
    cdef int i, j, k
    for i in range(8):
        sums[i] = spread(0.0)
    for j in range(0 if by_joint else n):
        for i in range(6):
            sums[i] = sums[i] + quad_at(J + 6 * j)[0] * J[6 * j + i]
        for i in range(4, 6):
            sums[i + 2] = sums[i + 2] + quad_at(J + 6 * j + 2)[0] * J[6 * j + i]
    for i in range(6):
        quad_at(G + 6 * i)[0] = sums[i]
    for i in range(4, 6):
        quad_at(G + 6 * i + 2)[0] = sums[i + 2]
    if by_joint:
        for i in range(n):
            for k in range(i + 1):
                G[6 * i + k] = dot6(J + 6 * i, J + 6 * k)
        for i in range(n, 6):
            G[7 * i] = 1
    for i in range(6):
        G[7 * i] += damping


cdef inline void eliminate(double* G, int j, double smallest_pivot) nogil:
    cdef int i, k
    G[7 * j] = 1 / max(G[7 * j], smallest_pivot)
    for i in range(j + 1, 6):
        G[6 * j + i] = G[6 * i + j] * G[7 * j]
    for i in range(j + 1, 6):
        for k in range(j + 1, 6):
            if k <= i:
                G[6 * i + k] -= G[6 * j + i] * G[6 * k + j]


cdef inline void factor(double* G, double smallest_pivot) nogil:
    """G = L D L^T in place: L^T above the diagonal, and 1 / D on it.

    Compilers unroll only loops of a fixed length, and then keep G in registers.
    """
    eliminate(G, 0, smallest_pivot)
    eliminate(G, 1, smallest_pivot)
    eliminate(G, 2, smallest_pivot)
    eliminate(G, 3, smallest_pivot)
    eliminate(G, 4, smallest_pivot)
    eliminate(G, 5, smallest_pivot)


cdef inline void back_substitute(const double* G, double* x) nogil:
    cdef int i, k
    for i in range(6):
        for k in range(6):
            if k < i:
                x[i] -= G[6 * k + i] * x[k]
    for i in range(5, -1, -1):
        x[i] *= G[7 * i]
        for k in range(5, -1, -1):
            if k > i:
                x[i] -= G[6 * i + k] * x[k]


cdef void damped_solve "kc_solve"(const double* J, int n, const double* twist, double damping,
                                  double* dq) nogil:
    """dq = argmin |J dq - twist|^2 + damping |dq|^2."""
    cdef double G[36]
    cdef double x[6]
    cdef int j
    gram(J, n, n < 6, damping, G)
    factor(G, damping)
    for j in range(6):
        x[j] = twist[j] if n >= 6 else dot6(J + 6 * j, twist) if j < n else 0
    back_substitute(G, x)
    for j in range(n):
        dq[j] = dot6(J + 6 * j, x) if n >= 6 else x[j]


cdef void damped_step(const double* J, int n, const double* twist, double damping, double* dq) nogil:
    damped_solve(J, n, twist, damping, dq)


cdef inline void factor_task(const Problem* problem, const State* state, double* G) nogil:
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


cdef double least_gain "kc_least_gain"(const void* problem, const void* state) nogil:
    cdef double G[36]
    cdef double x[6]
    cdef double first
    cdef int i
    factor_task(<const Problem*>problem, <const State*>state, G)
    for i in range(6):
        x[i] = pseudo_random(i) - 0.5
    back_substitute(G, x)
    first = dot6(x, x)
    back_substitute(G, x)
    return sqrt(sqrt(first / dot6(x, x))) if dot6(x, x) < 1e300 else 0


cdef double smallest_gain(const Problem* problem, const State* state) nogil:
    return least_gain(problem, state)


cdef double log_manipulability(const Problem* problem, const State* state) nogil:
    cdef double G[36]
    factor_task(problem, state, G)
    return -0.5 * log(G[0] * G[7] * G[14] * G[21] * G[28] * G[35])
