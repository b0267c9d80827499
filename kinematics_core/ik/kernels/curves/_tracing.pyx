"""Continuation along the pieces of a self-motion, on the real model and four pieces at a time.

Beside a singularity, or where a branch turns back, a joint can swing by half a turn between two samples. A
tracer steps by arc length, and so follows such a piece as it does any other (Allgower and Georg, 1990). Where
two axes come into line it goes straight on, and the family that branches off there has a formula.
"""

from libc.math cimport M_PI, fabs

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.ik.kernels.algebra._arcs cimport ARCS, Arc, copy_arc, find_arcs, point_on, trusted_length
from kinematics_core.ik.kernels.curves._chords cimport add_chord, add_family, least_distance
from kinematics_core.ik.kernels.data.curve cimport (
    Curve, Piece, Point, add_piece, copy_joints, distance_of, inner, rate_point, way_between,
)
from kinematics_core.ik.kernels.data.method cimport Alignment
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS, clip, turned_near

cdef extern from *:
    "KC_DISPATCHED void kc_trace(void*);"

# Lengths in joint space, in rad.
cdef double LONGEST_STEP = 0.9, SHORTEST_STEP = 0.1
cdef double LANDED = 0.1  # a configuration this near the curve is on it, after one correction
cdef double LONGEST_CORRECTION = 0.5
cdef double OUT_OF_SIGHT = 1.5  # an open piece is left once it is this far from where the answer could be
cdef double ALIGNED = 0.75  # the least cosine between the direction that was foreseen and the one found
cdef double LAST_STEP = 1.4  # of a full one: the step to a known point may be longer,
cdef double MISS = 0.15  # if the arc misses that point by no more than this share of the way
cdef int MOST_LANDINGS = 7, MOST_PASSES = 40


cdef struct Tracer:
    Piece* piece  # NULL while it is idle
    Arc arc  # where it stands
    Point point
    double step  # signed, along that arc to the configuration that is being looked at; 0 until it has landed
    double progress  # of the parameter, in the piece's direction
    int passes


cdef inline void launch(Curve* curve, Tracer* tracer, double* q) nogil:
    """Give an idle tracer the last piece that is waiting, if any."""
    cdef Piece* piece
    cdef int i
    for i in range(curve.pieces - 1, -1, -1):
        piece = curve.piece + i
        if piece.waiting and piece.bound < curve.furthest:
            tracer.piece, tracer.step, tracer.progress, tracer.passes, piece.waiting = piece, 0, 0, 0, False
            copy_joints(piece.start.q, q)
            return


cdef inline void stand(Curve* curve, Tracer* tracer, const Arc* arc, double longest) nogil:
    """With the tracer's point at the arc's start, choose its next step, which has the sign of `longest`."""
    cdef double length = trusted_length(arc, LONGEST_STEP)
    copy_arc(arc, &tracer.arc)
    tracer.step = clip(longest, -length, length)
    if tracer.point.violation == 0:
        curve.furthest = min(curve.furthest, distance_of(curve, tracer.point.q) + arc.correction + 0.01)


cdef inline bint land(Curve* curve, Tracer* tracer, const Arc* arc, double* q) nogil:
    """A step of Newton's method onto the curve. False if it is not to be found."""
    cdef Piece* piece = tracer.piece
    cdef double share = min(1.0, LONGEST_CORRECTION / (arc.correction + 1e-100)), sense
    cdef int j
    if not arc.regular:
        curve.singular = True
        add_family(curve, q)
        return False
    if not arc.correction < LANDED:
        for j in range(TABLE_JOINTS):
            q[j] += share * (arc.start[j] - q[j])
        return tracer.passes < MOST_LANDINGS
    if piece.open and not curve.method.by_arm_angle:
        tracer.progress = arc.start[curve.swept] - piece.goal.q[curve.swept]
        if fabs(tracer.progress) > piece.width + curve.blur:
            return False
    sense = piece.direction * (1 if piece.open else arc.rate)
    rate_point(curve, arc.start, &tracer.point)
    stand(curve, tracer, arc, -LONGEST_STEP if sense < 0 else LONGEST_STEP)
    if not piece.direction:
        piece.start, piece.direction = tracer.point, 1
        add_piece(curve, &tracer.point, NULL, -1, piece.width, piece.bound, 0)
    return True


cdef inline double cover(Curve* curve, const Arc* arc, const Point* start, double t, const Point* end,
                         double sag) nogil:
    """Add the minima of the step t along an arc. Returns by how much it changes the swept joint."""
    cdef double way[TABLE_JOINTS]
    cdef double q[TABLE_JOINTS]
    cdef double ahead, length = way_between(curve, start.q, end.q, way)
    cdef const Alignment* alignment
    cdef int i
    if least_distance(start.distance + end.distance, start.violation + end.violation,
                      length + 2 * sag) < curve.furthest:
        add_chord(curve, start, end, sag)
    for i in range(curve.method.alignments):
        alignment = curve.method.alignment + i
        ahead = turned_near(alignment.angle - start.q[alignment.joint], 0, 2 * M_PI)
        if ahead * (ahead - way[alignment.joint]) < 1e-6:
            point_on(arc, t * clip(ahead / (way[alignment.joint] + 1e-100), 0, 1), q)
            q[alignment.joint] = alignment.angle
            add_family(curve, q)
    return way[curve.swept]


