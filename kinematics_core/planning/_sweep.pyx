"""The robot's spheres at sixteen postures at once, in single precision (Thomason, Kingston and Kavraki, 2024).

A sphere is clear of a thing at the distance d from its centre if d^2 - spread is over (radius + reach)^2.
"""

from libc.math cimport M_PI, fabs
from libc.stdlib cimport realloc

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._cell cimport Cell, Frame, Part
from kinematics_core.collision.solid cimport BOX, CYLINDER, DEEPEST, Node, Solid
from kinematics_core.compiled.lanes cimport (LANE_NUMBERS, Lanes, absolute, any_negative, everywhere,
                                             if_negative, lane_sin_cos, lesser, positive_part, roots)
from kinematics_core.compiled.trig cimport nearest_integer
from kinematics_core.planning.state cimport OUT_OF_MEMORY, Ball, Doubt

cdef extern from *:
    "KC_DISPATCHED int kc_sweep(void*, const double*, const double*, double, double, int, int);"

cdef float CLEAR = 1e15
cdef double ROUNDING = 1e-6  # of single precision, as a share of a box's size and its distance from the root
cdef double SMALL_NODE = 0.01  # m. The spheres do not look inside a box of a tree that is smaller than this


cdef struct Comparison:
    # Of two parts.
    float reach
    float spread
    Lanes gap  # the least of the leaves'
    Lanes inner_gap


cdef inline void place_frames(Work* work, const double* q0, const double* q1, double first, double step) nogil:
    cdef const Cell* cell = work.model.cell
    cdef const Frame* frame
    cdef const Lanes* above
    cdef Lanes* T = work.frame
    cdef Lanes value, sine, cosine, x, y, z, t
    cdef const double* origin = &cell.frame[0].origin[0]
    cdef double change, start
    cdef int i, row
    for i in range(12):
        T[i] = everywhere(origin[i])
    for i in range(1, cell.frames):
        frame = cell.frame + i
        origin = &frame.origin[0]
        above, T = work.frame + 12 * frame.parent, work.frame + 12 * i
        change = frame.multiplier * (q1[frame.index] - q0[frame.index])
        start = frame.multiplier * q0[frame.index] + frame.offset + first * change
        if not frame.prismatic:
            start -= 2 * M_PI * nearest_integer(start / (2 * M_PI))
        value = LANE_NUMBERS * <float>(step * change) + <float>start
        lane_sin_cos(&value, &sine, &cosine)
        for row in range(0, 12, 4):
            x = above[row] * <float>origin[0] + above[row + 1] * <float>origin[4] + above[row + 2] * <float>origin[8]
            y = above[row] * <float>origin[1] + above[row + 1] * <float>origin[5] + above[row + 2] * <float>origin[9]
            z = above[row] * <float>origin[2] + above[row + 1] * <float>origin[6] + above[row + 2] * <float>origin[10]
            t = (above[row + 3] + above[row] * <float>origin[3] + above[row + 1] * <float>origin[7]
                 + above[row + 2] * <float>origin[11])
            if frame.prismatic:
                T[row], T[row + 1], T[row + 2], T[row + 3] = x, y, z, t + value * z
            else:
                T[row], T[row + 1], T[row + 2], T[row + 3] = cosine * x + sine * y, cosine * y - sine * x, z, t


cdef inline void place_ball(const Lanes* T, const Ball* ball, Lanes* out) nogil:
    cdef int k
    for k in range(3):
        out[k] = (T[4 * k + 3] + T[4 * k] * ball.centre[0] + T[4 * k + 1] * ball.centre[1]
                  + T[4 * k + 2] * ball.centre[2])


cdef inline void into_box(const double* box, const Lanes* point, Lanes* out) nogil:
    cdef Lanes x = point[0] - <float>box[3], y = point[1] - <float>box[7], z = point[2] - <float>box[11]
    cdef int k
    for k in range(3):
        out[k] = x * <float>box[k] + y * <float>box[4 + k] + z * <float>box[8 + k]


cdef inline void box_size(const double* T, const double* half, double rounding, float* size) nogil:
    cdef int k
    for k in range(3):
        size[k] = half[k] + rounding + ROUNDING * (half[k] + fabs(T[3]) + fabs(T[7]) + fabs(T[11]))


cdef inline void to_shape(const Lanes* point, const float* size, bint is_round, Lanes* squared) nogil:
    """The squared distance to a box, or to a cylinder."""
    cdef Lanes x, y, z = positive_part(absolute(point[2]) - size[2])
    if is_round:
        x = positive_part(roots(point[0] * point[0] + point[1] * point[1]) - size[0])
        squared[0] = x * x + z * z
    else:
        x, y = positive_part(absolute(point[0]) - size[0]), positive_part(absolute(point[1]) - size[1])
        squared[0] = x * x + y * y + z * z


