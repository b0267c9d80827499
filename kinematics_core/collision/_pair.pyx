"""The distance between two shapes: by their boxes, then their convex hulls, and only then their trees.

A mesh is its triangles and a cloud its points, so what lies wholly inside a mesh does not touch it.
"""

from libc.math cimport INFINITY, fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._convex cimport Convex, convex_gap
from kinematics_core.collision._penetration cimport deepest_points, least_overlap
from kinematics_core.collision.solid cimport BOX, CORNERS, DEEPEST, Node
from kinematics_core.compiled.frames cimport compose, copy, dot, relative, rotate, transform, unrotate

cdef extern from *:
    "KC_DISPATCHED void kc_descend_trees(void*);"

cdef double TOLERANCE = 1e-7  # m. Meshes hold single precision, so their flat faces are no flatter
cdef double TIE_BREAK = 1e-9  # of two boxes that overlap alike, the one whose centre is nearer goes first
cdef double PARALLEL = 1e-6  # the squared sine under which two edges span no separating axis


cdef struct Descent:
    # All of it is in a's frame, and leaves out the two radii.
    const Solid* a
    const Solid* b
    double T[12]  # b's pose
    Convex hull[2]
    double wanted  # only nearer pieces are of interest
    double enough
    double slack
    Gap outer  # between the hulls
    Gap best
    const double* piece[2]  # those of `best`


cdef struct Visit:
    const Node* a
    const Node* b
    double bound  # on the squared distance
    double rank


cdef inline double box_bound(const double* T, const double* a, const double* b, double* apart) nogil:
    """A lower bound on the squared distance from the box of half extents a to the box b, which is at T.

    It is the best of the gaps along each box's axes, along the line of centres, and across the long axes.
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
              - b[2] * fabs(T[1]) - TOLERANCE, 0.0)  # for parallel axes, the rest is all rounding
    return max(bound, gap * gap / max(length, PARALLEL))


cdef inline double extent(const double* T, const double* half, const double* normal, double sign) nogil:
    """How far a box reaches along sign * normal."""
    cdef double d[3]
    unrotate(T, normal, d)
    return (sign * (T[3] * normal[0] + T[7] * normal[1] + T[11] * normal[2]) + fabs(d[0]) * half[0]
            + fabs(d[1]) * half[1] + fabs(d[2]) * half[2])


cdef inline void rate(const Descent* descent, Visit* visit) nogil:
    cdef double T_b[12]
    cdef double T[12]
    cdef double apart = 0, gap
    compose(descent.T, visit.b.T, T_b)
    relative(visit.a.T, T_b, T)
    visit.bound = box_bound(T, visit.a.half, visit.b.half, &apart)
    if descent.outer.distance > 0:  # the hulls' normal is nearly the answer's, so it parts the most
        gap = max(-extent(visit.a.T, visit.a.half, descent.outer.normal, -1)
                  - extent(T_b, visit.b.half, descent.outer.normal, 1), 0.0)
        visit.bound = max(visit.bound, gap * gap)
    visit.rank = visit.bound + TIE_BREAK * apart


cdef inline bint clears_round_shape(const Descent* descent, const Node* node) nogil:
    """Whether a's node is too far from b, a cylinder or a cone, whose box has empty corners."""
    cdef Convex box
    cdef Gap gap
    cdef int k
    box.kind, box.T, box.size = BOX, node.T, node.half
    for k in range(3):
        gap.normal[k] = node.T[4 * k + 3] - descent.T[4 * k + 3]
    convex_gap(&box, &descent.hull[1], descent.wanted, descent.wanted, &gap)
    return gap.lower_bound > descent.wanted


cdef inline void piece_of(const Descent* descent, int side, const double* piece, double* corners,
                          Convex* shape) nogil:
    cdef int k
    shape[0] = descent.hull[side]
    if piece != NULL:
        shape.kind, shape.T, shape.size = CORNERS, NULL, piece
        shape.count = descent.b.corners if side else descent.a.corners
        if side:
            for k in range(shape.count):
                transform(descent.T, piece + 3 * k, corners + 3 * k)
            shape.size = corners


cdef inline bint meet_leaves(Descent* descent, const Node* a, const Node* b) nogil:
    """Try each two pieces, and return whether the search is over."""
    cdef double corners[9]
    cdef Convex first, second
    cdef Gap gap
    cdef const double* piece_b = NULL
    cdef int i, j, k
    for j in range(b.first, b.first + b.count):
        if descent.b.piece != NULL:
            piece_b = descent.b.piece + <Py_ssize_t>3 * descent.b.corners * j
        piece_of(descent, 1, piece_b, corners, &second)
        for i in range(a.first, a.first + a.count):
            piece_of(descent, 0, descent.a.piece + <Py_ssize_t>3 * descent.a.corners * i, NULL, &first)
            for k in range(3):
                gap.normal[k] = first.size[k] - (descent.T[4 * k + 3] if piece_b == NULL else corners[k])
            if descent.outer.distance > 0:
                copy(descent.outer.normal, gap.normal, 3)
            convex_gap(&first, &second, descent.wanted, descent.enough, &gap)
            if gap.distance <= descent.wanted:
                descent.best, descent.piece[0], descent.piece[1] = gap, first.size, piece_b
                descent.wanted = descent.enough + (gap.distance - descent.enough) * descent.slack - TOLERANCE
                if gap.distance <= descent.enough or descent.wanted < descent.outer.lower_bound:
                    return True
    return False


