# Damped least squares on the real model. Where limits are given, q starts within them and stays there.
# Threads may share the const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Problem
from kinematics_core.ik.kernels.iteration._stack cimport Stack


cdef struct Effort:
    double aim  # stop at this residual
    double damping  # the least damping; directions whose gain is below its root are left alone
    double progress  # an iteration that keeps more than this share of the residual is slow
    int patience  # give up after this many slow iterations in a row
    int iterations


cdef inline Effort quick(double aim) nogil:
    """For one of many starts: drop it as soon as it stalls."""
    cdef Effort effort
    effort.aim, effort.damping, effort.progress, effort.patience, effort.iterations = aim, 1e-14, 0.93, 3, 50
    return effort


cdef inline Effort patient(double aim) nogil:
    """For a start near a singular solution, or near the closest pose."""
    cdef Effort effort = quick(aim)
    effort.damping, effort.progress, effort.patience, effort.iterations = 2e-15, 0.9999, 6, 100
    return effort


# Lower the residual from q, which ends as the best point found; `state` then describes it. `lower` and
# `upper` may be NULL.
cdef void descend(const Problem* problem, double* q, const double* lower, const double* upper,
                  Effort effort, State* state) nogil
# Whether q is within the tolerances, if need be after sharing its error in proportion to them.
cdef bint share_error(const Problem* problem, double* q, const double* lower, const double* upper,
                      State* state) nogil
# Descend as far as the limits allow, and return whether that is within the tolerances.
cdef bint finish(const Problem* problem, double* q, State* state) nogil
# The part of `wish` that neither moves the tool nor pushes a joint past a limit.
cdef void null_direction(const Problem* problem, const State* state, const double* q, const double* lower,
                         const double* upper, const double* wish, double* direction) nogil
# The same for several chains at once.
cdef void descend_stack(Stack* stack, double* q, const double* lower, const double* upper,
                        Effort effort) nogil
# As `null_direction`, for several chains. It changes `wish`.
cdef void stack_null_direction(Stack* stack, const double* q, const double* lower, const double* upper,
                               double* wish, double* direction) nogil
