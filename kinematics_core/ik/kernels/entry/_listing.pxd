from kinematics_core.ik.kernels.nearest._nearest cimport Answer
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef struct Request:
    double tolerance
    int samples
    const double* values  # of the free parameters at each sample, or NULL for even steps


cdef void list_solutions(const Plan* plan, const Problem* problem, const Request* request, Rows* rows,
                         Answer* answer) nogil