cdef inline bint advance(Curve* curve, Tracer* tracer, const Arc* arc) nogil:
    """Take the step that led to this arc, or else try a shorter one. False if the piece is at an end."""
    cdef const Arc* old = &tracer.arc
    cdef double t = tracer.step, length = fabs(t), sag, change
    cdef double alignment = inner(arc.tangent, old.tangent) + t * inner(arc.tangent, old.bend)
    cdef double sense = 1 if alignment > 0 else -1
    cdef Point point
    if length > SHORTEST_STEP and not (arc.correction < LANDED * (1 + length) and fabs(alignment) > ALIGNED):
        tracer.step *= 0.4
        return True
    if not arc.correction < LONGEST_CORRECTION:
        curve.singular = True
        return False
    sag = t * t * max(old.curvature, arc.curvature) / 8 + 0.2 * max(old.correction, arc.correction)
    rate_point(curve, arc.start, &point)
    change = cover(curve, old, &tracer.point, t, &point, sag)
    if curve.method.by_arm_angle:
        change = t * (old.rate + sense * arc.rate) / 2
    tracer.progress += change if tracer.piece.open else tracer.piece.direction * change
    tracer.point = point
    stand(curve, tracer, arc, sense * t / length * max(3 * length, SHORTEST_STEP))
    if tracer.piece.open:
        return (max(point.violation, point.distance - curve.furthest) < OUT_OF_SIGHT
                and fabs(tracer.progress) < tracer.piece.width + curve.blur)
    return -curve.blur - 1e-3 < tracer.progress < tracer.piece.width + curve.blur


cdef inline double way_to(const Curve* curve, const Tracer* tracer, const Point* point, double blur,
                          double* miss) nogil:
    """How far along its arc the tracer's next step takes it to a point; 0 if that is not on its way."""
    cdef double way[TABLE_JOINTS]
    cdef double q[TABLE_JOINTS]
    cdef double t
    if way_between(curve, tracer.point.q, point.q, way) > 2 * LONGEST_STEP:
        return 0
    t = inner(way, tracer.arc.tangent)
    if not (0.01 if tracer.passes == 1 or tracer.piece.open else -0.5) < t / tracer.step < LAST_STEP:
        return 0
    point_on(&tracer.arc, t, q)
    miss[0] = way_between(curve, q, point.q, way)
    return t if miss[0] < MISS * fabs(t) + 0.02 + 3 * blur else 0


cdef inline bint reaches(Curve* curve, const Tracer* tracer, const Point* goal, double blur) nogil:
    """Whether the goal is within a step; if so, the rest of the way is covered."""
    cdef double q[TABLE_JOINTS]
    cdef double miss = 0, t = way_to(curve, tracer, goal, blur, &miss)
    cdef Point end
    if t * tracer.step > 0:
        point_on(&tracer.arc, t, q)
        rate_point(curve, q, &end)
        cover(curve, &tracer.arc, &tracer.point, t, &end,
              t * t * tracer.arc.curvature / 8 + min(miss, MISS * fabs(t)))
    return t != 0


cdef inline bint arrives(Curve* curve, const Tracer* tracer) nogil:
    """An open piece ends where another tracer set out, and makes the starts that it passes needless."""
    cdef Piece* other
    cdef double miss = 0
    cdef int i
    if not tracer.piece.open:
        return reaches(curve, tracer, &tracer.piece.goal, curve.blur)
    for i in range(curve.pieces):
        other = curve.piece + i
        if not other.open or other.direction < 0:
            continue
        if other.direction and reaches(curve, tracer, &other.start, 0):
            return True
        if other.waiting and way_to(curve, tracer, &other.start, 0, &miss):
            other.waiting = False
    return False


cdef inline void follow(Curve* curve, Tracer* tracer, const Arc* arc, double* q) nogil:
    """Go on from the arc that was found beside q, and set q to the next configuration to look at."""
    cdef Piece* piece = tracer.piece
    cdef bint going
    tracer.passes += 1
    going = advance(curve, tracer, arc) if tracer.step else land(curve, tracer, arc, q)
    if tracer.step and arrives(curve, tracer):
        tracer.piece = NULL
    elif not going or tracer.passes == MOST_PASSES:
        tracer.piece = NULL
        if piece.return_direction:
            add_piece(curve, &piece.goal, &piece.start, piece.return_direction, piece.width, piece.bound, 0)
    elif tracer.step:
        point_on(&tracer.arc, tracer.step, q)


cdef void trace "kc_trace"(void* any_curve) nogil:
    cdef Curve* curve = <Curve*>any_curve
    cdef Tracer tracers[ARCS]
    cdef Arc arcs[ARCS]
    cdef double q[ARCS][TABLE_JOINTS]
    cdef bint busy
    cdef int i
    for i in range(ARCS):
        tracers[i].piece = NULL
        copy_joints(curve.piece[0].start.q, q[i])
    while True:
        busy = False
        for i in range(ARCS):
            if tracers[i].piece == NULL:
                launch(curve, tracers + i, q[i])
            busy |= tracers[i].piece != NULL
        if not busy:
            return
        find_arcs(curve, q[0], arcs)
        for i in range(ARCS):
            if tracers[i].piece != NULL:
                follow(curve, tracers + i, arcs + i, q[i])


cdef void trace_pieces(Curve* curve) nogil:
    if curve.pieces:
        trace(curve)
