"""The distance between two convex shapes, by the method of Gilbert, Johnson and Keerthi (1988)."""

from libc.math cimport INFINITY, fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._solid cimport SolidKernel
from kinematics_core.collision.solid cimport BOX, CONE, CORNERS, GRID, HULL, Hull
from kinematics_core.compiled.frames cimport copy, cross, dot, rotate, unrotate

cdef extern from *:
    "KC_DISPATCHED void kc_convex_gap(const void*, const void*, double, double, int, void*);"

cdef double PRECISION = 1e-9  # m, between the two bounds on a distance
cdef double TOUCHING = 1e-10  # m; the direction of a shorter gap is mostly rounding
cdef double FLAT = 1e-24  # the squared sine under which a simplex has lost a dimension
cdef double STALLED = 1e-8  # m. A search that ends with its bounds further apart has not found the distance
cdef int RESTARTS = 3
cdef int MOST_ITERATIONS = 100  # polytopes take about 5, and curved shapes up to 40


cdef struct Simplex:
    int count
    double w[4][3]  # points of a - b
    double a[4][3]  # and their parts on a
    double weight[4]


cdef inline int grid_index(const double* d) nogil:
    cdef int axis = 0 if fabs(d[0]) >= max(fabs(d[1]), fabs(d[2])) else 1 if fabs(d[1]) >= fabs(d[2]) else 2
    cdef double scale = 0.4999 * GRID / (fabs(d[axis]) + 1e-300)
    cdef int u = <int>(d[(axis + 1) % 3] * scale + 0.5 * GRID)
    cdef int v = <int>(d[(axis + 2) % 3] * scale + 0.5 * GRID)
    return ((2 * axis + (d[axis] < 0)) * GRID + u) * GRID + v


cdef inline const double* furthest_vertex(const Hull* hull, const double* d) nogil:
    """Climb from vertex to vertex: on a convex hull, a local best is the best."""
    cdef int k, here = -1, best = hull.start[grid_index(d)]
    cdef double height, highest = dot(hull.vertex + 3 * best, d)
    while best != here:
        here = best
        for k in range(hull.first_neighbour[here], hull.first_neighbour[here + 1]):
            height = dot(hull.vertex + 3 * hull.neighbour[k], d)
            if height > highest:
                highest, best = height, hull.neighbour[k]
    return hull.vertex + 3 * best


cdef inline void furthest(const Convex* shape, const double* direction, double* point) nogil:
    cdef const double* size = shape.size
    cdef double d[3]
    cdef double across
    cdef int i, best = 0
    if shape.kind == CORNERS:
        for i in range(1, shape.count):
            if dot(size + 3 * i, direction) > dot(size + 3 * best, direction):
                best = i
        copy(size + 3 * best, point, 3)
        return
    copy(direction, d, 3)
    if shape.T != NULL:
        unrotate(shape.T, d, d)
    if shape.kind == HULL:
        copy(furthest_vertex(shape.hull, d), point, 3)
    elif shape.kind == BOX:
        for i in range(3):
            point[i] = size[i] if d[i] > 0 else -size[i]
    else:
        across = sqrt(d[0] * d[0] + d[1] * d[1])
        point[0], point[1] = size[0] * d[0] / (across + 1e-300), size[0] * d[1] / (across + 1e-300)
        point[2] = size[2] if d[2] > 0 and shape.kind != CONE else -size[2]
        if shape.kind == CONE and 2 * size[2] * d[2] > size[0] * across:
            point[0], point[1], point[2] = 0, 0, size[2]
    if shape.T != NULL:
        rotate(shape.T, point, point)
        for i in range(3):
            point[i] += shape.T[4 * i + 3]


cdef void support(const Convex* shape, const double* direction, double* point) nogil:
    furthest(shape, direction, point)


# Each function below finds the point v nearest the origin on part of the simplex. Where v is nearer than
# `least`, a squared distance, it stores v and its weights and returns the new least.

