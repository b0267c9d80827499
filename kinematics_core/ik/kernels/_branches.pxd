from kinematics_core.ik.kernels.plan cimport Plan
from kinematics_core.ik.kernels.problem cimport Problem, Rows


cdef enum:
    REGULAR  # all solutions were found, far from any singularity
    DELICATE  # all were found, with extra care
    UNSURE  # some stand for a continuum, or for very nearly one


cdef int all_branches(const Plan* plan, const Problem* problem, Rows* rows) nogil
cdef void many_starts(const Plan* plan, const Problem* problem, int wanted, Rows* rows) nogil
