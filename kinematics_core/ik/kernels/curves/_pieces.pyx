"""What lies between the samples of a self-motion, and which of it could hold the answer.

A branch runs through an interval, or turns back within it, or exists only within it, as an island. Most can
be ruled out by their ends alone, and a short one is taken for its chord. The others are left to be traced.
"""

from libc.math cimport INFINITY, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.ik.kernels.curves._chords cimport (
    add_chord, add_family, box_holds_answer, could_hold_answer, least_distance,
)
from kinematics_core.ik.kernels.curves._samples cimport STEPS, Sample, chord_lengths, point_of, sample_between
from kinematics_core.ik.kernels.data.curve cimport Curve, Piece, Point, add_piece, way_between
from kinematics_core.ik.kernels.data.problem cimport BRANCHES, TABLE_JOINTS, Table, clip, turned_near

cdef extern from *:
    "KC_DISPATCHED void kc_cut(void*, const void*, const void*, const void*, const void*, int);"

# Lengths in joint space, in rad.
cdef double SHORT = 1.4  # a piece with a shorter chord is taken for it
cdef double LONG = 2.2  # a longer chord says little of a piece, since some of its joints swing
cdef double DETOUR = 1.1  # the most by which a piece is longer than its chord,
cdef double FOLD = 0.7  # plus this on the way to where it turns back,
cdef double UNSEEN_FOLD = 2.5  # or this if no near miss shows where that is,
cdef double ISLAND = 1.5  # or this on an island
cdef double SAG = 0.05  # a piece strays from its chord by this times the length squared,
cdef double FOLD_SAG = 0.1  # plus this where it turns back
cdef double BOX = 0.1  # with a long chord, by how much a joint that does not swing may pass its ends' values
cdef double APART = 1.5  # between near misses this far apart, the branch has changed sides
cdef double SAME_ISLAND = 0.3
# Margins of the closed form.
cdef double CLOSE_MISS = 0.05  # there is no island beside a wider miss
cdef double WIDE_MISS = 0.12  # or, if the branch has changed sides, beside one wider than this
cdef double ON_SINGULARITY = 1e-5
cdef int DEEPEST = 2  # splits of an interval


cdef struct Interval:
    const Sample* end[2]
    const Sample* outside[2]  # the next sample beyond each end, if that is known
    double lengths[BRANCHES]  # of the chords


cdef inline double bound_across(const Curve* curve, const Interval* interval, int lane, double extra) nogil:
    """The least distance from the seed of a curve that joins a branch's values at the two ends."""
    cdef const Sample* a = interval.end[0]
    cdef const Sample* b = interval.end[1]
    return least_distance(a.distance[lane] + b.distance[lane], a.violation[lane] + b.violation[lane],
                          DETOUR * interval.lengths[lane] + extra + 2 * curve.blur)


cdef bint needs_tracing(Curve* curve, const Interval* interval, int lane, double sag) nogil:
    """Whether the answer could lie beside a branch's chord."""
    cdef double length = interval.lengths[lane]
    cdef Point a, b
    point_of(interval.end[0], lane, &a)
    point_of(interval.end[1], lane, &b)
    if length > LONG:
        return box_holds_answer(curve, &a, &b, BOX + sag + curve.blur)
    return could_hold_answer(curve, &a, &b, SAG * length * length + sag + curve.blur)


cdef inline double width_of(const Interval* interval) nogil:
    return interval.end[1].parameter - interval.end[0].parameter


cdef void add_through(Curve* curve, const Interval* interval, int lane, double bound) nogil:
    cdef double length = interval.lengths[lane]
    cdef Point ends[2]
    cdef int side
    cdef bint flat
    for side in range(2):
        point_of(interval.end[side], lane, ends + side)
        flat = interval.end[side].table.margin[lane] < ON_SINGULARITY
        if flat or curve.singular and not curve.families >> lane & 1:
            add_family(curve, ends[side].q)
            curve.singular, curve.families = True, curve.families | 1 << lane
    if length < SHORT:
        add_chord(curve, ends, ends + 1, SAG * length * length + curve.blur)
    elif needs_tracing(curve, interval, lane, 0):
        add_piece(curve, ends, ends + 1, 1, width_of(interval), bound, -1)


cdef int partner_of(const Curve* curve, const Sample* sample, int lane, int others, double* gap) nogil:
    """The branch in the bit set `others` that is nearest to this one; itself if there is none."""
    cdef double squared, step, least = INFINITY if others else 0
    cdef int j, k, partner = lane
    for k in range(BRANCHES):
        if others >> k & 1:
            squared = 0
            for j in range(curve.problem.n):
                step = turned_near(sample.table.q[j][k] - sample.table.q[j][lane], 0, curve.problem.period[j])
                squared += step * step
            if squared < least:
                least, partner = squared, k
    gap[0] = sqrt(least)
    return partner