cdef inline void to_node(const Node* node, const Lanes* point, double rounding, Lanes* squared) nogil:
    cdef Lanes local[3]
    cdef float size[3]
    box_size(node.T, node.half, rounding, size)
    into_box(node.T, point, local)
    to_shape(local, size, False, squared)


cdef inline void to_ball(const Lanes* point, const Ball* ball, Lanes* squared) nogil:
    cdef Lanes x = point[0] - ball.centre[0], y = point[1] - ball.centre[1], z = point[2] - ball.centre[2]
    squared[0] = x * x + y * y + z * z


cdef inline bint is_near(const Comparison* both, const Lanes* squared, float radius) nogil:
    return any_negative(squared[0] - ((radius + both.reach) * (radius + both.reach) + both.spread))


cdef inline void note(Comparison* both, const Lanes* squared, float radius, float inner) nogil:
    cdef Lanes distance = roots(positive_part(squared[0] - both.spread))
    both.gap = lesser(both.gap, distance - (radius + both.reach))
    both.inner_gap = lesser(both.inner_gap, distance - (inner + both.reach))


cdef inline bint settle(Work* work, const Comparison* both, int test, int a, int b, int batch,
                        bint inner) nogil:
    """Return whether the sweep is over."""
    cdef Doubt* doubt
    if not any_negative(both.gap):
        return False
    work.blocker[0], work.blocker[1] = a, b
    if inner and any_negative(both.inner_gap):
        return True
    if work.doubts == work.capacity:
        doubt = <Doubt*>realloc(work.doubt, (2 * work.capacity + 32) * sizeof(Doubt))
        if doubt == NULL:
            work.watch.ended = OUT_OF_MEMORY
            return True
        work.doubt, work.capacity = doubt, 2 * work.capacity + 32
    doubt = work.doubt + work.doubts
    work.doubts += 1
    doubt.test, doubt.a, doubt.b, doubt.batch = test, a, b, batch
    (<Lanes*>doubt.gap)[0] = both.gap
    return False


cdef inline void group_in_tree(Comparison* both, const Lanes* T, const Ball* root, const Ball* group,
                               const Lanes* centre, const Solid* solid, double rounding) nogil:
    """Walk the tree of a mesh or a cloud. A lane that is in doubt needs no more of it."""
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef Lanes point[3]
    cdef Lanes squared
    cdef int i, top = 1
    stack[0] = solid.node
    while top:
        top -= 1
        node = stack[top]
        to_node(node, centre, rounding, &squared)
        if not both.spread:  # with one, both ends of each interval must be judged by the same boxes
            squared = if_negative(both.gap, everywhere(CLEAR), squared)
        if not is_near(both, &squared, group.radius):
            continue
        if not node.count and max(node.half[0], node.half[1], node.half[2]) > SMALL_NODE:
            stack[top], stack[top + 1] = solid.node + node.first, solid.node + node.first + 1
            top += 2
            continue
        for i in range(group.first, group.first + group.count):
            place_ball(T, root + i, point)
            to_node(node, point, rounding, &squared)
            note(both, &squared, root[i].radius, -CLEAR)


cdef inline void against_part(Comparison* both, const Lanes* frame, const Ball* root, const Part* part) nogil:
    cdef const Solid* solid = part.solid
    cdef const double* box = &part.T[0]
    cdef const Ball* group
    cdef Lanes T[12]
    cdef Lanes point[3]
    cdef Lanes squared
    cdef float size[3]
    cdef bint is_round = solid.piece == NULL and solid.convex_kind != BOX
    cdef bint is_exact = solid.convex_kind == BOX or solid.convex_kind == CYLINDER
    cdef int g, i, k
    box_size(box, solid.half, 0, size)
    for k in range(3):
        point[k] = frame[4 * k + 3]
    into_box(box, point, point)
    for k in range(3):
        T[4 * k + 3] = point[k]
        for i in range(3):
            T[4 * k + i] = (frame[i] * <float>box[k] + frame[4 + i] * <float>box[4 + k]
                            + frame[8 + i] * <float>box[8 + k])
    for g in range(root.first, root.first + root.count):
        group = root + g
        place_ball(T, group, point)
        to_shape(point, size, is_round, &squared)
        if not is_near(both, &squared, group.radius):
            continue
        if solid.piece != NULL:
            group_in_tree(both, T, root, group, point, solid, size[0] - solid.half[0])
            continue
        for i in range(group.first, group.first + group.count):
            place_ball(T, root + i, point)
            to_shape(point, size, is_round, &squared)
            note(both, &squared, root[i].radius, root[i].inner if is_exact else -CLEAR)


