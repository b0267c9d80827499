from kinematics_core.ik.kernels._linear cimport State
from kinematics_core.ik.kernels.plan cimport Plan
from kinematics_core.ik.kernels.problem cimport Problem, Rows


cdef bint best_on_self_motion(const Plan* plan, const Problem* problem, double* q, State* state,
                              Rows* rows) nogil
cdef void improve(const Plan* plan, const Problem* problem, const Rows* solutions, double* q,
                  State* state) nogil
