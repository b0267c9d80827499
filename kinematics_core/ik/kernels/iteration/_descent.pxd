from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Problem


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


cdef void descend(const Problem* problem, double* q, const double* lower, const double* upper,
                  Effort effort, State* state) nogil
cdef bint share_error(const Problem* problem, double* q, const double* lower, const double* upper,
                      State* state) nogil
cdef bint finish(const Problem* problem, double* q, State* state) nogil
cdef void null_direction(const Problem* problem, const State* state, const double* q, const double* lower,
                         const double* upper, const double* wish, double* direction) nogil
