# The task's error and Jacobian at one configuration. `q` has problem.n finite values, and may pass the
# limits. Threads may share the const arguments.

from kinematics_core.compiled.frames cimport dot
from kinematics_core.ik.kernels.data.problem cimport Problem
from kinematics_core.ik.kernels.data.thresholds cimport FINE
from kinematics_core.model.forward cimport MAX_JOINTS


cdef struct State:
    double position_error
    double rotation_error
    double residual  # the norm of `error`
    double error[6]  # with position weighted, as in J
    double tool_axis[3]
    double J[6 * MAX_JOINTS]  # column by column


cdef inline bint within_tolerance(const Problem* problem, const State* state) nogil:
    return (state.position_error <= problem.position_tolerance
            and state.rotation_error <= problem.rotation_tolerance)


cdef inline double aim_of(const Problem* problem) nogil:
    """A residual well inside the tolerances. A loose tolerance is no reason for a sloppy answer."""
    return 0.01 * min(FINE, problem.position_tolerance * problem.position_weight, problem.rotation_tolerance)


cdef inline double dot6(const double* a, const double* b) nogil:
    return dot(a, b) + dot(a + 3, b + 3)


# Set the errors of the tip's pose T.
cdef void measure(const Problem* problem, const double* T, State* state) nogil
# Set all of `state` for the configuration q.
cdef void evaluate(const Problem* problem, const double* q, State* state) nogil
# dq = argmin |J dq - twist|^2 + damping |dq|^2, for n columns of 6 and a damping above 0.
cdef void damped_step(const double* J, int n, const double* twist, double damping, double* dq) nogil
# An estimate of the Jacobian's smallest singular value, by inverse iteration. Under 1e-7 it is noise.
cdef double smallest_gain(const Problem* problem, const State* state) nogil
# Of the configuration that `state` was evaluated at.
cdef double log_manipulability(const Problem* problem, const State* state) nogil
