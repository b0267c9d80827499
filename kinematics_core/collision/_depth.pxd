from kinematics_core.collision.descent cimport Descent


# Needs a descent whose shapes overlap, radii included, and sets descent.best to the shortest way out that it
# finds. The depth is exact for convex shapes. For others it may be too great, but moving by it always parts
# them. `filled` is Query.filled.
cdef void find_depth(Descent* descent, const bint* filled) nogil
