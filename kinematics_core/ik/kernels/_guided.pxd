from kinematics_core.ik.kernels._linear cimport State
from kinematics_core.ik.kernels.plan cimport Plan
from kinematics_core.ik.kernels.problem cimport Problem


cdef bint nearest_by_guide(const Plan* plan, const Problem* problem, double* q, State* state) nogil
