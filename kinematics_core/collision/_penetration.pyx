"""The penetration depth of two convex shapes, by the expanding polytope algorithm (van den Bergen, 2001).

The polytope grows inside a - b, always at its face nearest the origin. That face's distance is a lower bound
on the depth, and the overlap along any normal is an upper bound. Distances are signed, so the first
tetrahedron need not hold the origin.
"""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision._convex cimport convex_gap, support
from kinematics_core.collision.solid cimport CORNERS
from kinematics_core.compiled.frames cimport copy, cross, dot, norm

cdef enum:
    MOST_VERTICES = 200  # polytopes take about 10, and curved shapes 30 unless they share an axis
    MOST_FACES = 2 * MOST_VERTICES

cdef double PRECISION = 1e-9  # m, between the two bounds on a depth
cdef double COPLANAR = 1e-11  # m
cdef double LIFT = 1e-5  # m, by which the shapes are parted to find their points
cdef int MOST_LIFTS = 8


cdef struct Face:
    int corner[3]  # anticlockwise from outside
    double normal[3]
    double distance


cdef struct Polytope:
    int vertices
    int faces
    double vertex[MOST_VERTICES][3]
    Face face[MOST_FACES]


cdef inline double furthest(const Convex* a, const Convex* b, const double* direction, double* point) nogil:
    """The point of b - a that lies furthest along `direction`, and how far."""
    cdef double against[3]
    cdef double on_a[3]
    cdef int k
    against[0], against[1], against[2] = -direction[0], -direction[1], -direction[2]
    support(a, against, on_a)
    support(b, direction, point)
    for k in range(3):
        point[k] -= on_a[k]
    return dot(point, direction)


cdef double overlap_along(const Convex* a, const Convex* b, const double* normal) nogil:
    cdef double point[3]
    return furthest(a, b, normal, point)


cdef inline bint make_unit(double* v) nogil:
    cdef double length = norm(v)
    if not length > 1e-150:
        return False
    v[0], v[1], v[2] = v[0] / length, v[1] / length, v[2] / length
    return True


cdef bint add_face(Polytope* p, int i, int j, int k) nogil:
    cdef Face* face = p.face + p.faces
    cdef double first[3]
    cdef double second[3]
    cdef int axis
    if p.faces == MOST_FACES:
        return False
    for axis in range(3):
        first[axis] = p.vertex[j][axis] - p.vertex[i][axis]
        second[axis] = p.vertex[k][axis] - p.vertex[i][axis]
    cross(first, second, face.normal)
    if not make_unit(face.normal):
        return False
    face.corner[0], face.corner[1], face.corner[2], face.distance = i, j, k, dot(face.normal, p.vertex[i])
    p.faces += 1
    return True


cdef double widen(const Convex* a, const Convex* b, Polytope* p, double* direction) nogil:
    """Add the vertex furthest from the first along `direction`, or against it, which then turns round."""
    cdef double other[3]
    cdef double back[3]
    cdef double level = dot(p.vertex[0], direction), ahead, behind
    back[0], back[1], back[2] = -direction[0], -direction[1], -direction[2]
    ahead = furthest(a, b, direction, p.vertex[p.vertices]) - level
    behind = furthest(a, b, back, other) + level
    if behind > ahead:
        copy(other, p.vertex[p.vertices], 3)
        copy(back, direction, 3)
    p.vertices += 1
    return max(ahead, behind)


