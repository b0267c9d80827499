from kinematics_core.collision._convex cimport Gap
from kinematics_core.collision.solid cimport Solid


cdef struct Query:
    double cutoff  # a greater distance is of no interest
    double enough  # stop at the first two points that are this near
    double hulls_beyond  # where the convex hulls are further apart than this, their nearest points will do
    double slack  # stop once the lower bound is this share of the distance; 1 for the nearest points
    bint depth  # for shapes that overlap, find how deeply
    bint filled[2]  # for the depth: whether the inside of a's closed mesh, and of b's, is no way out


# Whether two points were found within the cutoff; if so, all of `gap` is set, in the frame of the poses.
# gap.lower_bound is set either way. Without query.depth, an overlap counts as a distance of 0 less the radii.
# It writes only `gap`, so threads may share the rest.
cdef bint solid_gap(const Solid* a, const double* T_a, const Solid* b, const double* T_b, const Query* query,
                    Gap* gap) nogil