cdef inline double surface(const Node* node) nogil:
    return node.half[0] * (node.half[1] + node.half[2]) + node.half[1] * node.half[2]


cdef void descend_trees "kc_descend_trees"(void* any_descent) nogil:
    """Depth first, and the nearer child first. `a` has a tree, and `b` may have one."""
    cdef Descent* descent = <Descent*>any_descent
    cdef Visit stack[2 * DEEPEST + 2]
    cdef Visit visit, near, far
    cdef bint is_round = descent.b.piece == NULL and descent.b.convex_kind != BOX
    cdef int top = 1
    stack[0].a, stack[0].b, stack[0].bound = descent.a.node, descent.b.node, 0
    while top:
        top -= 1
        visit = stack[top]
        if visit.bound > descent.wanted * descent.wanted:
            continue
        if is_round and clears_round_shape(descent, visit.a):
            continue
        if visit.a.count and visit.b.count:
            if meet_leaves(descent, visit.a, visit.b):
                return
            continue
        near = far = visit
        if visit.b.count or (not visit.a.count and surface(visit.a) > surface(visit.b)):
            near.a, far.a = descent.a.node + visit.a.first, descent.a.node + visit.a.first + 1
        else:
            near.b, far.b = descent.b.node + visit.b.first, descent.b.node + visit.b.first + 1
        rate(descent, &near)
        rate(descent, &far)
        stack[top + (near.rank <= far.rank)], stack[top + (near.rank > far.rank)] = near, far
        top += 2


cdef void find_depth(Descent* descent) nogil:
    """The smaller shape counts as its hull. So does the larger, unless it has pieces: it may be a bin."""
    cdef double corners[9]
    cdef Convex shape[2]
    cdef int larger = descent.b.reach > descent.a.reach
    shape[0], shape[1] = descent.hull[0], descent.hull[1]
    piece_of(descent, larger, descent.piece[larger], corners, shape + larger)
    deepest_points(shape, shape + 1, least_overlap(shape, shape + 1, descent.best.normal), &descent.best)


cdef inline void swap_sides(Gap* gap) nogil:
    cdef int k
    for k in range(3):
        gap.a[k], gap.b[k], gap.normal[k] = gap.b[k], gap.a[k], -gap.normal[k]


cdef inline void hull_of(const Solid* solid, const double* T, Convex* shape) nogil:
    shape.kind, shape.T, shape.size, shape.hull = solid.convex_kind, T, solid.half, &solid.hull


cdef bint solid_gap(const Solid* a, const double* T_a, const Solid* b, const double* T_b, const Query* query,
                    Gap* gap) nogil:
    """Whether two points were found within the cutoff. `gap.lower_bound` is set either way."""
    cdef Descent descent
    cdef double radii = a.radius + b.radius, apart = 0, bound
    cdef int k
    if a.piece == NULL and b.piece != NULL:
        if not solid_gap(b, T_b, a, T_a, query, gap):
            return False
        swap_sides(gap)
        return True
    descent.wanted, descent.enough = max(query.cutoff + radii, 0.0), max(query.enough + radii, 0.0)
    relative(T_a, T_b, descent.T)
    bound = box_bound(descent.T, a.half, b.half, &apart)
    if bound > descent.wanted * descent.wanted:
        gap.lower_bound = sqrt(bound) - radii
        return False
    descent.a, descent.b, descent.slack, descent.piece[0], descent.piece[1] = a, b, query.slack, NULL, NULL
    hull_of(a, NULL, &descent.hull[0])
    hull_of(b, descent.T, &descent.hull[1])
    for k in range(3):
        descent.outer.normal[k] = -descent.T[4 * k + 3]
    convex_gap(&descent.hull[0], &descent.hull[1], descent.wanted, descent.enough, &descent.outer)
    gap.lower_bound = descent.outer.lower_bound - radii
    if descent.outer.distance > descent.wanted:
        return False
    descent.best = descent.outer
    gap.exact = a.piece == NULL or (gap.lower_bound <= query.hulls_beyond and query.slack == 1)
    if a.piece != NULL and gap.lower_bound <= query.hulls_beyond:
        descent.best.distance = INFINITY
        descend_trees(&descent)
        if descent.best.distance > descent.enough:
            gap.lower_bound = max(gap.lower_bound, descent.wanted - radii)
        if descent.best.distance == INFINITY:
            return False
    if descent.best.distance == 0 and query.depth:
        find_depth(&descent)
    elif descent.best.distance <= descent.enough:
        gap.exact = False
    gap.distance = descent.best.distance - radii
    gap.lower_bound = min(gap.lower_bound, gap.distance)
    for k in range(3):
        descent.best.a[k] -= a.radius * descent.best.normal[k] if descent.best.distance or query.depth else 0
        descent.best.b[k] += b.radius * descent.best.normal[k] if descent.best.distance or query.depth else 0
    transform(T_a, descent.best.a, gap.a)
    transform(T_a, descent.best.b, gap.b)
    rotate(T_a, descent.best.normal, gap.normal)
    return True
