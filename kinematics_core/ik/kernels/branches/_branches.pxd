from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef int all_branches(const Plan* plan, const Problem* problem, const Problem* tolerant, bint hasty,
                      Rows* rows) nogil
