"""The robot's spheres at 16 postures at once, in single precision (Thomason, Kingston and Kavraki, 2024).

A sphere is clear of a thing at the distance d from its centre if d^2 - spread is over (radius + reach)^2.
"""

from libc.math cimport M_PI, fabs
from libc.stdlib cimport realloc

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._cell cimport Cell, Frame
from kinematics_core.collision.solid cimport BOX, CYLINDER, DEEPEST, Node, Solid
from kinematics_core.compiled.lanes cimport (LANE_NUMBERS, Lanes, absolute, any_negative, everywhere,
                                             if_negative, lane_sin_cos, lesser, positive_part, roots)
from kinematics_core.compiled.trig cimport nearest_integer
from kinematics_core.planning.state cimport MOST_BLOCKS, OUT_OF_MEMORY, Ball, Block, Doubt, Limb, LimbPair

cdef extern from *:
    "KC_DISPATCHED int kc_sweep(void*, const double*, const double*, double, double, int, int);"
    int trailing_zeros "__builtin_ctz"(unsigned bits) nogil

cdef float CLEAR = 1e15
cdef double ROUNDING = 1e-6  # of single precision, as a share of a box's size and its distance from the root
cdef double SMALL_NODE = 0.01  # m. The spheres do not look inside a box of a tree that is smaller than this


cdef struct Comparison:
    # Of two parts.
    float reach
    float spread
    Lanes gap  # the least of the leaves'
    Lanes inner_gap


cdef inline int take_lowest(unsigned* bits) nogil:
    cdef int lowest = trailing_zeros(bits[0])
    bits[0] &= bits[0] - 1
    return lowest


cdef inline void place_frames(Work* work, const double* q0, const double* q1, double first,
                              double step) nogil:
    cdef const Cell* cell = work.model.cell
    cdef const Frame* frame
    cdef const Lanes* above
    cdef Lanes* T = work.frame
    cdef Lanes value, sine, cosine, x, y, z
    cdef Lanes column[4]
    cdef const double* origin = &cell.frame[0].origin[0]
    cdef double change, start
    cdef int i, k, row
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
            x, y, z = above[row], above[row + 1], above[row + 2]
            for k in range(4):
                column[k] = x * <float>origin[k] + y * <float>origin[4 + k] + z * <float>origin[8 + k]
            x, y, T[row + 2], T[row + 3] = column[0], column[1], column[2], column[3] + above[row + 3]
            if frame.prismatic:
                T[row], T[row + 1], T[row + 3] = x, y, T[row + 3] + value * column[2]
            else:
                T[row], T[row + 1] = cosine * x + sine * y, cosine * y - sine * x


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


cdef inline void into_frame(const Lanes* T, const Lanes* point, int stride, Lanes* out) nogil:
    cdef Lanes x = point[0] - T[3], y = point[stride] - T[7], z = point[2 * stride] - T[11]
    cdef int k
    for k in range(3):
        out[k] = T[k] * x + T[4 + k] * y + T[8 + k] * z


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
    # One link may lie inside another's mesh by design, so two that were ever near go to their true shapes.
    if inner and not work.excused[test] and any_negative(both.inner_gap):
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
                               const Solid* solid, double rounding) nogil:
    """Walk the tree of a mesh or a cloud. A lane that is in doubt needs no more of it."""
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef Lanes point[3]
    cdef Lanes squared
    cdef Lanes centre[3]
    cdef int i, top = 1
    place_ball(T, group, centre)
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


cdef inline void against_solid(Comparison* both, const Lanes* T, const Ball* root, const Solid* solid,
                               const float* size) nogil:
    """T is the pose of the part's frame in the solid's."""
    cdef const Ball* group
    cdef Lanes point[3]
    cdef Lanes squared
    cdef bint is_round = solid.piece == NULL and solid.convex_kind != BOX
    cdef bint is_exact = solid.convex_kind == BOX or solid.convex_kind == CYLINDER
    cdef unsigned near = 0
    cdef int i
    for i in range(root.first, root.first + root.count):
        place_ball(T, root + i, point)
        to_shape(point, size, is_round, &squared)
        near |= is_near(both, &squared, root[i].radius) << i
    while near:
        group = root + take_lowest(&near)
        if solid.piece != NULL:
            group_in_tree(both, T, root, group, solid, size[0] - solid.half[0])
            continue
        for i in range(group.first, group.first + group.count):
            place_ball(T, root + i, point)
            to_shape(point, size, is_round, &squared)
            note(both, &squared, root[i].radius, root[i].inner if is_exact else -CLEAR)


