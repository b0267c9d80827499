# Checks of postures and of straight lines in joint space, for collisions. Each needs a Work of its own
# thread. With no cell, everything is free. One that fails sets work.blocker, or else work.watch.ended.

from kinematics_core.planning.state cimport Work


# Whether q keeps every clearance. If so, it lowers each work.margin to half of the room that q leaves.
cdef bint make_room(Work* work, const double* q) nogil

# Whether samples of the line keep the clearances and this share of work.margin. It proves nothing. It looks
# more closely as work.care rises.
cdef bint looks_free(Work* work, const double* q0, const double* q1, double margins) nogil

# The share of the line that is proved to keep every clearance, or infinity if all of it does. Each joint may
# stray from the line by its `deviation`, which may be NULL. Some posture on the line must be known to be
# free, since the spheres cover only the parts' surfaces.
cdef double proved_share(Work* work, const double* q0, const double* q1, const double* deviation) nogil
