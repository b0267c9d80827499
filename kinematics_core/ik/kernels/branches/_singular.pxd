# Threads may share the const arguments.

from kinematics_core.ik.kernels.data.loop cimport Decomposition, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows
from kinematics_core.ik.kernels.data.thresholds cimport EXACT_GEOMETRY


cdef enum:
    REGULAR  # all solutions were found, far from any singularity
    DELICATE  # all were found, at or beside one
    FAMILIES  # all were found, and some stand for a continuum
    UNSURE  # some stand for a continuum or very nearly one, and others may be missing
    UNSOLVED


cdef inline double graze_of(const Problem* problem) nogil:
    """The most by which a discriminant is negative where the pose is out of reach by the tolerance."""
    return 4 * max(problem.position_tolerance * problem.position_weight, problem.rotation_tolerance)


cdef inline bint is_beside_singularity(const Decomposition* decomposition, const Problem* problem,
                                       const Verdict* verdict) nogil:
    """Whether the pose is one for `singular_branches`."""
    return ((verdict.doubtful or verdict.margin * verdict.margin < graze_of(problem))
            and decomposition.square and decomposition.defect < EXACT_GEOMETRY)


# Take the pose for exactly singular and, if that misses the tolerance, for only nearly so.
cdef int singular_branches(const Decomposition* decomposition, const Problem* problem, const double* given,
                           Rows* rows) nogil
