# Samples of a redundant arm that has a decomposition or an arm angle. `rows` is open. Threads may share the
# const arguments.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef enum:
    CHECKED  # true solutions
    UNCHECKED  # candidates


# Append the branches at `values`, or at samples that start at the seed. Counts the fruitful ones.
cdef int sweep(const Method* method, const Problem* problem, int samples, const double* values, int kind,
               Rows* rows) nogil
# Fill the empty `rows` with samples, and look harder for what falls between them.
cdef void sample_self_motion(const Method* method, const Problem* problem, int samples, Rows* rows) nogil
