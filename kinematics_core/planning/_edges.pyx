"""Is a line free? The spheres decide what they can, and the true shapes decide the rest.

The proof samples the spheres. A point whose path has the chord c and the acceleration a strays from that
chord by at most a / 8. So a thing within R of the path is within sqrt((R + a / 8)^2 + c^2 / 4) of one of its
ends. Where that leaves doubt, the true shapes are parted by a plane, or else by conservative advancement.
"""

from libc.math cimport INFINITY, ceil, fabs, sqrt

from kinematics_core.collision._cell cimport Cell, Frame, Part
from kinematics_core.collision._convex cimport Convex, Gap, support
from kinematics_core.collision._motion cimport CONTACT
from kinematics_core.collision._pair cimport Query, solid_gap
from kinematics_core.collision.solid cimport Solid
from kinematics_core.compiled.frames cimport compose, copy, dot, slide, turn
from kinematics_core.compiled.lanes cimport WIDTH, Lanes, least_lane
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.planning._sweep cimport sweep
from kinematics_core.planning.state cimport Ball, Doubt, apart, has_ended

cdef double PROVED = 1.2 * CONTACT  # m beyond the clearance, so that the checker's own proof agrees
cdef double REFUSED = 2 * CONTACT  # m. Steps shrink with the room, so this little counts as none
cdef double HULLS_WILL_DO = 5e-4  # m of room between the convex hulls
cdef double SLACK = 0.7  # a lower bound that is this share of the distance costs far less than the distance
cdef double ROUNDING = 1e-6  # of single precision, for each frame, as a share of the arm's extent
cdef double SAMPLE_STEP = 0.125  # rad or m
cdef int CLOSER_LOOKS = 4  # for each sixteen samples
cdef double LENIENCE = 0.001  # m by which an overlap may be deeper than one that proved harmless

cdef enum:
    MOST_HALVINGS = 64


cdef struct Encounter:
    # Two parts along a line, seen from the last frame that carries both.
    const Cell* cell
    const double* q0
    const double* q1
    const Part* part[2]
    int ancestor
    double T[2][12]


cdef inline void meet(const Work* work, const Doubt* doubt, const double* q0, const double* q1,
                      Encounter* two) nogil:
    two.cell, two.q0, two.q1, two.ancestor = work.model.cell, q0, q1, work.model.ancestor[doubt.test]
    two.part[0], two.part[1] = two.cell.part + doubt.a, two.cell.part + doubt.b


cdef void place_two(Encounter* two, double share) nogil:
    cdef const Frame* frame
    cdef double T[12]
    cdef double value, sine = 0, cosine = 1
    cdef int side, at
    for side in range(2):
        copy(two.part[side].T, two.T[side], 12)
        at = two.part[side].frame
        while at != two.ancestor:
            frame = two.cell.frame + at
            value = two.q0[frame.index] + share * (two.q1[frame.index] - two.q0[frame.index])
            value = frame.multiplier * value + frame.offset
            copy(frame.origin, T, 12)
            if frame.prismatic:
                slide(T, value)
            else:
                sin_cos(value, &sine, &cosine)
                turn(T, sine, cosine)
            compose(T, two.T[side], T)
            copy(T, two.T[side], 12)
            at = frame.parent


cdef inline bint measure(Encounter* two, double share, double cutoff, double enough, double hulls_beyond,
                         Gap* gap) nogil:
    cdef Query query
    query.cutoff, query.enough, query.hulls_beyond, query.slack = cutoff, enough, hulls_beyond, SLACK
    query.depth = query.filled[0] = query.filled[1] = False
    place_two(two, share)
    return solid_gap(two.part[0].solid, two.T[0], two.part[1].solid, two.T[1], &query, gap)


cdef double separation(const Encounter* two, const double* normal) nogil:
    """The gap between the convex hulls along a unit normal, which points from the second to the first."""
    cdef const Solid* solid
    cdef Convex hull
    cdef double direction[3]
    cdef double point[3]
    cdef double gap = 0
    cdef int side, k
    for side in range(2):
        solid = two.part[side].solid
        hull.kind, hull.hull = solid.convex_kind, &solid.hull
        hull.T = &two.T[side][0]
        hull.size = &solid.half[0]
        for k in range(3):
            direction[k] = normal[k] if side else -normal[k]
        support(&hull, direction, point)
        gap -= dot(point, direction) + solid.radius
    return gap


