# Solutions against the joint limits. Threads may share the const arguments.

from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


# As fit_limits on every row; notes its violation, and its squared distance as its cost.
cdef void fit_rows(const Problem* problem, Rows* rows) nogil
# Give each row its best turns, and drop those that are outside the limits by more than rounding.
cdef void keep_within_limits(const Problem* problem, Rows* rows) nogil
# Whether q passes a limit only by rounding, or has another turn inside; if so, q is moved there.
cdef bint pull_inside(const Problem* problem, double* q, double violation, double aim) nogil
