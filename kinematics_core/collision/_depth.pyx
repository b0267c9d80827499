"""The way out for two overlapping shapes that need not be convex, by cutting planes.

The way out of their convex hulls is always one. For a shorter one, the deepest two pieces give a half-space
of shifts that part them. The shortest shift within all half-spaces so far is tried, until no pieces overlap.
"""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision._convex cimport Gap, convex_gap
from kinematics_core.collision._inside cimport encloses, own_point
from kinematics_core.collision._penetration cimport deepest_points, least_overlap, overlap_along
from kinematics_core.collision.descent cimport FLATNESS, Piece, box_bound, extent, surface, take_piece
from kinematics_core.collision.solid cimport DEEPEST, Node
from kinematics_core.compiled.frames cimport compose, copy, cross, dot, norm, relative, transform, unrotate

cdef enum:
    MOST_PLANES = 16

cdef int MOST_OVERLAPS = 4000  # of pieces that one search measures; then the hulls' way out stands


cdef struct Deepest:
    bint whole[2]  # which sides count as their convex hulls
    int overlaps_left
    double depth  # negative if no pieces touch
    double normal[3]
    int piece[2]


cdef void meet(const Descent* descent, const Node* a, const Node* b, Deepest* deepest) nogil:
    cdef Piece first, second
    cdef Gap gap
    cdef double depth
    cdef int i, j
    cdef int from_a = -1 if deepest.whole[0] else a.first, from_b = -1 if deepest.whole[1] else b.first
    for j in range(from_b, 0 if deepest.whole[1] else from_b + b.count):
        take_piece(descent, 1, j, &second)
        for i in range(from_a, 0 if deepest.whole[0] else from_a + a.count):
            take_piece(descent, 0, i, &first)
            if (deepest.depth >= 0
                    and overlap_along(&first.shape, &second.shape, deepest.normal) <= deepest.depth + 1e-9):
                continue
            copy(deepest.normal, gap.normal, 3)
            convex_gap(&first.shape, &second.shape, 0, 0, &gap)
            if gap.distance > 0:
                continue
            deepest.overlaps_left -= 1
            depth = least_overlap(&first.shape, &second.shape, gap.normal)
            if depth > deepest.depth:
                deepest.depth, deepest.piece[0], deepest.piece[1] = depth, i, j
                copy(gap.normal, deepest.normal, 3)


cdef void find_deepest(const Descent* descent, Deepest* deepest) nogil:
    """Two boxes that overlap by no more along the deepest normal so far hold no deeper pieces."""
    cdef const Node* stack[2 * DEEPEST + 2][2]
    cdef const Node* a
    cdef const Node* b
    cdef double T_b[12]
    cdef double T[12]
    cdef double apart = 0
    cdef bint a_ends, b_ends
    cdef int side, top = 1
    stack[0][0], stack[0][1], deepest.depth = descent.a.node, descent.b.node, -1
    while top and deepest.overlaps_left > 0:
        top -= 1
        a, b = stack[top][0], stack[top][1]
        compose(descent.T, b.T, T_b)
        relative(a.T, T_b, T)
        if box_bound(T, a.half, b.half, &apart) > 1e-20 or (
                deepest.depth >= 0 and extent(a.T, a.half, deepest.normal, -1)
                + extent(T_b, b.half, deepest.normal, 1) <= deepest.depth + 1e-9):
            continue
        a_ends, b_ends = a.count or deepest.whole[0], b.count or deepest.whole[1]
        if a_ends and b_ends:
            meet(descent, a, b, deepest)
            continue
        for side in range(2):
            if b_ends or (not a_ends and surface(a) > surface(b)):
                stack[top][0], stack[top][1] = descent.a.node + a.first + side, b
            else:
                stack[top][0], stack[top][1] = a, descent.b.node + b.first + side
            top += 1


