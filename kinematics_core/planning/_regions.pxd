# Constraints on the poses of links. Nothing changes a ConstraintSet, so threads may share it. A `q` holds
# `dof` finite values.

cdef struct Stage:
    # A fixed transform, and then a turn about z or a slide along it, by multiplier * q[index] + offset.
    double T[12]
    double multiplier
    double offset
    int index
    int prismatic


cdef enum:  # the kinds of region. Those from EULER on bound a rotation
    CUBOID
    BALL
    CYLINDER
    CONE
    POLYTOPE
    EULER
    ROTATION_VECTOR
    TURN  # the length of the rotation vector
    TILT  # of the z axis


cdef struct Region:
    # It bounds the origin or the rotation of before * (the link's pose) * after.
    double before[12]
    double after[12]
    double size[3]  # half extents, or tolerances
    const double* plane  # [planes, 4]: outward unit normals and offsets, of a convex hull
    const Stage* stage  # the last is fixed
    int planes
    int stages
    int kind
    int alternatives  # how many regions, from this one on, form a union


cdef struct ConstraintSet:
    const Region* region
    int regions
    int dof
    const double* lower  # bounds on the joints
    const double* upper


cdef class RegionSet:
    cdef ConstraintSet constraints
    cdef list arrays


# Of the union that starts at `first`, the region that q is deepest in, or least outside. It sets `x`, the
# coordinates that this region bounds, and `depth`, a lower bound on the distance or the turn that takes the
# link out of it, which is negative outside.
cdef const Region* best_region(const Region* first, const double* q, double* x, double* depth) nogil

# Sets T to the pose that the region bounds. Unless NULL, `frames` gets the pose before each stage's motion.
cdef void region_pose(const Region* region, const double* q, double* T, double* frames) nogil

# Whether q is in a region of each union. The bounds are not looked at.
cdef bint holds_at(const ConstraintSet* constraints, const double* q) nogil

# Whether that is proved for the whole line, from which each joint may stray by `deviation`, unless NULL.
# It gives up on a line that comes nearer to a boundary than the share `room` of what its ends have.
cdef bint holds_along(const ConstraintSet* constraints, const double* q0, const double* q1,
                      const double* deviation, double room) nogil
