from kinematics_core.ik.kernels.nearest._nearest cimport Answer
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef double now() nogil
cdef void search(const Plan* plan, const Problem* problem, double deadline, bint approximate, double* q,
                 Answer* answer) nogil
