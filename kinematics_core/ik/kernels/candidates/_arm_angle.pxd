# The closed form of a spherical-revolute-spherical arm of seven joints. Threads may share the const
# arguments.

from kinematics_core.ik.kernels.data.method cimport Triangle
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows
from kinematics_core.model.forward cimport Model


cdef enum:
    ANGLES = 16  # solved side by side


# The elbow's angle about the line from shoulder to wrist, from -pi to pi.
cdef double arm_angle_of(const Triangle* triangle, const Model* model, const double* q) nogil
# Append unchecked candidates for the first `count` of ANGLES angles, numbered from `first` on.
cdef void at_arm_angles(const Triangle* triangle, const Problem* problem, const double* angles, int count,
                        int first, Rows* rows) nogil
# Set `axis` to the direction from shoulder to wrist. Returns whether the elbow is so nearly straight, or
# folded, that the real arm may have other branches.
cdef bint swivel_axis(const Triangle* triangle, const Problem* problem, double* axis) nogil
