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


cdef void measure(const Problem* problem, const double* T, State* state) nogil
cdef void evaluate(const Problem* problem, const double* q, State* state) nogil
cdef void damped_step(const double* J, int n, const double* twist, double damping, double* dq) nogil
cdef double smallest_gain(const Problem* problem, const State* state) nogil
cdef double log_manipulability(const Problem* problem, const State* state) nogil
