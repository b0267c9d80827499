"""Whether a mesh is closed round a point, by its winding number along six rays.

Makers' meshes have holes, overlapping shells and faces that are inside out. So a point is inside if every
ray leaves more often than it enters, or less often. One that sees out of an open mesh is not.
"""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision.descent cimport box_bound
from kinematics_core.collision.solid cimport DEEPEST, TRIANGLES, Node
from kinematics_core.compiled.frames cimport compose, copy, cross, dot, transform, unrotate

cdef double SKEW[3]  # no ray then runs along the edges of a mesh that was drawn on axes
SKEW[:] = [1, 0.0731, 0.0417]


cdef bint meets_box(const Node* node, const double* start, const double* direction) nogil:
    cdef double p[3]
    cdef double d[3]
    cdef double first = 0, last = INFINITY, half
    cdef int k
    for k in range(3):
        p[k] = start[k] - node.T[4 * k + 3]
    unrotate(node.T, p, p)
    unrotate(node.T, direction, d)
    for k in range(3):
        half, p[k] = node.half[k] + 1e-9, p[k] if d[k] > 0 else -p[k]
        first = max(first, (-half - p[k]) / (fabs(d[k]) + 1e-100))
        last = min(last, (half - p[k]) / (fabs(d[k]) + 1e-100))
    return first <= last


cdef int crossing(const double* corner, const double* start, const double* direction) nogil:
    """1 or -1 if the ray passes through the triangle, by the side that it comes from."""
    cdef double to[3][3]
    cdef double across[3]
    cdef int i, k, total = 0
    for i in range(3):
        for k in range(3):
            to[i][k] = corner[3 * i + k] - start[k]
    for i in range(3):
        cross(to[(i + 1) % 3], to[(i + 2) % 3], across)
        total += (dot(across, direction) > 0) - (dot(across, direction) < 0)
    return total // 3 if total * total == 9 and total * dot(across, to[2]) > 0 else 0


cdef int winding(const Solid* solid, const double* start, const double* direction) nogil:
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef int i, top = 1, total = 0
    stack[0] = solid.node
    while top:
        top -= 1
        node = stack[top]
        if not meets_box(node, start, direction):
            continue
        for i in range(node.first, node.first + node.count):
            total += crossing(solid.piece + <Py_ssize_t>9 * i, start, direction)
        if not node.count:
            stack[top], stack[top + 1] = solid.node + node.first, solid.node + node.first + 1
            top += 2
    return total


cdef bint encloses(const Solid* solid, const double* point) nogil:
    cdef double direction[3]
    cdef int ray, k
    if solid.piece == NULL or solid.corners != TRIANGLES:
        return False
    for ray in range(6):
        for k in range(3):
            direction[k] = SKEW[(k + ray) % 3] * (1 if ray < 3 else -1)
        if not winding(solid, point, direction):
            return False
    return True


cdef void own_point(const Solid* solid, double* point) nogil:
    point[0] = point[1] = point[2] = 0
    if solid.piece != NULL:
        copy(solid.piece, point, 3)


cdef bint holds(const Solid* outer, const Solid* inner, const double* T) nogil:
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef double T_node[12]
    cdef double point[3]
    cdef double apart = 0
    cdef int i, top = 1
    if inner.piece == NULL or inner.corners == TRIANGLES:
        own_point(inner, point)
        transform(T, point, point)
        return dot(point, point) <= outer.reach * outer.reach and encloses(outer, point)
    stack[0] = inner.node
    while top:
        top -= 1
        node = stack[top]
        compose(T, node.T, T_node)
        if box_bound(T_node, outer.half, node.half, &apart) > 0:
            continue
        for i in range(node.first, node.first + node.count):
            transform(T, inner.piece + <Py_ssize_t>3 * inner.corners * i, point)
            if encloses(outer, point):
                return True
        if not node.count:
            stack[top], stack[top + 1] = inner.node + node.first, inner.node + node.first + 1
            top += 2
    return False
