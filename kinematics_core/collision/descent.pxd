# What the searches through two shapes' trees share. Each search has its own Descent.

from libc.math cimport fabs

from kinematics_core.collision._convex cimport Convex, Gap
from kinematics_core.collision.solid cimport BLOCKS, BOX, CORNERS, Node, Solid
from kinematics_core.compiled.frames cimport copy, dot, transform, unrotate


cdef extern from *:
    # m. Meshes hold single precision, so their flat faces are no flatter
    const double FLATNESS "1e-7"


cdef struct Descent:
    # All of it is in a's frame, and leaves out the two radii. If either shape has pieces, a has.
    const Solid* a
    const Solid* b
    double T[12]  # b's pose
    Convex hull[2]
    double wanted  # only nearer pieces are of interest
    double enough
    double slack
    Gap outer  # between the hulls
    Gap best


cdef struct ConvexPiece:
    Convex shape
    double values[15]  # what `shape` points to, where that had to be worked out


cdef inline double box_bound(const double* T, const double* a, const double* b, double* apart) nogil:
    """A lower bound on the squared distance from the box of half extents a to the box b, which is at T.

    It is the best of the gaps along each box's axes, along the line of centres, and across the first axes.
    `apart` receives the squared distance of the centres.
    """
    cdef double t[3]
    cdef double u[3]
    cdef double gap, along_a = 0, along_b = 0, between = 0, bound, length
    cdef int i
    t[0], t[1], t[2] = T[3], T[7], T[11]
    unrotate(T, t, u)
    for i in range(3):
        gap = (fabs(t[i]) - a[i] - fabs(T[4 * i]) * b[0] - fabs(T[4 * i + 1]) * b[1]
               - fabs(T[4 * i + 2]) * b[2])
        along_a += max(gap, 0.0) * max(gap, 0.0)
        gap = fabs(u[i]) - b[i] - fabs(T[i]) * a[0] - fabs(T[4 + i]) * a[1] - fabs(T[8 + i]) * a[2]
        along_b += max(gap, 0.0) * max(gap, 0.0)
        between += fabs(t[i]) * a[i] + fabs(u[i]) * b[i]
    apart[0] = dot(t, t)
    gap = max(apart[0] - between, 0.0)
    bound = max(max(along_a, along_b), gap * gap / (apart[0] + 1e-300))
    length = T[4] * T[4] + T[8] * T[8]
    gap = max(fabs(t[2] * T[4] - t[1] * T[8]) - a[1] * fabs(T[8]) - a[2] * fabs(T[4]) - b[1] * fabs(T[2])
              - b[2] * fabs(T[1]) - FLATNESS, 0.0)  # for parallel axes, the rest is all rounding
    return max(bound, gap * gap / max(length, 1e-6))


cdef inline double extent(const double* T, const double* half, const double* normal, double sign) nogil:
    """How far a box reaches along sign * normal."""
    cdef double d[3]
    unrotate(T, normal, d)
    return (sign * (T[3] * normal[0] + T[7] * normal[1] + T[11] * normal[2]) + fabs(d[0]) * half[0]
            + fabs(d[1]) * half[1] + fabs(d[2]) * half[2])


cdef inline double surface(const Node* node) nogil:
    return node.half[0] * (node.half[1] + node.half[2]) + node.half[1] * node.half[2]


cdef inline void take_piece(const Descent* descent, int side, int index, ConvexPiece* piece) nogil:
    """Piece `index` of a (side 0) or of b; or its hull, if it has no pieces or the index is negative."""
    cdef const Solid* solid = descent.b if side else descent.a
    cdef const double* corner
    cdef double centre[3]
    cdef int k
    piece.shape = descent.hull[side]
    if solid.piece == NULL or index < 0:
        return
    corner = solid.piece + <Py_ssize_t>3 * solid.corners * index
    if solid.corners == BLOCKS:
        for k in range(12):
            piece.values[k] = descent.T[k] if side else <double>(k % 5 == 0)
        for k in range(3):
            centre[k], piece.values[12 + k] = (corner[k] + corner[3 + k]) / 2, (corner[3 + k] - corner[k]) / 2
        transform(piece.values, centre, centre)
        piece.values[3], piece.values[7], piece.values[11] = centre[0], centre[1], centre[2]
        piece.shape.kind, piece.shape.T, piece.shape.size = BOX, &piece.values[0], &piece.values[12]
        return
    piece.shape.kind, piece.shape.T = CORNERS, NULL
    piece.shape.size, piece.shape.count = corner, solid.corners
    if side:
        for k in range(solid.corners):
            transform(descent.T, corner + 3 * k, piece.values + 3 * k)
        piece.shape.size = piece.values


cdef inline void some_point(const Convex* shape, double* point) nogil:
    if shape.kind == CORNERS:
        copy(shape.size, point, 3)
    elif shape.T == NULL:
        point[0] = point[1] = point[2] = 0
    else:
        point[0], point[1], point[2] = shape.T[3], shape.T[7], shape.T[11]
