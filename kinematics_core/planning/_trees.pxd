from kinematics_core.planning._moves cimport Route


# Searches from `start` to any of `goals`, [count, dof], for at most `iterations` extensions. All of them must
# be free, and keep the constraints and bounds. Returns the index of the goal, with a shortened and proved
# path in `route`; or -1. It also returns -1 if the shortened path is not under the length `to_beat`.
cdef int find_path(Route* route, const double* start, const double* goals, int count, int iterations,
                   double to_beat) nogil
