"""Newton's method along a self-motion of one dimension, from the places that may be nearest to the seed.

Each step goes to the point of an arc that is nearest within the limits, and so corrects the pose and lowers
the distance at once. This is sequential quadratic programming, whose subproblem has one unknown here.
"""

from libc.math cimport INFINITY, fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._arcs cimport ARCS, Arc, find_arcs, point_on, trusted_length
from kinematics_core.ik.kernels.data.curve cimport Curve, distance_of
from kinematics_core.ik.kernels.data.problem cimport (
    TABLE_JOINTS, Problem, Rows, append, cheapest, clip, reserve, row_at, strike_out,
)

cdef extern from *:
    "KC_DISPATCHED double kc_refine(void*, double*, void*);"

# Lengths in joint space, in rad.
cdef double LONGEST_CORRECTION = 0.4, LONGEST_STEP = 0.6
cdef double SETTLED = 1e-4  # the doubt at which a minimum is found
cdef double NEARLY_INSIDE = 0.005
cdef double SAME_MINIMUM = 0.1  # starts this near one another lead to the same one
cdef double FLATTEST = 0.05  # the least second derivative of the cost, as a share of that along a line
cdef double ROUNDING = 1e-7  # by which a joint that stays on its limit along the curve may seem to pass it
cdef int MOST_STEPS = 10


cdef enum:
    UNDER_WAY
    ARRIVED
    RULED_OUT
    LOST


cdef inline double worst_excess(const Problem* problem, const double* q, int* joint) nogil:
    """By how much, up or down, the joint that is furthest past a limit passes it."""
    cdef double worst = 0, excess
    cdef int j
    for j in range(problem.n):
        excess = q[j] - clip(q[j], problem.lower[j], problem.upper[j])
        if fabs(excess) > fabs(worst):
            worst, joint[0] = excess, j
    return worst


cdef inline double onto_limit(const Arc* arc, int j, double t, double excess) nogil:
    """Where joint j, which at t passes a limit, meets it, or else comes nearest to it."""
    cdef double rate = arc.tangent[j] + t * arc.bend[j]
    cdef double square = rate * rate - 2 * arc.bend[j] * excess
    if square <= 0:
        return t - rate / (arc.bend[j] + 1e-100)
    return t - 2 * excess / (rate + (sqrt(square) if rate > 0 else -sqrt(square)))


cdef inline double newton_step(const Problem* problem, const Arc* arc) nogil:
    cdef double slope = 0, straight = 1e-100, curved = 0, pull
    cdef int j
    for j in range(problem.n):
        pull = problem.weight[j] * (arc.start[j] - problem.favourite[j])
        slope += pull * arc.tangent[j]
        straight += problem.weight[j] * arc.tangent[j] * arc.tangent[j]
        curved += pull * arc.bend[j]
    return -slope / max(straight + curved, FLATTEST * straight)


cdef inline int step_on(const Curve* curve, const Arc* arc, double* q) nogil:
    """Move q to the arc's nearest point within the limits, and say what has become of it."""
    cdef double longest = trusted_length(arc, LONGEST_STEP)
    cdef double t = clip(newton_step(curve.problem, arc), -longest, longest), excess, doubt
    cdef int attempt, joint = 0
    if not (arc.correction < LONGEST_CORRECTION and arc.regular):
        return LOST
    for attempt in range(3):
        point_on(arc, t, q)
        excess = worst_excess(curve.problem, q, &joint)
        if fabs(excess) < ROUNDING or attempt == 2:
            break
        t = clip(onto_limit(arc, joint, t, excess), -longest, longest)
    if not fabs(t) < longest:
        return UNDER_WAY
    doubt = (1 + arc.curvature) * (arc.correction + t * t) * (arc.correction + fabs(t))
    if fabs(excess) > NEARLY_INSIDE + doubt or distance_of(curve, q) - doubt > curve.furthest:
        return RULED_OUT
    if doubt < SETTLED and fabs(t) < 0.02:
        return ARRIVED if fabs(excess) < ROUNDING else LOST
    return UNDER_WAY


cdef double refine "kc_refine"(void* any_curve, double* best, void* unsettled) nogil:
    cdef Curve* curve = <Curve*>any_curve
    cdef Rows* minima = curve.minima
    cdef Arc arcs[ARCS]
    cdef double q[ARCS][TABLE_JOINTS]
    cdef int start[ARCS]
    cdef int steps[ARCS]
    cdef double least = INFINITY
    cdef int i, j, outcome, busy, n = minima.n
    for i in range(ARCS):
        start[i] = -1
        for j in range(TABLE_JOINTS):
            q[i][j] = 0
    while True:
        busy = 0
        for i in range(ARCS):
            if start[i] < 0:
                start[i], steps[i] = cheapest(minima), 0
                if start[i] < 0 or minima.note[start[i]].cost > curve.furthest:
                    start[i] = -1
                    continue
                copy(row_at(minima, start[i]), q[i], n)
                strike_out(minima, q[i], SAME_MINIMUM, curve.furthest)
            busy += 1
        if not busy:
            return least
        find_arcs(curve, q[0], arcs)
        for i in range(ARCS):
            if start[i] < 0:
                continue
            outcome, steps[i] = step_on(curve, arcs + i, q[i]), steps[i] + 1
            if outcome == UNDER_WAY and steps[i] < MOST_STEPS:
                continue
            if outcome == ARRIVED and distance_of(curve, q[i]) < least:
                least = distance_of(curve, q[i])
                curve.furthest = min(curve.furthest, least)
                copy(q[i], best, n)
            elif (outcome == LOST or outcome == UNDER_WAY) and reserve(<Rows*>unsettled, 1):
                append(<Rows*>unsettled, row_at(minima, start[i]), 0, 0)
            start[i] = -1


cdef double refine_minima(Curve* curve, double* best, Rows* unsettled) nogil:
    return refine(curve, best, unsettled)
