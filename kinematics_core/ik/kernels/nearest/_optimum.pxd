from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef bint needs_restarts(const Plan* plan, const Problem* problem) nogil
cdef bint best_on_self_motion(const Plan* plan, const Problem* problem, bint solved, double* q, State* state,
                              Rows* rows) nogil
cdef void improve(const Plan* plan, const Problem* problem, Rows* solutions, double* q, State* state) nogil