cdef inline bint against_object(Work* work, int frame, int index, int batch, bint inner) nogil:
    cdef const SphereModel* model = work.model
    cdef const Cell* cell = model.cell
    cdef const Limb* limb = model.limb + frame
    cdef const Lanes* pose = work.frame + 12 * frame
    cdef int a, i, k, b = cell.robot_parts + index
    cdef const Solid* solid = cell.part[b].solid
    cdef const double* box = &cell.part[b].T[0]
    cdef Comparison both
    cdef Lanes T[12]
    cdef Lanes point[3]
    cdef Lanes squared
    cdef float size[3]
    box_size(box, solid.half, 0, size)
    for k in range(3):
        point[k] = pose[4 * k + 3]
    into_box(box, point, point)
    for k in range(3):
        T[4 * k + 3] = point[k]
        for i in range(3):
            T[4 * k + i] = (pose[i] * <float>box[k] + pose[4 + i] * <float>box[4 + k]
                            + pose[8 + i] * <float>box[8 + k])
    for i in range(limb.first, limb.first + limb.count):
        a = model.by_frame[i]
        if cell.allowed[<Py_ssize_t>a * cell.world_parts + index]:
            continue
        both.reach, both.spread = work.reach[cell.pairs + a] + solid.radius, work.spread[cell.pairs + a]
        if limb.count > 1:
            place_ball(T, model.root[a], point)
            to_shape(point, size, False, &squared)
            if not is_near(&both, &squared, model.root[a].radius):
                continue
        both.gap = both.inner_gap = everywhere(CLEAR)
        against_solid(&both, T, model.root[a], solid, size)
        if settle(work, &both, cell.pairs + a, a, b, batch, inner):
            return True
    return False


cdef inline bint against_world(Work* work, const Comparison* widest, int frame, int batch, bint inner) nogil:
    """The top of the tree is tested with no branch, which is quicker than walking it."""
    cdef const SphereModel* model = work.model
    cdef const Lanes* centre = work.centre + 3 * frame
    cdef const Block* block
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef Lanes point[3]
    cdef Lanes squared, x, y, z
    cdef float radius = model.limb[frame].ball.radius
    cdef unsigned near = 0
    cdef int i, k, top
    for i in range(model.blocks):
        block = &model.block[i]
        x, y, z = centre[0] - block.T[3], centre[1] - block.T[7], centre[2] - block.T[11]
        for k in range(3):
            point[k] = x * block.T[k] + y * block.T[4 + k] + z * block.T[8 + k]
        to_shape(point, block.size, False, &squared)
        near |= <unsigned>is_near(widest, &squared, radius) << i
    while near:
        stack[0], top = model.cell.world + model.block[take_lowest(&near)].node, 1
        while top:
            top -= 1
            node = stack[top]
            if node.count and against_object(work, frame, node.first, batch, inner):
                return True
            for i in range(0 if node.count else 2):
                stack[top] = model.cell.world + node.first + i
                to_node(stack[top], centre, 0, &squared)
                top += is_near(widest, &squared, radius)
    return False


cdef inline unsigned near_groups(const Comparison* both, const Ball* root, unsigned among,
                                 const Lanes* centre, float radius) nogil:
    """A bit for each group of a part that a sphere is near, at the group's place in the tree."""
    cdef Lanes squared
    cdef unsigned near = 0
    cdef int i
    among &= ((1u << root.count) - 1) << root.first
    while among:
        i = take_lowest(&among)
        to_ball(centre, root + i, &squared)
        near |= is_near(both, &squared, root[i].radius + radius) << i
    return near


