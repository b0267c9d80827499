from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef int general_search(const Plan* plan, const Problem* problem, const double* given, Rows* rows) nogil
cdef void many_starts(const Plan* plan, const Problem* problem, int wanted, Rows* rows) nogil
