# Moving a posture onto constraints. These write only `q` and `direction`, so threads may share the rest.

from kinematics_core.planning._regions cimport ConstraintSet


cdef struct Aim:
    # How far inside a region to aim: by `share` of its size, but by no less than `least` and no more than
    # `most`, each in m and then in rad. A smaller region is aimed at in its middle.
    double share
    double least[2]
    double most[2]
    const double* period  # of each joint, by which it may jump to get within its bounds; or NULL


# Moves q, within the bounds, and returns whether the constraints then hold.
cdef bint project(const ConstraintSet* constraints, const Aim* aim, double* q) nogil

# Takes from `direction` the part that would move q off the middles that are aimed at.
cdef void keep_tangent(const ConstraintSet* constraints, const Aim* aim, const double* q,
                       double* direction) nogil
