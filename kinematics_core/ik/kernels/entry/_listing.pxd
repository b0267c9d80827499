# `rows` is open. Threads may share `method` and `request`, and a `problem` that has no obstacles.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows
from kinematics_core.ik.kernels.nearest._nearest cimport Answer


cdef struct Request:
    double tolerance
    int samples
    const double* values  # of the free parameters at each sample, or NULL for even steps


# Fill the empty `rows`. `answer` gets the reason, any pair, and whether the list is complete.
cdef void list_solutions(const Method* method, const Problem* problem, const Request* request, Rows* rows,
                         Answer* answer) nogil