cdef bint on_planes(const double* p, const double* q, const double* r, double* shift) nogil:
    """The point nearest the origin on these planes, each a normal and a level; q and r may be NULL."""
    cdef double row[3][4]
    cdef double across[3]
    cdef double volume = 0
    cdef int i, k
    for k in range(3):
        shift[k] = p[k] * p[3] if q == NULL else 0
    if q == NULL:
        return True
    copy(p, row[0], 4)
    copy(q, row[1], 4)
    cross(p, q, row[2])
    row[2][3] = 0
    if r != NULL:
        copy(r, row[2], 4)
    for i in range(3):
        cross(row[(i + 1) % 3], row[(i + 2) % 3], across)
        volume = dot(row[i], across)
        if fabs(volume) < 1e-14:
            return False
        for k in range(3):
            shift[k] += across[k] * row[i][3] / volume
    return True


cdef double shortest_shift(const double* plane, int newest, double* shift) nogil:
    """The shortest shift within all half-spaces, and its length. It lies on the newest one's plane."""
    cdef double trial[3]
    cdef double least = INFINITY
    cdef int i, j, k
    for i in range(-1, newest):
        for j in range(-1, max(i, 0)):
            if not on_planes(plane + 4 * newest, plane + 4 * i if i >= 0 else NULL,
                             plane + 4 * j if j >= 0 else NULL, trial) or norm(trial) >= least:
                continue
            for k in range(newest):
                if dot(plane + 4 * k, trial) < plane[4 * k + 3] - FLATNESS / 4:
                    break
            else:
                least = norm(trial)
                copy(trial, shift, 3)
    return least


cdef bint ends_inside(const Descent* descent, const bint* filled) nogil:
    cdef double point[3]
    cdef int k
    own_point(descent.b, point)
    transform(descent.T, point, point)
    if filled[0] and encloses(descent.a, point):
        return True
    own_point(descent.a, point)
    for k in range(3):
        point[k] -= descent.T[4 * k + 3]
    unrotate(descent.T, point, point)
    return filled[1] and encloses(descent.b, point)


cdef void try_cutting_planes(Descent* descent, bint whole_a, bint whole_b, const bint* filled) nogil:
    """Replace descent.best by a shorter way out, if this finds one."""
    cdef Descent shifted = descent[0]
    cdef Deepest deepest, first
    cdef Piece a, b
    cdef double plane[4 * MOST_PLANES]
    cdef double shift[3]
    cdef double length = 0
    cdef int k, count = 0
    shifted.hull[1].T = shifted.T
    deepest.whole[0], deepest.whole[1], deepest.overlaps_left = whole_a, whole_b, MOST_OVERLAPS
    deepest.piece[0] = deepest.piece[1] = -1
    copy(descent.best.normal, deepest.normal, 3)
    shift[0] = shift[1] = shift[2] = 0
    find_deepest(&shifted, &deepest)
    first = deepest
    while deepest.depth >= 0:
        if count == MOST_PLANES:
            return
        copy(deepest.normal, plane + 4 * count, 3)
        plane[4 * count + 3] = dot(deepest.normal, shift) + deepest.depth + FLATNESS
        length = shortest_shift(plane, count, shift)
        if length >= -descent.best.distance:
            return
        count += 1
        for k in range(3):
            shifted.T[4 * k + 3] = descent.T[4 * k + 3] - shift[k]
        find_deepest(&shifted, &deepest)
    if not count or deepest.overlaps_left <= 0 or ends_inside(&shifted, filled):
        return
    take_piece(descent, 0, first.piece[0], &a)
    take_piece(descent, 1, first.piece[1], &b)
    copy(first.normal, descent.best.normal, 3)
    deepest_points(&a.shape, &b.shape, first.depth, &descent.best)
    for k in range(3):
        descent.best.normal[k] = shift[k] / length
    descent.best.distance = descent.best.lower_bound = min(FLATNESS - length, 0.0)


cdef void find_depth(Descent* descent, const bint* filled) nogil:
    cdef bint a_is_smaller = descent.a.reach < descent.b.reach
    cdef double depth = least_overlap(&descent.hull[0], &descent.hull[1], descent.best.normal)
    deepest_points(&descent.hull[0], &descent.hull[1], depth, &descent.best)
    if descent.b.piece != NULL:
        # Two triangles are easily parted sideways, so the smaller shape as a whole is the surer guide.
        try_cutting_planes(descent, a_is_smaller, not a_is_smaller, filled)
    if descent.a.piece != NULL:
        try_cutting_planes(descent, False, descent.b.piece == NULL, filled)
