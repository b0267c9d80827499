from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef enum:
    CHECKED  # true solutions
    UNCHECKED  # candidates


cdef int sweep(const Plan* plan, const Problem* problem, int samples, const double* values, int kind,
               Rows* rows) nogil
cdef void sample_self_motion(const Plan* plan, const Problem* problem, int samples, Rows* rows) nogil