cdef bint stay_apart(Work* work, Encounter* two, int test, double begin, double end) nogil:
    """Prove that two parts keep what the test requires, between two shares of the line."""
    cdef double stack[2 * MOST_HALVINGS]
    cdef double edge[2]
    cdef double required = work.required[test], speed = work.speed[test] + 1e-300, bend = work.bend[test]
    cdef double middle, half, stride, room, closing, cleared
    cdef Gap gap
    cdef int side, top = 2, steps = 0
    stack[0], stack[1] = begin, end
    while top:
        top -= 2
        steps += 1
        if top + 4 > 2 * MOST_HALVINGS or (steps % 8 == 0 and has_ended(&work.watch)):
            return False
        edge[0], edge[1] = stack[top], stack[top + 1]
        middle, half = (edge[0] + edge[1]) / 2, (edge[1] - edge[0]) / 2
        if not measure(two, middle, required + REFUSED + speed * half, required + REFUSED,
                       required + HULLS_WILL_DO, &gap):
            continue
        stride = (gap.lower_bound - required - PROVED) / speed
        if gap.distance <= required + REFUSED or not stride > 0:
            return False
        room = 0
        if stride < half and fabs(dot(gap.normal, gap.normal) - 1) < 1e-9:
            room = separation(two, gap.normal) - required - PROVED
        for side in range(2):
            cleared = stride
            if room > 0:
                # Along a fixed normal, each point's height is over its chord, less the bend's parabola.
                place_two(two, edge[side])
                closing = room - (separation(two, gap.normal) - required - PROVED)
                if min(room, room - closing) > bend * half * half / 8:
                    continue
                cleared = max(stride, half * room / max(closing + bend * half * half / 2, room))
            if cleared < half:
                stack[top + side] = edge[side]
                stack[top + 1 - side] = middle + (cleared if side else -cleared)
                top += 2
    return True


cdef double bound_motion(Work* work, const double* q0, const double* q1, const double* deviation,
                         bint of_deviation) nogil:
    """Set each test's speed and bend, for the line or else for its deviation. Return the arm's extent."""
    cdef const Cell* cell = work.model.cell
    cdef const Frame* frame
    cdef const Ball* root
    cdef const double* first
    cdef const double* second
    cdef double* motion
    cdef double across, reach, speed, turning, change, stray, offset, extent = 0
    cdef int a, at, test
    for a in range(cell.frames):
        root, at, motion = &work.model.limb[a].ball, a, work.motion + 2 * a * cell.frames
        offset = root.centre[0] * root.centre[0] + root.centre[1] * root.centre[1]
        across = sqrt(offset) + root.radius
        reach = sqrt(offset + root.centre[2] * root.centre[2]) + root.radius
        speed = turning = motion[2 * at] = motion[2 * at + 1] = 0
        while at:
            frame = cell.frame + at
            stray = 0 if deviation == NULL else fabs(frame.multiplier) * deviation[frame.index]
            change = stray if of_deviation else fabs(frame.multiplier * (q1[frame.index] - q0[frame.index]))
            if frame.prismatic:
                speed += change
                reach += stray + max(fabs(frame.multiplier * q0[frame.index] + frame.offset),
                                     fabs(frame.multiplier * q1[frame.index] + frame.offset))
            else:
                speed, turning = speed + change * across, turning + change
            offset = frame.origin[3] * frame.origin[3] + frame.origin[7] * frame.origin[7]
            across, reach = sqrt(offset) + reach, sqrt(offset + frame.origin[11] * frame.origin[11]) + reach
            at = frame.parent
            motion[2 * at], motion[2 * at + 1] = speed, turning
        extent = max(extent, reach)
    for test in range(cell.tests):
        a = cell.part[cell.pair[2 * test] if test < cell.pairs else test - cell.pairs].frame
        first = work.motion + 2 * (a * cell.frames + work.model.ancestor[test])
        # A point's acceleration is at most twice its greatest speed times the sum of the rates of turn.
        work.speed[test], work.bend[test] = first[0], 2 * first[0] * first[1]
        if test < cell.pairs:
            a = cell.part[cell.pair[2 * test + 1]].frame
            second = work.motion + 2 * (a * cell.frames + work.model.ancestor[test])
            work.speed[test] += second[0]
            work.bend[test] += 2 * second[0] * second[1]
    return extent


cdef void take_widest(Work* work, double sampling) nogil:
    """Follows each change of the reaches."""
    cdef float reach = 0, spread = 0
    cdef int test
    for test in range(work.model.cell.tests):
        reach, spread = max(reach, work.reach[test]), max(spread, work.spread[test])
    work.widest[0], work.widest[1], work.sampling = reach, spread, sampling


cdef double proved_share(Work* work, const double* q0, const double* q1, const double* deviation) nogil:
    cdef const Cell* cell = work.model.cell
    cdef const Doubt* doubt
    cdef Encounter two
    cdef double rounding, step, first, batches, most = 0
    cdef int test, i, lane, begin, batch = 0
    if cell == NULL:
        return INFINITY
    if deviation != NULL:
        bound_motion(work, q0, q1, deviation, True)
    for test in range(cell.tests):
        work.required[test] = work.model.clearance[test] + (0 if deviation == NULL else work.speed[test])
    rounding = ROUNDING * (cell.frames + 8) * bound_motion(work, q0, q1, deviation, False)
    for test in range(cell.tests):
        most = max(most, work.speed[test] / work.model.spacing, sqrt(work.bend[test] / work.model.spacing))
    batches = max(ceil(most / (WIDTH - 1)), 1.0)
    step = 1 / (batches * (WIDTH - 1))
    for test in range(cell.tests):
        work.reach[test] = work.required[test] + REFUSED + rounding + work.bend[test] * step * step / 8
        work.spread[test] = work.speed[test] * step * work.speed[test] * step / 4 + 1e-12
    take_widest(work, -1)
    while batch < batches:
        first, work.doubts = batch / batches, 0
        if has_ended(&work.watch) or sweep(work, q0, q1, first, step, batch, False):
            return first
        for i in range(work.doubts):
            doubt, begin = work.doubt + i, -1
            meet(work, doubt, q0, q1, &two)
            for lane in range(WIDTH):  # an interval is in doubt if either of its ends is
                if lane < WIDTH - 1 and min(doubt.gap[lane], doubt.gap[lane + 1]) < 0:
                    begin = lane if begin < 0 else begin
                elif begin >= 0:
                    if not stay_apart(work, &two, doubt.test, first + begin * step, first + lane * step):
                        work.blocker[0], work.blocker[1] = doubt.a, doubt.b
                        if doubt.test < cell.pairs:
                            work.excused[doubt.test] = -1
                        return first
                    begin = -1
        batch += 1
    return INFINITY


