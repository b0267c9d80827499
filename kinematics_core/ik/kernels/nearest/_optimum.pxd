# The preferred solution of a redundant arm. Each q has room for problem.n values, and rows are open. Threads
# may share the const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


# Whether the samples are an ideal arm's, and too far from the real arm's to be searched alone.
cdef bint needs_restarts(const Method* method, const Problem* problem) nogil
# Whether q, which `state` describes, is a solution. `rows` is empty working space.
# If it is `solved` already, it gives way only to a better one.
cdef bint best_on_self_motion(const Method* method, const Problem* problem, bint solved, double* q,
                              State* state, Rows* rows) nogil
# Move q, the best of the solutions that restarts gave, to the optimum. Those are used up.
cdef void improve(const Method* method, const Problem* problem, Rows* solutions, double* q,
                  State* state) nogil
