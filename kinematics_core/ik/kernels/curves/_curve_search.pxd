from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS, Problem, Rows


cdef inline bint has_curve(const Plan* plan, const Problem* problem) nogil:
    """Whether the request is for the nearest member of a self-motion of one dimension."""
    return (plan.redundant and plan.spare == 1 + problem.n - problem.active and problem.n <= TABLE_JOINTS
            and not (problem.dexterous or problem.model.coupled))


cdef double search_samples(const Plan* plan, const Problem* problem, double known, double* q, bint* sure,
                           Rows* unsettled) nogil
cdef double search_through(const Plan* plan, const Problem* problem, Rows* solutions, double* q) nogil
