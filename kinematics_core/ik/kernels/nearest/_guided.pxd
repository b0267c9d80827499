# Needs a guided arm of six joints. On false, q and `state` are undefined. Threads may share the const
# arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem


# Whether q is the nearest solution beyond doubt. `state` gets its errors.
cdef bint nearest_by_guide(const Method* method, const Problem* problem, double* q, State* state) nogil
