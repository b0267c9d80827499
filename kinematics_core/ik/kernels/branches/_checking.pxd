from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef Verdict candidates(const Decomposition* decomposition, const Problem* problem, const double* given,
                        Leniency leniency, Rows* rows) nogil
cdef bint confirm(const Problem* problem, bint square, const double* lower, const double* upper, int first,
                  Rows* rows) nogil
cdef void pose_errors(const Problem* problem, Rows* rows, int first) nogil
cdef bint needs_no_check(const Problem* problem, const Verdict* verdict) nogil
cdef bint all_nearly_true(const Problem* problem, Rows* rows) nogil
