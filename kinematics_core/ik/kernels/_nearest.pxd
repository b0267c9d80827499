from kinematics_core.ik.kernels.plan cimport Plan
from kinematics_core.ik.kernels.problem cimport Problem


cdef enum:
    SOLVED
    OUT_OF_REACH
    OUTSIDE_LIMITS
    OUT_OF_TIME
    NO_MEMORY


cdef struct Answer:
    int reason
    double position_error
    double rotation_error
    double violation  # the least by which a solution passes the limits
    bint exhausted  # the direct method saw every solution that there is


cdef bint solve_directly(const Plan* plan, const Problem* problem, double* q, Answer* answer) nogil
cdef bint solve_locally(const Problem* problem, const double* start, double* q, Answer* answer) nogil
