# Branches by polishing from many starts. `rows` is open and empty, and `given` is within the limits. Threads
# may share the const arguments.

from kinematics_core.ik.kernels.data.loop cimport Decomposition
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef enum:
    REAL_ROOTS
    DISTINCT_ROOTS  # and those that are nearly real
    ALL_ROOTS  # and those that are repeated, which takes the QR algorithm


# Append the solutions of the arm perturbed by `amount`, as starts for a polish. True if none is in doubt.
cdef bint perturbed_starts(const Decomposition* decomposition, const Problem* problem, const double* given,
                           double amount, int kind, Rows* starts) nogil
# On a symmetric arm two regular solutions can share an eigenvalue, which a perturbation splits. True if that
# gives a regular solution for each of the real arm's `roots`; otherwise `rows` stays empty.
cdef bint split_roots(const Decomposition* decomposition, const Problem* problem, const double* given,
                      int roots, Rows* rows) nogil
# Polish from many starts, merge double roots, and follow each family. Returns DELICATE or UNSURE.
cdef int general_search(const Method* method, const Problem* problem, const double* given, Rows* rows) nogil
# Solve from fixed starting points until `wanted` solutions are found, or new ones stop coming.
cdef void many_starts(const Method* method, const Problem* problem, int wanted, Rows* rows) nogil
