"""Several chains' errors and Jacobians, stacked, so that one damped descent serves them all."""

from libc.math cimport sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport dot6, evaluate, within_tolerance
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double LEAST_DAMPING = 1e-12  # J^T J of a redundant arm is singular, and this outweighs its rounding


cdef bint evaluate_stack(Stack* stack, const double* q, State* state) nogil:
    cdef double own[MAX_JOINTS]
    cdef const int* joint = stack.joint
    cdef const Problem* problem
    cdef double* row
    cdef State one
    cdef bint met = True
    cdef int chain, i, j
    for i in range(stack.n * (stack.n + 1)):
        stack.normal[i] = 0
    state.residual = state.position_error = state.rotation_error = 0
    for chain in range(stack.chains):
        problem = stack.problem + chain
        for i in range(problem.n):
            own[i] = q[joint[i]]
        evaluate(problem, own, &one)
        for i in range(problem.n):
            row = stack.normal + joint[i] * (stack.n + 1)
            row[stack.n] += dot6(one.J + 6 * i, one.error)
            for j in range(problem.n):
                row[joint[j]] += dot6(one.J + 6 * i, one.J + 6 * j)
        met &= within_tolerance(problem, &one)
        state.residual = sqrt(state.residual * state.residual + one.residual * one.residual)
        state.position_error = max(state.position_error, one.position_error)
        state.rotation_error = max(state.rotation_error, one.rotation_error)
        joint += problem.n
    return met


cdef void stacked_step(Stack* stack, const double* wish, double damping, double* dq) nogil:
    """By Gauss's elimination, which needs no pivoting on a definite matrix."""
    cdef double* A = stack.work
    cdef double ratio
    cdef int i, j, k, n = stack.n, width = n + 1
    damping = max(damping, LEAST_DAMPING)
    copy(stack.normal, A, n * width)
    for i in range(n):
        A[i * width + i] += damping
        if wish != NULL:
            A[i * width + n] = damping * wish[i]
    for k in range(n):
        A[k * width + k] = max(A[k * width + k], damping)
        for i in range(k + 1, n):
            ratio = A[k * width + i] / A[k * width + k]
            for j in range(i, width):
                A[i * width + j] -= ratio * A[k * width + j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            A[i * width + n] -= A[i * width + j] * dq[j]
        dq[i] = A[i * width + n] / A[i * width + i]


cdef void hold_joint(Stack* stack, int j) nogil:
    cdef int i, width = stack.n + 1
    for i in range(stack.n):
        stack.normal[i * width + j] = stack.normal[j * width + i] = 0
    stack.normal[j * width + stack.n] = 0
