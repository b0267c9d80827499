"""The way out for two overlapping shapes that need not be convex, by cutting planes.

The way out of their convex hulls is always one. For a shorter one, the deepest two pieces give a half-space
of shifts that part them. The shortest shift within all half-spaces so far is tried, until no pieces overlap.
A half-space can cut off too much where both shapes are concave, so shorter shifts are then probed all round.
"""

from libc.math cimport INFINITY, cos, fabs, sin, sqrt

from kinematics_core.collision._convex cimport Convex, Gap, convex_gap
from kinematics_core.collision._inside cimport encloses, own_point
from kinematics_core.collision._penetration cimport deepest_points, least_overlap, overlap_along
from kinematics_core.collision.descent cimport FLATNESS, ConvexPiece, box_bound, extent, surface, take_piece
from kinematics_core.collision.solid cimport DEEPEST, Node
from kinematics_core.compiled.frames cimport compose, copy, cross, dot, norm, relative, transform, unrotate

cdef enum:
    MOST_PLANES = 16

cdef int MOST_OVERLAPS = 4000  # of pieces that one search measures; then the hulls' way out stands
cdef int PROBES = 48  # directions all round
cdef int MOST_TURNS = 40  # of a direction towards a better one
cdef double WORTH = 0.98  # a probe tries this share of the shortest way so far


cdef struct Deepest:
    bint whole[2]  # which sides count as their convex hulls
    bint any_will_do
    int overlaps_left
    double depth  # negative if no pieces touch
    double normal[3]
    int piece[2]


cdef inline double radii(const Descent* descent) nogil:
    return descent.a.radius + descent.b.radius


cdef void measure(const Convex* a, const Convex* b, Gap* gap) nogil:
    """The signed distance of two convex shapes, with their points. It needs a guess in gap.normal."""
    convex_gap(a, b, INFINITY, 0, gap)
    if gap.distance == 0:
        deepest_points(a, b, least_overlap(a, b, gap.normal), gap)


cdef void meet(const Descent* descent, const Node* a, const Node* b, Deepest* deepest) nogil:
    cdef ConvexPiece first, second
    cdef Gap gap
    cdef double depth
    cdef int i, j
    cdef int from_a = -1 if deepest.whole[0] else a.first, from_b = -1 if deepest.whole[1] else b.first
    for j in range(from_b, 0 if deepest.whole[1] else from_b + b.count):
        take_piece(descent, 1, j, &second)
        for i in range(from_a, 0 if deepest.whole[0] else from_a + a.count):
            take_piece(descent, 0, i, &first)
            if deepest.depth >= 0 and (overlap_along(&first.shape, &second.shape, deepest.normal)
                                       + radii(descent) <= deepest.depth + 1e-9):
                continue
            copy(deepest.normal, gap.normal, 3)
            convex_gap(&first.shape, &second.shape, radii(descent), 0, &gap)
            depth = radii(descent) - gap.distance
            if gap.distance == 0 and not deepest.any_will_do:
                deepest.overlaps_left -= 1
                depth += least_overlap(&first.shape, &second.shape, gap.normal)
            if depth >= 0 and depth > deepest.depth:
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
    while top and deepest.overlaps_left > 0 and not (deepest.any_will_do and deepest.depth >= 0):
        top -= 1
        a, b = stack[top][0], stack[top][1]
        compose(descent.T, b.T, T_b)
        relative(a.T, T_b, T)
        if box_bound(T, a.half, b.half, &apart) > radii(descent) * radii(descent) + 1e-20 or (
                deepest.depth >= 0 and extent(a.T, a.half, deepest.normal, -1)
                + extent(T_b, b.half, deepest.normal, 1) + radii(descent) <= deepest.depth + 1e-9):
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


cdef void shift_a(const Descent* descent, const double* direction, double length, Descent* shifted) nogil:
    cdef int k
    shifted[0] = descent[0]
    shifted.hull[1].T = shifted.T
    for k in range(3):
        shifted.T[4 * k + 3] -= length * direction[k]


cdef void begin(const Descent* descent, bint whole_a, bint whole_b, bint any_will_do, Deepest* deepest) nogil:
    deepest.whole[0], deepest.whole[1], deepest.any_will_do = whole_a, whole_b, any_will_do
    deepest.overlaps_left, deepest.piece[0], deepest.piece[1] = MOST_OVERLAPS, -1, -1
    copy(descent.best.normal, deepest.normal, 3)


