# The targets of several chains that share joints, as the normal equations of one least-squares problem.
# A Stack belongs to one thread.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef struct Stack:
    int chains
    const Problem* problem  # of each chain, with its target
    const int* joint  # the place in q of each joint of each chain, one chain after another
    int n
    double* normal  # n rows of n + 1: J^T J, and J^T times the error
    double* work  # as many values


# Fills stack.normal at q. `state` gets only the residual of all chains, and the largest errors of any.
# Returns whether every chain is within its tolerances.
cdef bint evaluate_stack(Stack* stack, const double* q, State* state) nogil
# dq = argmin |J dq - error|^2 + damping |dq - wish|^2; or, given a `wish`, the same with no error.
cdef void stacked_step(Stack* stack, const double* wish, double damping, double* dq) nogil
# Takes joint j out of the equations, until they are next evaluated.
cdef void hold_joint(Stack* stack, int j) nogil
