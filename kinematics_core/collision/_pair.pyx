"""The distance between two shapes: by their boxes, then their convex hulls, and only then their trees.

A mesh is its triangles and a cloud its points, so what lies wholly inside a mesh does not touch it.
"""

from libc.math cimport INFINITY, fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._convex cimport Convex, convex_gap
from kinematics_core.collision._depth cimport find_depth
from kinematics_core.collision.descent cimport (FLATNESS, Descent, ConvexPiece, box_bound, extent, some_point,
                                                surface, take_piece)
from kinematics_core.collision.solid cimport BOX, DEEPEST, POINTS, TRIANGLES, Node
from kinematics_core.compiled.frames cimport (compose, copy, dot, norm, relative, rotate, transform,
                                              unrotate)

cdef extern from *:
    "KC_DISPATCHED void kc_descend_trees(void*);"

cdef double TIE_BREAK = 1e-9  # of two boxes that overlap alike, the one whose centre is nearer goes first
cdef int FEW_MISSES = 4  # pieces of a cloud that are near a mesh's hull, and not near the mesh


cdef struct Visit:
    const Node* a
    const Node* b
    double bound  # on the squared distance
    double rank


cdef struct Sighting:
    # A node of a, against b's hull.
    const Node* node
    double bound  # on the distance
    double rank
    bint has_normal  # along which the hull is that far; otherwise `normal` is only a guess
    double normal[3]


cdef inline bint is_cloud(const Solid* solid) nogil:
    return solid.piece != NULL and solid.corners != TRIANGLES


cdef inline void box_of(const Node* node, Convex* box) nogil:
    box.kind = BOX
    box.T = (<Node*>node).T
    box.size = (<Node*>node).half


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
    box_of(node, &box)
    for k in range(3):
        gap.normal[k] = node.T[4 * k + 3] - descent.T[4 * k + 3]
    convex_gap(&box, &descent.hull[1], descent.wanted, descent.wanted, &gap)
    return gap.lower_bound > descent.wanted


cdef inline bint keep(Descent* descent, const Gap* gap) nogil:
    """Take the nearest points so far, and return whether the search is over."""
    descent.best = gap[0]
    descent.wanted = descent.enough + (gap.distance - descent.enough) * descent.slack - FLATNESS
    return gap.distance <= descent.enough or descent.wanted < descent.outer.lower_bound


cdef inline bint meet_leaves(Descent* descent, const Node* a, const Node* b) nogil:
    """Try each two pieces, and return whether the search is over."""
    cdef ConvexPiece first, second
    cdef double on_b[3]
    cdef Gap gap
    cdef int i, j, k
    for j in range(b.first, b.first + b.count):
        take_piece(descent, 1, j, &second)
        some_point(&second.shape, on_b)
        for i in range(a.first, a.first + a.count):
            take_piece(descent, 0, i, &first)
            some_point(&first.shape, gap.normal)
            for k in range(3):
                gap.normal[k] -= on_b[k]
            if descent.outer.distance > 0:
                copy(descent.outer.normal, gap.normal, 3)
            convex_gap(&first.shape, &second.shape, descent.wanted, descent.enough, &gap)
            if gap.distance <= descent.wanted and keep(descent, &gap):
                return True
    return False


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


cdef inline void rate_against_hull(const Descent* descent, const double* guess, Sighting* sighting) nogil:
    cdef Convex box
    cdef Gap gap
    cdef double T[12]
    cdef double apart = 0
    relative(sighting.node.T, descent.T, T)
    sighting.bound = sqrt(box_bound(T, sighting.node.half, descent.b.half, &apart))
    sighting.rank, sighting.has_normal = sighting.bound + TIE_BREAK * apart, False
    if sighting.bound > descent.wanted or norm(sighting.node.half) > 2 * descent.b.reach:
        return  # b's box is all that so large a node can tell from b
    box_of(sighting.node, &box)
    copy(guess, gap.normal, 3)
    convex_gap(&box, &descent.hull[1], descent.wanted, 0, &gap)
    sighting.bound, sighting.rank = gap.lower_bound, gap.lower_bound + TIE_BREAK * apart
    copy(gap.normal, sighting.normal, 3)
    sighting.has_normal = True


cdef bint meet_mesh(const Descent* descent, const Convex* piece, double enough, Gap* gap) nogil:
    """Whether b's triangles come within the wanted distance of a point, or of a box along a's axes.

    On the way in, `gap` is that to b's hull.
    """
    cdef Descent inner
    cdef Solid alone
    cdef Node box
    cdef double point[3]
    cdef double T[12]
    cdef int k
    some_point(piece, point)
    for k in range(12):
        T[k] = box.T[k] = k % 5 == 0
    for k in range(3):
        T[4 * k + 3], box.half[k] = point[k], piece.size[k] if piece.kind == BOX else 0
        inner.outer.normal[k] = -gap.normal[k]
    box.first, box.count, alone.convex_kind, alone.piece, alone.node = 0, 1, BOX, NULL, &box
    relative(descent.T, T, inner.T)
    unrotate(descent.T, inner.outer.normal, inner.outer.normal)
    inner.a, inner.b = descent.b, &alone
    inner.outer.distance, inner.outer.lower_bound = gap.distance, gap.lower_bound
    inner.hull[1].kind, inner.hull[1].T, inner.hull[1].size = BOX, &inner.T[0], &box.half[0]
    inner.wanted, inner.enough, inner.slack = descent.wanted, enough, descent.slack
    inner.best.distance = INFINITY
    descend_trees(&inner)
    if inner.best.distance == INFINITY:
        return False
    gap[0] = inner.best
    swap_sides(gap)
    transform(descent.T, gap.a, gap.a)
    transform(descent.T, gap.b, gap.b)
    rotate(descent.T, gap.normal, gap.normal)
    return True