cdef inline void against_part(Comparison* both, const Ball* first, unsigned near, const Lanes* T,
                              const Ball* second) nogil:
    """T is the pose of the second part's frame in the first's, whose spheres stand still."""
    cdef const Ball* group
    cdef const Ball* other
    cdef const Ball* leaf
    cdef Lanes point[3]
    cdef Lanes squared, least
    cdef float reach
    cdef unsigned others, leaves
    cdef int i, g
    for g in range(second.first, second.first + second.count):
        group = second + g
        place_ball(T, group, point)
        others = near_groups(both, first, near, point, group.radius)
        while others:
            other, leaves = first + take_lowest(&others), 0
            for i in range(group.count):
                place_ball(T, second + group.first + i, point)
                to_ball(point, other, &squared)
                leaves |= is_near(both, &squared, other.radius + second[group.first + i].radius) << i
            while leaves:
                leaf = second + group.first + take_lowest(&leaves)
                place_ball(T, leaf, point)
                least = everywhere(CLEAR)
                for i in range(other.first, other.first + other.count):
                    to_ball(point, first + i, &squared)
                    reach = first[i].radius + leaf.radius + both.reach
                    least = lesser(least, squared - reach * reach)
                if not any_negative(least - both.spread):  # which saves the square roots
                    continue
                for i in range(other.first, other.first + other.count):
                    to_ball(point, first + i, &squared)
                    note(both, &squared, first[i].radius + leaf.radius, first[i].inner + leaf.inner)


cdef inline bint against_limb(Work* work, const Comparison* widest, const LimbPair* limbs, int batch,
                              bint inner) nogil:
    cdef const SphereModel* model = work.model
    cdef const Lanes* A = work.frame + 12 * model.cell.part[limbs.part].frame
    cdef const Lanes* B = work.frame + 12 * limbs.frame
    cdef const Lanes* centre = work.centre + 3 * limbs.frame
    cdef const Ball* first = model.root[limbs.part]
    cdef const Ball* second
    cdef Comparison both
    cdef Lanes T[12]
    cdef Lanes point[3]
    cdef Lanes squared
    cdef float radius = model.limb[limbs.frame].ball.radius
    cdef unsigned groups, near
    cdef int i, k, test, a, b
    into_frame(A, centre, 1, point)
    to_ball(point, first, &squared)
    if not is_near(widest, &squared, first.radius + radius):
        return False
    groups = near_groups(widest, first, ~0u, point, radius)
    if not groups:
        return False
    into_frame(A, B + 3, 4, point)
    for k in range(3):
        T[4 * k + 3] = point[k]
        for i in range(3):
            T[4 * k + i] = A[k] * B[i] + A[4 + k] * B[4 + i] + A[8 + k] * B[8 + i]
    for i in range(limbs.first, limbs.first + limbs.count):
        test = model.by_frames[i]
        a, b = model.cell.pair[2 * test], model.cell.pair[2 * test + 1]
        second, both.reach, both.spread = model.root[a + b - limbs.part], work.reach[test], work.spread[test]
        place_ball(T, second, point)
        near = near_groups(&both, first, groups, point, second.radius)
        if near:
            both.gap = both.inner_gap = everywhere(CLEAR)
            against_part(&both, first, near, T, second)
            if settle(work, &both, test, a, b, batch, inner):
                return True
    return False


cdef int sweep_lanes "kc_sweep"(void* any_work, const double* q0, const double* q1, double first, double step,
                                int batch, int inner) nogil:
    cdef Work* work = <Work*>any_work
    cdef const SphereModel* model = work.model
    cdef const Cell* cell = model.cell
    cdef Comparison widest
    cdef int i
    widest.reach, widest.spread = work.widest[0], work.widest[1]
    place_frames(work, q0, q1, first, step)
    for i in range(cell.frames):
        place_ball(work.frame + 12 * i, &model.limb[i].ball, work.centre + 3 * i)
    for i in range(cell.frames - 1, 0, -1):  # the hand is the likeliest to hit
        if model.limb[i].count and against_world(work, &widest, i, batch, inner):
            return True
    for i in range(model.limb_pairs):
        if against_limb(work, &widest, model.limb_pair + i, batch, inner):
            return True
    return False


cdef void choose_blocks(SphereModel* model) nogil:
    cdef const Node* node
    cdef Block* block = model.block
    cdef int i, k
    cdef bint divided = True
    model.blocks, block.node = model.cell.tests > model.cell.pairs, 0
    while divided:
        divided = False
        for i in range(model.blocks):
            node = model.cell.world + block[i].node
            if not node.count and model.blocks < MOST_BLOCKS:
                block[i].node, block[model.blocks].node, divided = node.first, node.first + 1, True
                model.blocks += 1
    for i in range(model.blocks):
        node = model.cell.world + block[i].node
        box_size(node.T, node.half, 0, block[i].size)
        for k in range(12):
            block[i].T[k] = node.T[k]


cdef bint sweep(Work* work, const double* q0, const double* q1, double first, double step, int batch,
                bint inner) nogil:
    return sweep_lanes(work, q0, q1, first, step, batch, inner)
