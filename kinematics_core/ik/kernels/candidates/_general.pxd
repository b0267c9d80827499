from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef Verdict general(const Decomposition* decomposition, const Problem* problem, const double* given,
                     Leniency leniency, Rows* rows) nogil
