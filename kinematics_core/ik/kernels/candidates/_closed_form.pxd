# For a decomposition with `closed_form` set. `given` has problem.n values, and `rows` is open. Threads may
# share the const arguments.

from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, Table


# Append the candidates, still unchecked. Locked joints keep `given`.
cdef Verdict closed_form(const Decomposition* decomposition, const Problem* problem, const double* given,
                         Leniency leniency, Rows* rows) nogil
# The same candidates side by side, for at most TABLE_JOINTS joints. True if they are a quartic's, whose order
# means nothing.
cdef bint closed_form_table(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Leniency leniency, Table* table) nogil