cdef inline bint is_blocked(Work* work, const Doubt* doubt, const double* q0, const double* q1,
                            double share) nogil:
    cdef Encounter two
    cdef Gap gap
    cdef double required = work.required[doubt.test]
    meet(work, doubt, q0, q1, &two)
    work.blocker[0], work.blocker[1] = doubt.a, doubt.b
    return measure(&two, share, required, required, INFINITY, &gap)


cdef bint looks_free(Work* work, const double* q0, const double* q1, double margins) nogil:
    cdef const Cell* cell = work.model.cell
    cdef Doubt* doubt
    cdef Doubt* deepest
    cdef double step, depth
    cdef int test, i, lane, batch, batches, looks, deepest_lane = 0
    if cell == NULL:
        return True
    if work.sampling != margins:
        for test in range(cell.tests):
            work.required[test] = work.model.clearance[test] + REFUSED + margins * work.margin[test]
            work.reach[test], work.spread[test] = work.required[test] - max(work.excused[test], 0), 0
        take_widest(work, margins)
    step = SAMPLE_STEP / (1 + 2 * min(work.care, 2))
    batches = <int>min(apart(q0, q1, work.dof) / (WIDTH * step) + 1, 1e3)
    step, work.doubts = 1.0 / (batches * WIDTH), 0
    for batch in range(batches):  # each spans the whole line, and the first has its end
        if sweep(work, q0, q1, 1 - batch * step, -batches * step, batch, True) or has_ended(&work.watch):
            return False
    looks = CLOSER_LOOKS * batches
    while looks:
        deepest, depth = NULL, 0
        for i in range(work.doubts):
            doubt = work.doubt + i
            lane = least_lane(<const Lanes*>doubt.gap)
            if -doubt.gap[lane] > depth:
                deepest, deepest_lane, depth = doubt, lane, -doubt.gap[lane]
        if deepest == NULL:
            break
        if is_blocked(work, deepest, q0, q1, 1 - (deepest.batch + batches * deepest_lane) * step):
            return False
        if deepest.test < cell.pairs and work.excused[deepest.test] >= 0:
            # Neighbouring links' spheres overlap like this all the time.
            test, work.sampling = deepest.test, -1
            work.excused[test] = work.required[test] - work.reach[test] + depth + LENIENCE
        if deepest.test >= cell.pairs and cell.part[deepest.b].solid.piece != NULL:
            deepest.gap[deepest_lane] = 0  # against a tree, the depth says little about the other lanes
            if has_ended(&work.watch):
                return False
        else:
            for lane in range(WIDTH):
                deepest.gap[lane] = 0
            looks -= not work.care
    return True


cdef bint make_room(Work* work, const double* q) nogil:
    cdef const Cell* cell = work.model.cell
    cdef const Doubt* doubt
    cdef Encounter two
    cdef Gap gap
    cdef double required, rounding
    cdef int test, i
    if cell == NULL:
        return True
    rounding = ROUNDING * (cell.frames + 8) * bound_motion(work, q, q, NULL, False)
    for test in range(cell.tests):
        work.reach[test] = work.model.clearance[test] + REFUSED + rounding + 2 * work.margin[test]
        work.spread[test] = 0
    take_widest(work, -1)
    work.doubts = 0
    if sweep(work, q, q, 0, 0, 0, False):
        return False
    for i in range(work.doubts):
        doubt = work.doubt + i
        required = work.model.clearance[doubt.test] + REFUSED
        meet(work, doubt, q, q, &two)
        if doubt.test < cell.pairs and work.excused[doubt.test] >= 0:
            work.excused[doubt.test] = max(work.excused[doubt.test], -doubt.gap[0] - work.margin[doubt.test])
        if measure(&two, 0, required + 2 * work.margin[doubt.test], required, INFINITY, &gap):
            if gap.distance <= required:
                work.blocker[0], work.blocker[1] = doubt.a, doubt.b
                return False
            work.margin[doubt.test] = min(work.margin[doubt.test], (gap.distance - required) / 2)
    return True