cdef inline double on_edge(Simplex* s, int i, int j, double least, double* v) nogil:
    cdef double edge[3]
    cdef double point[3]
    cdef double share
    cdef int k
    for k in range(3):
        edge[k] = s.w[j][k] - s.w[i][k]
    share = min(max(-dot(s.w[i], edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0)
    for k in range(3):
        point[k] = s.w[i][k] + share * edge[k]
    if dot(point, point) >= least:
        return least
    copy(point, v, 3)
    s.weight[0] = s.weight[1] = s.weight[2] = s.weight[3] = 0
    s.weight[i], s.weight[j] = 1 - share, share
    return dot(v, v)


cdef inline double on_face(Simplex* s, int i, int j, int newest, double least, double* v) nogil:
    """Only the parts that hold the newest point can be nearer than the last simplex was."""
    cdef double first[3]
    cdef double second[3]
    cdef double normal[3]
    cdef double side[3]
    cdef double area, height, share_i, share_j
    cdef int k
    for k in range(3):
        first[k], second[k] = s.w[i][k] - s.w[newest][k], s.w[j][k] - s.w[newest][k]
    cross(first, second, normal)
    area = dot(normal, normal)
    cross(second, s.w[newest], side)
    share_i = dot(side, normal)
    cross(s.w[newest], first, side)
    share_j = dot(side, normal)
    if (area <= FLAT * dot(first, first) * dot(second, second) or share_i < 0 or share_j < 0
            or share_i + share_j > area):
        return on_edge(s, newest, j, on_edge(s, newest, i, least, v), v)
    height = dot(normal, s.w[newest]) / area
    if height * height * area >= least:
        return least
    for k in range(3):
        v[k] = height * normal[k]
    s.weight[0] = s.weight[1] = s.weight[2] = s.weight[3] = 0
    s.weight[i], s.weight[j] = share_i / area, share_j / area
    s.weight[newest] = 1 - s.weight[i] - s.weight[j]
    return dot(v, v)


cdef inline double in_tetrahedron(Simplex* s, double least, double* v) nogil:
    cdef double edge[3][3]
    cdef double normal[3]
    cdef double share[3]
    cdef double volume = 0
    cdef int i, k
    for i in range(3):
        for k in range(3):
            edge[i][k] = s.w[i][k] - s.w[3][k]
    for i in range(3):
        cross(edge[(i + 1) % 3], edge[(i + 2) % 3], normal)
        share[i], volume = -dot(normal, s.w[3]), dot(normal, edge[i])
    if volume * volume <= FLAT * dot(edge[0], edge[0]) * dot(edge[1], edge[1]) * dot(edge[2], edge[2]):
        volume = 0  # the signs are rounding, so every face is tried
    if (share[0] * volume > 0 and share[1] * volume > 0 and share[2] * volume > 0
            and fabs(share[0] + share[1] + share[2]) <= fabs(volume)):
        for i in range(3):
            s.weight[i], v[i] = share[i] / volume, 0
        s.weight[3] = 1 - s.weight[0] - s.weight[1] - s.weight[2]
        return 0
    for i in range(3):
        if share[i] * volume <= 0:
            least = on_face(s, (i + 1) % 3, (i + 2) % 3, 3, least, v)
    return least


cdef inline void drop_unused(Simplex* s) nogil:
    cdef int i, kept = 0
    for i in range(s.count):
        if s.weight[i] > 0:
            copy(s.w[i], s.w[kept], 3)
            copy(s.a[i], s.a[kept], 3)
            s.weight[kept] = s.weight[i]
            kept += 1
    s.count = kept


cdef void iterate "kc_convex_gap"(const void* a, const void* b, double cutoff, double enough, int iterations,
                                  void* any_gap) nogil:
    cdef Gap* gap = <Gap*>any_gap
    cdef Simplex s
    cdef double v[3]
    cdef double against[3]
    cdef double on_b[3]
    cdef double squared = INFINITY, nearer, length, lower = 0
    cdef int i, k
    copy(gap.normal, v, 3)
    if not dot(v, v) > TOUCHING * TOUCHING:
        v[0], v[1], v[2] = 1, 0, 0
    length, s.count = sqrt(dot(v, v)), 0
    for _ in range(iterations):
        for k in range(3):
            against[k] = -v[k]
        furthest(<const Convex*>a, against, s.a[s.count])
        furthest(<const Convex*>b, v, on_b)
        for k in range(3):
            s.w[s.count][k] = s.a[s.count][k] - on_b[k]
        lower = max(lower, dot(v, s.w[s.count]) / length)
        if lower > cutoff:
            gap.lower_bound, gap.distance, gap.exact = lower, INFINITY, True
            return
        if s.count == 0:
            copy(s.w[0], v, 3)
            s.weight[0], nearer = 1, dot(v, v)
        elif length - lower <= PRECISION:
            break
        elif s.count == 1:
            nearer = on_edge(&s, 1, 0, squared, v)
        elif s.count == 2:
            nearer = on_face(&s, 0, 1, 2, squared, v)
        else:
            nearer = in_tetrahedron(&s, squared, v)
        if nearer >= squared:  # rounding has stopped the progress
            break
        s.count += 1
        drop_unused(&s)
        squared, length = nearer, sqrt(nearer)
        if length <= max(enough, TOUCHING):
            break
    gap.distance = length if length > TOUCHING else 0
    gap.lower_bound = min(lower, gap.distance)
    gap.exact = length <= max(enough, TOUCHING) or length - lower <= STALLED
    for k in range(3):
        gap.a[k] = 0
        for i in range(s.count):
            gap.a[k] += s.weight[i] * s.a[i][k]
        gap.b[k] = gap.a[k] - v[k]
        if gap.distance > 0:
            gap.normal[k] = v[k] / length


cdef void settle(const Convex* a, const Convex* b, double cutoff, double enough, int iterations,
                 Gap* gap) nogil:
    """Start a stalled search afresh from its last normal. If it stalls again, only the lower bound counts."""
    cdef Gap again
    cdef double lower = gap.lower_bound
    cdef int restart
    for restart in range(RESTARTS):
        again = gap[0]
        again.normal[restart % 3] += 1e-3 * restart
        iterate(a, b, cutoff, enough, iterations, &again)
        lower = max(lower, again.lower_bound)
        if again.exact or again.distance < gap.distance:
            gap[0] = again
        gap.lower_bound = min(lower, gap.distance)
        if again.exact or gap.distance - lower <= STALLED:
            return
    gap.distance = lower


cdef void convex_gap(const Convex* a, const Convex* b, double cutoff, double enough, Gap* gap) nogil:
    iterate(a, b, cutoff, enough, MOST_ITERATIONS, gap)
    if not gap.exact:
        settle(a, b, cutoff, enough, MOST_ITERATIONS, gap)
    if gap.distance <= STALLED and gap.lower_bound <= TOUCHING:  # no plane was found between them
        gap.distance = gap.lower_bound = 0


def bounds_after(int iterations, SolidKernel a, SolidKernel b, T_a_b):
    """The lower bound and the distance of two convex hulls, when each search may take `iterations`."""
    cdef Convex first, second
    cdef double T[12]
    cdef Gap gap
    first.kind, first.T, first.size, first.hull = a.solid.convex_kind, NULL, a.solid.half, &a.solid.hull
    second.kind, second.size, second.hull = b.solid.convex_kind, b.solid.half, &b.solid.hull
    for k in range(12):
        T[k] = T_a_b[k // 4][k % 4]
    second.T = T
    gap.normal[0], gap.normal[1], gap.normal[2] = 1, 0, 0
    iterate(&first, &second, INFINITY, 0, max(iterations, 1), &gap)
    if not gap.exact:
        settle(&first, &second, INFINITY, 0, max(iterations, 1), &gap)
    return gap.lower_bound, gap.distance
