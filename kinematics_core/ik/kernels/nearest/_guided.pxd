from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef bint nearest_by_guide(const Plan* plan, const Problem* problem, double* q, State* state) nogil
