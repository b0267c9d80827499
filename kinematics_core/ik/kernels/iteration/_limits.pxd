from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef void fit_rows(const Problem* problem, Rows* rows) nogil
cdef void keep_within_limits(const Problem* problem, Rows* rows) nogil
