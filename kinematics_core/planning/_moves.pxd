# Straight lines and paths that must be free and keep the constraints. A Route, like its Work, belongs to one
# thread.

from kinematics_core.planning._regions cimport ConstraintSet
from kinematics_core.planning.state cimport Work

cdef enum:
    MOST_WAYPOINTS = 4096


cdef struct Route:
    Work* work
    const ConstraintSet* keep  # its bounds are finite, and are the box that is sampled
    double margins  # the share of work.margin that is kept at present
    double* q  # [MOST_WAYPOINTS, dof]: the path
    double* spare  # as much again, for any function to overwrite
    int count


# Whether a line between two postures within the bounds is worth taking. Its constraints are proved, but it is
# only sampled for collisions, until proofs have failed too often.
cdef bint can_move(Route* route, const double* q0, const double* q1) nogil

# Sets `q` to a posture at most about `length` from q0, towards the target and on the constraints; or to the
# target itself, if that is near and `exact`. Returns whether there is one that can be moved to.
cdef bint step_towards(Route* route, const double* q0, const double* target, double length, bint exact,
                       double* q) nogil

# Slides a part of the robot from q0 without turning it, for as long as it is free: along one of its own axes,
# or from `way` 6 to 11 along one of the root's. Returns how many postures it wrote to route.spare, each of
# which can be moved to from the one before; or 0 if the part did not get far.
cdef int withdraw(Route* route, const double* q0, int part, int way) nogil

cdef double path_length(const Route* route) nogil

# Makes the path shorter, with the same ends. Each new line passes `can_move`, or is part of an old one.
cdef void shorten(Route* route) nogil
