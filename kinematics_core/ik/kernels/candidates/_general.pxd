# For a decomposition without `closed_form`. `given` has problem.n values, and `rows` is open. Threads may
# share the const arguments.

from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


# Append the candidates, still unchecked. Locked joints keep `given`.
cdef Verdict general(const Decomposition* decomposition, const Problem* problem, const double* given,
                     Leniency leniency, Rows* rows) nogil