cdef inline bint is_beyond_box(const Descent* descent, const double* point) nogil:
    cdef double d[3]
    cdef int k
    for k in range(3):
        d[k] = point[k] - descent.T[4 * k + 3]
    unrotate(descent.T, d, d)
    for k in range(3):
        d[k] = max(fabs(d[k]) - descent.b.half[k], 0.0)
    return dot(d, d) > descent.wanted * descent.wanted


cdef bint descend_cloud(Descent* descent, double hulls_beyond) nogil:
    """For a cloud or an octomap, a, whose box says nothing: its tree is searched against b's hull.

    Return whether the points found are on b itself, and not on its hull.
    """
    cdef Sighting stack[DEEPEST + 2]
    cdef Sighting here, near, far
    cdef ConvexPiece piece
    cdef Gap gap
    cdef bint on_mesh = True
    cdef int i, top = 1, misses = 0
    stack[0].node, stack[0].bound, stack[0].has_normal = descent.a.node, 0, False
    copy(descent.outer.normal, stack[0].normal, 3)
    while top:
        top -= 1
        here = stack[top]
        if here.bound > descent.wanted:
            continue
        if misses > FEW_MISSES and here.has_normal:  # b is hollow here, so whole boxes meet its triangles
            box_of(here.node, &piece.shape)
            gap.distance = gap.lower_bound = here.bound
            copy(here.normal, gap.normal, 3)
            if not meet_mesh(descent, &piece.shape, descent.wanted, &gap):
                continue
        if not here.node.count:
            near = far = here
            near.node, far.node = descent.a.node + here.node.first, descent.a.node + here.node.first + 1
            rate_against_hull(descent, here.normal, &near)
            rate_against_hull(descent, here.normal, &far)
            stack[top + (near.rank <= far.rank)], stack[top + (near.rank > far.rank)] = near, far
            top += 2
        for i in range(here.node.first, here.node.first + here.node.count):
            take_piece(descent, 0, i, &piece)
            if descent.a.corners == POINTS and is_beyond_box(descent, piece.shape.size):
                continue
            copy(here.normal, gap.normal, 3)
            convex_gap(&piece.shape, &descent.hull[1], descent.wanted, 0, &gap)
            if gap.distance > descent.wanted:
                continue
            if descent.b.piece != NULL and gap.lower_bound > hulls_beyond:
                on_mesh = False
            elif descent.b.piece != NULL and not meet_mesh(descent, &piece.shape, descent.enough, &gap):
                misses += 1
                continue
            if keep(descent, &gap):
                return on_mesh
    return on_mesh


cdef inline void swap_sides(Gap* gap) nogil:
    cdef int k
    for k in range(3):
        gap.a[k], gap.b[k], gap.normal[k] = gap.b[k], gap.a[k], -gap.normal[k]


cdef inline void hull_of(const Solid* solid, const double* T, Convex* shape) nogil:
    shape.kind, shape.T, shape.hull = solid.convex_kind, T, &solid.hull
    shape.size = (<Solid*>solid).half


cdef bint solid_gap(const Solid* a, const double* T_a, const Solid* b, const double* T_b, const Query* query,
                    Gap* gap) nogil:
    cdef Descent descent
    cdef Query swapped
    cdef double radii = a.radius + b.radius, apart = 0, bound
    cdef int k
    if (a.piece == NULL and b.piece != NULL) or (is_cloud(b) and not is_cloud(a)):
        swapped = query[0]
        swapped.filled[0], swapped.filled[1] = query.filled[1], query.filled[0]
        if not solid_gap(b, T_b, a, T_a, &swapped, gap):
            return False
        swap_sides(gap)
        return True
    descent.wanted, descent.enough = max(query.cutoff + radii, 0.0), max(query.enough + radii, 0.0)
    relative(T_a, T_b, descent.T)
    bound = box_bound(descent.T, a.half, b.half, &apart)
    if bound > descent.wanted * descent.wanted:
        gap.lower_bound = sqrt(bound) - radii
        return False
    descent.a, descent.b, descent.slack = a, b, query.slack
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
        if is_cloud(a) and not is_cloud(b):
            gap.exact &= descend_cloud(&descent, query.hulls_beyond + radii)
        else:
            descend_trees(&descent)
        if descent.best.distance > descent.enough:
            gap.lower_bound = max(gap.lower_bound, descent.wanted - radii)
        if descent.best.distance == INFINITY:
            return False
    if query.depth and (descent.best.distance == 0 or (descent.best.distance < radii and a.piece != NULL)):
        find_depth(&descent, query.filled)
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
