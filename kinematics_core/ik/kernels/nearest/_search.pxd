# Threads may share the const arguments.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem
from kinematics_core.ik.kernels.nearest._nearest cimport Answer


# Seconds on the monotonic clock.
cdef double now() nogil
# After `solve_directly` has failed, fill `answer`, and q with a solution or else the closest pose within the
# limits. The starts and their order are fixed, and the clock can only cut the list short.
cdef void search(const Method* method, const Problem* problem, double deadline, bint approximate, double* q,
                 Answer* answer) nogil
