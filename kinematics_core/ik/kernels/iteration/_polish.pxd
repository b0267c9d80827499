from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef void polish(const Problem* problem, double* q, State* state) nogil
