# How deeply two convex shapes overlap. Threads may share the shapes.

from kinematics_core.collision._convex cimport Convex, Gap


# How far a must move along the unit `normal` for a plane across it to part the shapes.
cdef double overlap_along(const Convex* a, const Convex* b, const double* normal) nogil

# The least such overlap, 0 or more, and its unit `normal`. If the search runs out, the answer is too deep,
# and still parts the shapes.
cdef double least_overlap(const Convex* a, const Convex* b, double* normal) nogil

# Needs such a depth, and its normal in gap.normal. Sets the rest of `gap`, with minus the depth as the
# distance, and improves on an answer that was too deep.
cdef void deepest_points(const Convex* a, const Convex* b, double depth, Gap* gap) nogil
