# Threads may share the const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Problem


# Take q to the solution that it is near, with no regard to the limits. `state` then describes it.
cdef void polish(const Problem* problem, double* q, State* state) nogil