cdef bint begin(const Convex* a, const Convex* b, Polytope* p, double* normal) nogil:
    """Make a tetrahedron; or, if b - a is flat, return False with a `normal` across it."""
    cdef double edge[3]
    cdef int k, least = 0
    normal[0], normal[1], normal[2] = 0.36, 0.48, 0.8
    furthest(a, b, normal, p.vertex[0])
    p.vertices, p.faces = 1, 0
    if widen(a, b, p, normal) <= COPLANAR:
        return False
    for k in range(3):
        edge[k], normal[k] = p.vertex[1][k] - p.vertex[0][k], 0
        if fabs(edge[k]) < fabs(edge[least]):
            least = k
    normal[least] = 1
    cross(edge, normal, normal)
    make_unit(normal)
    if widen(a, b, p, normal) <= COPLANAR or not add_face(p, 0, 1, 2):
        return False
    copy(p.face[0].normal, normal, 3)
    if widen(a, b, p, normal) <= COPLANAR:
        return False
    k, p.faces = 1 + (dot(normal, p.face[0].normal) > 0), 0  # the corner after 0, seen from outside
    return (add_face(p, 0, k, 3 - k) and add_face(p, k, 0, 3) and add_face(p, 3 - k, k, 3)
            and add_face(p, 0, 3 - k, 3))


cdef bint expand(Polytope* p) nogil:
    """Take in the next vertex: the faces that it sees give way to a fan from their rim."""
    cdef int rim[MOST_FACES][2]
    cdef int i = 0, j, k, start, end, edges = 0
    while i < p.faces:
        if dot(p.face[i].normal, p.vertex[p.vertices]) - p.face[i].distance <= COPLANAR:
            i += 1
            continue
        for k in range(3):
            start, end = p.face[i].corner[k], p.face[i].corner[(k + 1) % 3]
            for j in range(edges):
                if rim[j][0] == end and rim[j][1] == start:
                    edges -= 1
                    rim[j][0], rim[j][1] = rim[edges][0], rim[edges][1]
                    break
            else:
                if edges == MOST_FACES:
                    return False
                rim[edges][0], rim[edges][1] = start, end
                edges += 1
        p.faces -= 1
        p.face[i] = p.face[p.faces]
    for j in range(edges):
        if not add_face(p, rim[j][0], rim[j][1], p.vertices):
            return False
    p.vertices += 1
    return edges > 0


cdef double least_overlap(const Convex* a, const Convex* b, double* normal) nogil:
    cdef Polytope p
    cdef const Face* nearest
    cdef double overlap, least = INFINITY
    cdef int i
    if not begin(a, b, &p, normal):
        return max(overlap_along(a, b, normal), 0.0)
    while p.vertices < MOST_VERTICES:
        nearest = p.face
        for i in range(1, p.faces):
            if p.face[i].distance < nearest.distance:
                nearest = p.face + i
        overlap = furthest(a, b, nearest.normal, p.vertex[p.vertices])
        if overlap < least:
            least = overlap
            copy(nearest.normal, normal, 3)
        if least - max(nearest.distance, 0.0) <= PRECISION or not expand(&p):
            break
    return max(least, 0.0)


cdef void deepest_points(const Convex* a, const Convex* b, double depth, Gap* gap) nogil:
    """Part the shapes along the normal, and take their nearest points, whose normal may be a better one."""
    cdef Convex lifted = a[0]
    cdef Gap parted = gap[0]
    cdef double moved[12]  # a's pose, or its corners
    cdef double lift[3]
    cdef double overlap
    cdef int i, k
    for _ in range(MOST_LIFTS):
        for k in range(3):
            lift[k] = (depth + LIFT) * gap.normal[k]
        if a.kind == CORNERS:
            lifted.size = moved
            for i in range(3 * a.count):
                moved[i] = a.size[i] + lift[i % 3]
        else:
            lifted.T = moved
            for i in range(12):
                moved[i] = a.T[i] if a.T != NULL else <double>(i % 5 == 0)
            for k in range(3):
                moved[4 * k + 3] += lift[k]
        convex_gap(&lifted, b, INFINITY, 0, &parted)
        for k in range(3):
            gap.a[k], gap.b[k] = parted.a[k] - lift[k], parted.b[k]
        overlap = overlap_along(a, b, parted.normal)
        if not 0 <= overlap < depth - PRECISION:
            break
        depth = overlap
        copy(parted.normal, gap.normal, 3)
    gap.lower_bound = gap.distance = -depth