cdef double try_cutting_planes(Descent* descent, bint whole_a, bint whole_b, const bint* filled,
                               Gap* deepest_pieces) nogil:
    """Replace descent.best by a shorter way out, if this finds one. Return the deepest pieces' depth."""
    cdef Descent shifted
    cdef Deepest deepest
    cdef ConvexPiece a, b
    cdef double plane[4 * MOST_PLANES]
    cdef double shift[3]
    cdef double first, length = 0
    cdef int k, count = 0
    begin(descent, whole_a, whole_b, False, &deepest)
    find_deepest(descent, &deepest)
    first, deepest_pieces[0] = deepest.depth, descent.best
    if first < 0:
        return 0
    take_piece(descent, 0, deepest.piece[0], &a)
    take_piece(descent, 1, deepest.piece[1], &b)
    measure(&a.shape, &b.shape, deepest_pieces)
    shift[0] = shift[1] = shift[2] = 0
    shift_a(descent, shift, 1, &shifted)
    while deepest.depth >= 0:
        if count == MOST_PLANES:
            return first
        copy(deepest.normal, plane + 4 * count, 3)
        plane[4 * count + 3] = dot(deepest.normal, shift) + deepest.depth + FLATNESS
        length = shortest_shift(plane, count, shift)
        if length >= radii(descent) - descent.best.distance:
            return first
        count += 1
        shift_a(descent, shift, 1, &shifted)
        find_deepest(&shifted, &deepest)
    if deepest.overlaps_left > 0 and not ends_inside(&shifted, filled):
        descent.best = deepest_pieces[0]
        descent.best.distance = radii(descent) - max(length - FLATNESS, 0.0)
        for k in range(3):
            descent.best.normal[k] = shift[k] / length
    return first


cdef bint parts_them(const Descent* descent, const double* direction, double length,
                     const bint* filled) nogil:
    cdef Descent shifted
    cdef Deepest deepest
    shift_a(descent, direction, length, &shifted)
    begin(descent, False, descent.b.piece == NULL, True, &deepest)
    find_deepest(&shifted, &deepest)
    return deepest.depth < 0 and not ends_inside(&shifted, filled)


cdef bint probe(Descent* descent, double* direction, const bint* filled) nogil:
    """If a shorter shift along `direction` parts the shapes, bisect for the shortest, and keep it."""
    cdef double low = 0, high = WORTH * (radii(descent) - descent.best.distance), length = norm(direction)
    cdef int k
    for k in range(3):
        direction[k] /= length
    if not parts_them(descent, direction, high, filled):
        return False
    for _ in range(8):
        if parts_them(descent, direction, (low + high) / 2, filled):
            high = (low + high) / 2
        else:
            low = (low + high) / 2
    descent.best.distance = radii(descent) - high
    copy(direction, descent.best.normal, 3)
    return True


cdef bint probe_all_round(Descent* descent, const bint* filled) nogil:
    """Directions on a Fibonacci spiral, then a pattern search about the best. Return whether it helped."""
    cdef double direction[3]
    cdef double before = descent.best.distance, across, step = 0.5
    cdef bint turned
    cdef int i
    for i in range(PROBES):
        direction[2] = (2 * i + 1.0) / PROBES - 1
        across = sqrt(1 - direction[2] * direction[2])
        direction[0], direction[1] = across * cos(2.39996 * i), across * sin(2.39996 * i)
        probe(descent, direction, filled)
    for _ in range(MOST_TURNS):
        turned = False
        for i in range(6):
            copy(descent.best.normal, direction, 3)
            direction[i // 2] += step if i % 2 else -step
            turned |= probe(descent, direction, filled)
        if not turned:
            step /= 2
        if step < 0.05:
            break
    return descent.best.distance > before


cdef void find_depth(Descent* descent, const bint* filled) nogil:
    cdef bint a_is_smaller = descent.a.reach < descent.b.reach
    cdef Gap deepest
    cdef double least
    measure(&descent.hull[0], &descent.hull[1], &descent.best)
    if descent.b.piece != NULL:
        # Two triangles are easily parted sideways, so the smaller shape as a whole is the surer guide.
        try_cutting_planes(descent, a_is_smaller, not a_is_smaller, filled, &deepest)
    if descent.a.piece != NULL:
        least = try_cutting_planes(descent, False, descent.b.piece == NULL, filled, &deepest)
        if (WORTH * (radii(descent) - descent.best.distance) > least + FLATNESS
                and probe_all_round(descent, filled)):
            copy(deepest.a, descent.best.a, 3)
            copy(deepest.b, descent.best.b, 3)