cdef inline bint against_world(Work* work, int a, int batch, bint inner) nogil:
    cdef const Cell* cell = work.model.cell
    cdef const Ball* root = work.model.root[a]
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef Comparison both
    cdef Lanes squared
    cdef int b, test = cell.pairs + a, top = 1
    stack[0], both.spread = cell.world, work.spread[test]
    while top:
        top -= 1
        node, both.reach = stack[top], work.reach[test]
        to_node(node, work.centre + 3 * a, 0, &squared)
        if not is_near(&both, &squared, root.radius):
            continue
        if not node.count:
            stack[top], stack[top + 1] = cell.world + node.first, cell.world + node.first + 1
            top += 2
        elif not cell.allowed[<Py_ssize_t>a * cell.world_parts + node.first]:
            b = cell.robot_parts + node.first
            both.reach += <float>cell.part[b].solid.radius
            both.gap = both.inner_gap = everywhere(CLEAR)
            against_part(&both, work.frame + 12 * cell.part[a].frame, root, cell.part + b)
            if settle(work, &both, test, a, b, batch, inner):
                return True
    return False


cdef inline void against_own(Comparison* both, const Lanes* A, const Ball* first, const Lanes* B,
                             const Ball* second) nogil:
    """All of it is in the frame A, where the first part's spheres stand still."""
    cdef const Ball* group
    cdef const Ball* other
    cdef Lanes T[12]
    cdef Lanes centre[3]
    cdef Lanes point[3]
    cdef Lanes squared
    cdef int g, h, i, k
    for k in range(3):
        point[k] = B[4 * k + 3] - A[4 * k + 3]
    for k in range(3):
        T[4 * k + 3] = A[k] * point[0] + A[4 + k] * point[1] + A[8 + k] * point[2]
        for i in range(3):
            T[4 * k + i] = A[k] * B[i] + A[4 + k] * B[4 + i] + A[8 + k] * B[8 + i]
    for g in range(second.first, second.first + second.count):
        group = second + g
        place_ball(T, group, centre)
        to_ball(centre, first, &squared)
        if not is_near(both, &squared, first.radius + group.radius):
            continue
        for h in range(first.first, first.first + first.count):
            other = first + h
            to_ball(centre, other, &squared)
            if not is_near(both, &squared, other.radius + group.radius):
                continue
            for i in range(group.first, group.first + group.count):
                place_ball(T, second + i, point)
                to_ball(point, other, &squared)
                if is_near(both, &squared, other.radius + second[i].radius):
                    for k in range(other.first, other.first + other.count):
                        to_ball(point, first + k, &squared)
                        note(both, &squared, first[k].radius + second[i].radius,
                             first[k].inner + second[i].inner)


cdef int sweep_lanes "kc_sweep"(void* any_work, const double* q0, const double* q1, double first, double step,
                                int batch, int inner) nogil:
    cdef Work* work = <Work*>any_work
    cdef const Cell* cell = work.model.cell
    cdef const Ball** root = work.model.root
    cdef Comparison both
    cdef Lanes x, y, z
    cdef int test, a, b
    place_frames(work, q0, q1, first, step)
    for a in range(cell.robot_parts):
        place_ball(work.frame + 12 * cell.part[a].frame, root[a], work.centre + 3 * a)
    for a in range(cell.tests - cell.pairs - 1, -1, -1):  # the hand is the likeliest to hit
        if against_world(work, a, batch, inner):
            return True
    for test in range(cell.pairs):
        a, b = cell.pair[2 * test], cell.pair[2 * test + 1]
        both.reach, both.spread = work.reach[test], work.spread[test]
        x, y = work.centre[3 * a] - work.centre[3 * b], work.centre[3 * a + 1] - work.centre[3 * b + 1]
        z = work.centre[3 * a + 2] - work.centre[3 * b + 2]
        x = x * x + y * y + z * z
        if is_near(&both, &x, root[a].radius + root[b].radius):
            both.gap = both.inner_gap = everywhere(CLEAR)
            against_own(&both, work.frame + 12 * cell.part[a].frame, root[a],
                        work.frame + 12 * cell.part[b].frame, root[b])
            if settle(work, &both, test, a, b, batch, inner):
                return True
    return False


cdef bint sweep(Work* work, const double* q0, const double* q1, double first, double step, int batch,
                bint inner) nogil:
    return sweep_lanes(work, q0, q1, first, step, batch, inner)
