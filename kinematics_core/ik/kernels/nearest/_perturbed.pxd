# Needs an arm of six joints with an eigenproblem among its decompositions, and open rows. Threads may share
# the const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


# Whether q, which `state` describes, is a solution. `starts` is working space.
cdef bint nearest_by_perturbation(const Method* method, const Problem* problem, double* q, State* state,
                                  Rows* starts) nogil