cdef void add_turns(Curve* curve, const Interval* interval, int side) nogil:
    """Add the pieces that enter the interval at one end, and leave it by the same.

    Each joins two branches, and turns on the way to their common near miss at the other end.
    """
    cdef const Sample* here = interval.end[side]
    cdef const Sample* beyond = interval.end[1 - side]
    cdef int lane, partner, ending = here.table.real & ~beyond.table.real
    cdef double bounds[BRANCHES]
    cdef double gap = 0, bound
    cdef Point start, goal
    cdef int seen = ending & beyond.table.missed, wanted = ending & ~seen
    for lane in range(BRANCHES):
        bounds[lane] = bound_across(curve, interval, lane, FOLD) if seen >> lane & 1 else INFINITY
        if bounds[lane] < curve.furthest and needs_tracing(curve, interval, lane, FOLD_SAG):
            wanted |= 1 << lane
    for lane in range(BRANCHES if wanted else 0):
        if not (wanted & ending) >> lane & 1:
            continue
        ending &= ~(1 << lane)
        if seen >> lane & 1:
            partner = partner_of(curve, beyond, lane, ending & seen, &gap)
            bound = min(bounds[lane], bounds[partner])
        else:
            partner = partner_of(curve, here, lane, ending & ~seen, &gap)
            bound = least_distance(here.distance[lane] + here.distance[partner],
                                   here.violation[lane] + here.violation[partner], DETOUR * gap + UNSEEN_FOLD)
        ending &= ~(1 << partner)
        if bound < curve.furthest:
            point_of(here, lane, &start)
            point_of(here, partner, &goal)
            add_piece(curve, &start, &goal, 1 - 2 * side, width_of(interval), bound,
                      (1 - 2 * side) * (partner != lane))


cdef inline int closer_side(const Interval* interval, int lane) nogil:
    return interval.end[1].table.margin[lane] < interval.end[0].table.margin[lane]


cdef inline bint may_be_island(const Curve* curve, const Interval* interval, int lane) nogil:
    """Between two near misses that are far apart, or beside the closest one of a row."""
    cdef int side = closer_side(interval, lane)
    cdef const Sample* outside = interval.outside[side]
    cdef double margin = interval.end[side].table.margin[lane]
    cdef bint closest = outside == NULL or not outside.table.real >> lane & 1 and not (
        outside.table.missed >> lane & 1 and outside.table.margin[lane] < margin)
    if not (margin < WIDE_MISS if interval.lengths[lane] > APART else margin < CLOSE_MISS and closest):
        return False
    return bound_across(curve, interval, lane, ISLAND) < curve.furthest


cdef void add_island(Curve* curve, const Interval* interval, int lane) nogil:
    cdef double way[TABLE_JOINTS]
    cdef double bound
    cdef Point start
    cdef const Sample* sample = interval.end[closer_side(interval, lane)]
    cdef const Piece* other
    cdef int i
    for i in range(TABLE_JOINTS):
        start.q[i] = sample.table.q[i][lane]
    start.distance, start.violation = sample.distance[lane], sample.violation[lane]
    for i in range(curve.pieces):  # both roots of a pair have the same near miss
        other = curve.piece + i
        if other.open and way_between(curve, start.q, other.start.q, way) < SAME_ISLAND:
            return
    if needs_tracing(curve, interval, lane, FOLD_SAG):
        bound = bound_across(curve, interval, lane, ISLAND)
        add_piece(curve, &start, NULL, 0, width_of(interval), bound, 0)


cdef double closer_look(Curve* curve, const Interval* interval, int depth) nogil:
    """The share of the interval at which another sample is needed, or 0.

    Between near misses on opposite sides there is an island for sure, about where their margins would vanish.
    Any other island, and a long way to a turn, gets one sample in the middle.
    """
    cdef const Table* a = &interval.end[0].table
    cdef const Table* b = &interval.end[1].table
    cdef int lane, islands = a.missed & b.missed, turning = a.real & b.missed | a.missed & b.real
    cdef bint obscure = False
    for lane in range(BRANCHES if depth < DEEPEST and islands | turning else 0):
        if islands >> lane & 1 and may_be_island(curve, interval, lane):
            if interval.lengths[lane] > APART and needs_tracing(curve, interval, lane, FOLD_SAG):
                return clip(a.margin[lane] / (a.margin[lane] + b.margin[lane] + 1e-100), 0.1, 0.9)
            obscure = True
        elif turning >> lane & 1 and interval.lengths[lane] > LONG:
            obscure |= bound_across(curve, interval, lane, FOLD) < curve.furthest
    return 0.5 if obscure and not depth else 0


cdef void cut(Curve* curve, const Interval* interval) nogil:
    cdef const Sample* a = interval.end[0]
    cdef const Sample* b = interval.end[1]
    cdef double bound
    cdef int lane
    for lane in range(BRANCHES):
        if (a.table.real & b.table.real) >> lane & 1:
            bound = bound_across(curve, interval, lane, 0)
            if bound < curve.furthest:
                add_through(curve, interval, lane, bound)
        elif (a.table.missed & b.table.missed) >> lane & 1 and may_be_island(curve, interval, lane):
            add_island(curve, interval, lane)
    if a.table.real & ~b.table.real:
        add_turns(curve, interval, 0)
    if b.table.real & ~a.table.real:
        add_turns(curve, interval, 1)


cdef void cut_between "kc_cut"(void* any_curve, const void* before, const void* a, const void* b,
                               const void* after, int depth) nogil:
    """Between the samples a and b. Those before and after them may be NULL."""
    cdef Curve* curve = <Curve*>any_curve
    cdef Interval interval
    cdef Sample middle
    cdef double share
    interval.end[0], interval.end[1] = <const Sample*>a, <const Sample*>b
    interval.outside[0], interval.outside[1] = <const Sample*>before, <const Sample*>after
    chord_lengths(curve, interval.end[0], interval.end[1], interval.lengths)
    share = closer_look(curve, &interval, depth)
    if share:
        sample_between(curve, interval.end[0], interval.end[1], share, &middle)
        cut_between(curve, before, a, &middle, b, depth + 1)
        cut_between(curve, a, &middle, b, after, depth + 1)
    else:
        cut(curve, &interval)


cdef void cut_into_pieces(Curve* curve, const Sample* samples) nogil:
    cdef int i
    for i in range(STEPS):
        cut_between(curve, samples + i - 1 if i else NULL, samples + i, samples + i + 1,
                    samples + i + 2 if i + 1 < STEPS else NULL, 0)
