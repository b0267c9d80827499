from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef bint best_first(const Plan* plan, const Problem* problem, double* q, State* state, Rows* starts) nogil
