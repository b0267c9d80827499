# What lies inside a mesh. Threads may share the shapes.

from kinematics_core.collision.solid cimport Solid


# Whether the shape is a mesh that is closed round `point`, which is in its frame.
cdef bint encloses(const Solid* solid, const double* point) nogil

# Some point of the shape, in its frame.
cdef void own_point(const Solid* solid, double* point) nogil

# Whether the mesh `outer` is closed round `inner`, which is at T in its frame; for a cloud or an octomap,
# round any one of its pieces. The answer has a meaning only if the two do not touch.
cdef bint holds(const Solid* outer, const Solid* inner, const double* T) nogil
