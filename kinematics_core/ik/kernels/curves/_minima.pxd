# A Curve belongs to one thread. `best` has room for problem.n values, and `unsettled` is open.

from kinematics_core.ik.kernels.data.curve cimport Curve
from kinematics_core.ik.kernels.data.problem cimport Rows


# The distance of the nearest minimum, which is left in `best`, or infinity if there is none.
# Starts from which the arcs lead nowhere, as beside a singularity, are added to `unsettled`.
cdef double refine_minima(Curve* curve, double* best, Rows* unsettled) nogil
