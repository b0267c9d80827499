# Joints whose axes are in line, of which only the signed sum matters. At most TABLE_JOINTS joints. Threads
# may share the const arguments.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem


# Give the joints the values nearest the seed that keep their signed sum, whole turns aside.
cdef void share_turn(const Problem* problem, const int* joints, const double* signs, int count,
                     double* q) nogil
# Do so for each row of axes that q has within `tolerance` of a line.
# Returns the largest angle by which they missed it, or -1 if there is no such row.
cdef double share_aligned_turns(const Method* method, const Problem* problem, double tolerance,
                                double* q) nogil
