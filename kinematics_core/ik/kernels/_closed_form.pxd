from kinematics_core.ik.kernels.loop cimport Cut, Leniency, Verdict
from kinematics_core.ik.kernels.problem cimport Problem, Rows


cdef Verdict closed_form(const Cut* cut, const Problem* problem, const double* given, Leniency leniency,
                         Rows* rows) nogil
