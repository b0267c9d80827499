# Convex shapes. These functions write only their last argument, so threads may share the shapes.

from kinematics_core.collision.solid cimport Hull


cdef struct Convex:
    int kind
    const double* T  # its pose; NULL for the identity
    const double* size  # half extents, or for CORNERS the points
    int count  # of those points
    const Hull* hull


cdef struct Gap:
    double lower_bound  # proved, whatever ended the search
    double distance  # of the points a and b; or the lower bound, if the search stalled or ran out
    bint exact  # these are the nearest points
    double a[3]
    double b[3]
    double normal[3]  # unit, from b to a; on the way in, a guess of any length


# The point of `shape` that lies furthest along `direction`, which may have any length.
cdef void support(const Convex* shape, const double* direction, double* point) nogil

# Needs a guess in gap.normal. Once the distance is proved to be over `cutoff`, it sets the lower bound and an
# infinite distance, and nothing else. It also stops at two points within `enough`. Shapes that overlap have
# the distance 0, and no normal.
cdef void convex_gap(const Convex* a, const Convex* b, double cutoff, double enough, Gap* gap) nogil
