# The order in which the methods are tried. Threads may share `method`, and a `problem` that has no obstacles.
# `q` has room for problem.n values. The caller sets answer.pair[0] to -1.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows
from kinematics_core.ik.kernels.nearest._nearest cimport Answer


# Fills the open, empty `rows`, with no regard to obstacles; true if they are all the solutions.
# `values` are those of the free parameters at each of `samples`, or NULL for even steps.
cdef bint find_all(const Method* method, const Problem* problem, int samples, const double* values,
                   Rows* rows) nogil
# The rungs that take microseconds. True if `answer` is final, but for obstacles.
cdef bint solve_directly(const Method* method, const Problem* problem, double* q, Answer* answer) nogil
# The rest of the ladder, after `solve_directly` returned `direct`. q always ends within the limits.
cdef void solve_further(const Method* method, const Problem* problem, bint direct, double deadline,
                        bint approximate, double* q, Answer* answer) nogil
