"""A short stretch of a self-motion, taken for its chord, whose nearest point has a closed form."""

from libc.math cimport M_PI, fabs

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.ik.kernels.algebra._aligned cimport share_aligned_turns
from kinematics_core.ik.kernels.data.curve cimport (
    Curve, Point, copy_joints, distance_of, rate_point, way_between,
)
from kinematics_core.ik.kernels.data.problem cimport (
    TABLE_JOINTS, Problem, append, clip, interval_cost, reserve,
)
from kinematics_core.ik.kernels.data.thresholds cimport SINGULAR, TURN_SLACK

cdef extern from *:
    "KC_DISPATCHED void kc_chord(void*, const void*, const void*, double);"

cdef double LEAST_SAG = 0.01  # rad, by which even a short stretch is taken to stray from its chord
cdef double IN_LINE = 0.1  # rad: axes at a smaller angle have a self-motion that is close to a family's
cdef double SWING = 1.5  # rad: a joint that moves further along one chord may go either way round
cdef double FAMILY_SAG = 0.15


cdef inline bint clip_chord(const Problem* problem, const double* a, const double* step, double room,
                            double* share) nogil:
    """Move `share` to where a + share * step is within `room` of the limits, if any from 0 to 1 is."""
    cdef double first = 0, last = 1, low, high
    cdef int j
    for j in range(problem.n):
        low, high = problem.lower[j] - room - a[j], problem.upper[j] + room - a[j]
        if min(step[j], 0.0) < low or max(step[j], 0.0) > high:
            low, high = low / (step[j] + 1e-100), high / (step[j] + 1e-100)
            first, last = max(first, min(low, high)), min(last, max(low, high))
    if first <= last:
        share[0] = clip(share[0], first, last)
    return first <= last


cdef inline void go_along(const double* start, const double* step, double share, double* q) nogil:
    cdef int j
    for j in range(TABLE_JOINTS):
        q[j] = start[j] + share * step[j]


cdef inline void add_nearest(Curve* curve, const double* start, const double* step, double sag) nogil:
    """Add the point from `start` to `start + step` that is nearest to the seed, if it could be the answer."""
    cdef const Problem* problem = curve.problem
    cdef double q[TABLE_JOINTS]
    cdef double along = 0, squared = 1e-100, share, bound
    cdef int j
    for j in range(problem.n):
        along += problem.weight[j] * step[j] * (problem.favourite[j] - start[j])
        squared += problem.weight[j] * step[j] * step[j]
    share = clip(along / squared, 0, 1)
    go_along(start, step, share, q)
    if distance_of(curve, q) - sag > curve.furthest:
        return
    if clip_chord(problem, start, step, TURN_SLACK, &share) or clip_chord(problem, start, step, sag, &share):
        go_along(start, step, share, q)
        bound = distance_of(curve, q) - sag
        if bound < curve.furthest and reserve(curve.minima, 1):
            append(curve.minima, q, 0, 0)
            curve.minima.note[curve.minima.count - 1].cost = bound


cdef void add_at_each_turn "kc_chord"(void* any_curve, const void* any_a, const void* any_b,
                                      double sag) nogil:
    cdef Curve* curve = <Curve*>any_curve
    cdef const Point* a = <const Point*>any_a
    cdef const Point* b = <const Point*>any_b
    cdef double step[TABLE_JOINTS]
    cdef double start[TABLE_JOINTS]
    cdef double turn[TABLE_JOINTS]
    cdef int j, subset, turned = 0
    way_between(curve, a.q, b.q, step)
    for j in range(TABLE_JOINTS):
        turn[j] = b.q[j] - step[j] - a.q[j]
        turned |= (fabs(turn[j]) > M_PI) << j
    # Each joint whose best turn differs between the ends may be at either.
    subset = turned
    while subset:
        for j in range(TABLE_JOINTS):
            start[j] = a.q[j] + turn[j] * (subset >> j & 1)
        add_nearest(curve, start, step, sag)
        subset = (subset - 1) & turned
    add_nearest(curve, a.q, step, sag)


cdef void add_chord(Curve* curve, const Point* a, const Point* b, double sag) nogil:
    add_at_each_turn(curve, a, b, LEAST_SAG + sag)


cdef bint box_holds_answer(const Curve* curve, const Point* a, const Point* b, double slack) nogil:
    cdef const Problem* problem = curve.problem
    cdef double way[TABLE_JOINTS]
    cdef double squared = 0
    cdef int j
    way_between(curve, a.q, b.q, way)
    for j in range(problem.n):
        if fabs(way[j]) < SWING:
            squared += interval_cost(problem, j, a.q[j] + way[j] / 2, 0.6 * fabs(way[j]) + slack)
    return squared < curve.furthest * curve.furthest


cdef bint could_hold_answer(Curve* curve, const Point* a, const Point* b, double sag) nogil:
    cdef int before = curve.minima.count
    add_chord(curve, a, b, sag)
    before, curve.minima.count = curve.minima.count, before
    return before > curve.minima.count


cdef void add_family(Curve* curve, const double* q) nogil:
    cdef double shared[TABLE_JOINTS]
    cdef Point member
    cdef double tolerance = IN_LINE, furthest_off
    while True:
        copy_joints(q, shared)
        furthest_off = share_aligned_turns(curve.method, curve.problem, tolerance, shared)
        if furthest_off < 0:
            return
        rate_point(curve, shared, &member)
        add_chord(curve, &member, &member, FAMILY_SAG)
        tolerance = furthest_off - SINGULAR
