from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, Table


cdef Verdict closed_form(const Decomposition* decomposition, const Problem* problem, const double* given,
                         Leniency leniency, Rows* rows) nogil
cdef bint closed_form_table(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Leniency leniency, Table* table) nogil
