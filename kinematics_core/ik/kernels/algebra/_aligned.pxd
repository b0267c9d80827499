from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef void share_turn(const Problem* problem, const int* joints, const double* signs, int count,
                     double* q) nogil
cdef double share_aligned_turns(const Plan* plan, const Problem* problem, double tolerance, double* q) nogil
