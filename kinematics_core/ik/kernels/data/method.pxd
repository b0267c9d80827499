# How one arm is solved. ik/strategy.py decides it once, from the geometry.
# A Method does not change once it is made, so threads may share it.

from libc.math cimport sqrt

from kinematics_core.ik.kernels.data.loop cimport Decomposition
from kinematics_core.ik.kernels.data.problem cimport Problem


cdef enum:
    MOST_DECOMPOSITIONS = 8
    MOST_ALIGNMENTS = 12


cdef struct Triangle:
    # The shoulder, elbow and wrist of a spherical-revolute-spherical arm.
    double shoulder_in_base[3]
    double shoulder_at_elbow[3]  # in the frame of the elbow joint, before it turns
    double wrist_at_elbow[3]  # and after
    double wrist_in_tip[3]
    double defect


cdef struct Alignment:
    # At this angle of a joint, the axes before and after it are in line, or nearly.
    int joint
    double angle
    double sign  # -1 if they point opposite ways


cdef struct Method:
    int decompositions  # none: the arm is solved by the arm angle, or numerically
    int trusted  # so many of the first decompositions are tried alone; the others only add starting points
    Decomposition decomposition[MOST_DECOMPOSITIONS]
    bint guided  # a closed form of a similar arm gives the starting points for `solve`
    Decomposition guide
    double blur[2]  # with six joints, how far that arm's tip may be off, in arm sizes, and turned
    bint by_arm_angle
    Triangle triangle
    int alignments
    Alignment alignment[MOST_ALIGNMENTS]  # in the order of their joints
    bint redundant
    int spare  # joints beyond the rank of the task
    bint deficient  # the Jacobian never has full rank
    int free_joints  # those that are swept
    double centre[3]  # the tip stays within `reach` of it
    double reach


cdef inline bint is_finite(const Method* method) nogil:
    """Whether the decompositions give all the solutions, and there are finitely many."""
    return method.decompositions > 0 and not method.redundant


cdef inline bint has_closed_form(const Method* method) nogil:
    return (method.by_arm_angle or method.guided and method.redundant
            or method.trusted > 0 and method.decomposition[0].closed_form)


cdef inline const Decomposition* starting_decomposition(const Method* method) nogil:
    """The one whose samples `solve` starts from."""
    return &method.guide if method.guided else &method.decomposition[0]


cdef inline bint beyond_reach(const Method* method, const Problem* problem) nogil:
    cdef double total = 0, offset
    cdef int i
    for i in range(3):
        offset = problem.target[4 * i + 3] - method.centre[i]
        total += offset * offset
    return sqrt(total) > method.reach + problem.position_tolerance
