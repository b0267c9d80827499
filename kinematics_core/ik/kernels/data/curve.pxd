# A self-motion of one dimension, while it is searched for the member nearest the seed.
# A Curve belongs to one thread. Every array of joint values here has TABLE_JOINTS entries.

from libc.math cimport M_PI, sqrt

from kinematics_core.compiled.quads cimport Quad, element, if_less, quad_at, spread, total
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS, Problem, Rows
from kinematics_core.ik.kernels.data.thresholds cimport TURN_SLACK


cdef enum:
    MOST_PIECES = 64


cdef struct Joint:
    # What the request asks of one joint, or of four.
    Quad lower
    Quad upper
    Quad anchor  # its turn is chosen to be near this
    Quad favourite
    Quad weight
    Quad period


cdef struct Point:
    double q[TABLE_JOINTS]  # each joint at its best turn, and 0 past the last
    double distance  # from the seed, at the nearest turns whatever the limits
    double violation


cdef struct Piece:
    # A stretch that has to be traced. An open one has no goal: it is followed both ways from its start.
    Point start
    Point goal
    double width  # of the parameter's interval that it lies in, which may be infinite
    double bound  # the least distance from the seed that it can have
    int direction  # of the parameter as it leaves the start; if open, of the tangent, or 0 before it is known
    int return_direction  # the same for a tracer from the goal, should the start not lead there; or 0
    bint open
    bint waiting


cdef struct Curve:
    const Method* method
    const Problem* problem
    Joint joints[2]
    int swept  # the joint that is the free parameter,
    double axis[3]  # or else the line that the arm angle turns about
    double blur  # how far a sample may be from the real arm's self-motion
    double furthest  # from the seed; what cannot come nearer is left out
    bint singular  # somewhere that matters, the self-motion may be more than a curve
    int families  # a bit for each branch whose singular family has been looked for
    Piece piece[MOST_PIECES]
    int pieces
    Rows* minima  # places that may be the nearest, each with the least distance that it can lead to


cdef inline void wrap(Quad* angle, const Quad* period) nogil:
    """Take whole turns off four angles, rounding as `nearest_integer` does."""
    angle[0] = angle[0] - ((angle[0] * (0.5 / M_PI) + 6755399441055744.0) - 6755399441055744.0) * period[0]


cdef inline void copy_joints(const double* source, double* out) nogil:
    """In fours: a processor waits long for four values that were stored one by one."""
    quad_at(out)[0] = quad_at(source)[0]
    quad_at(out + 4)[0] = quad_at(source + 4)[0]


cdef inline double inner(const double* a, const double* b) nogil:
    cdef Quad terms = quad_at(a)[0] * quad_at(b)[0] + quad_at(a + 4)[0] * quad_at(b + 4)[0]
    return total(&terms)


cdef inline double way_between(const Curve* curve, const double* a, const double* b, double* way) nogil:
    """Set `way` to b - a, whole turns aside, and return its length."""
    cdef int half
    for half in range(2):
        quad_at(way + 4 * half)[0] = quad_at(b + 4 * half)[0] - quad_at(a + 4 * half)[0]
        wrap(quad_at(way + 4 * half), &curve.joints[half].period)
    return sqrt(inner(way, way))


cdef inline void fit_turns(const Joint* joint, Quad* value, Quad* squared, Quad* violation) nogil:
    """As `fitted`, on four values. Adds to their squared distances, and raises their violations."""
    cdef Quad offset = value[0] - joint.anchor, near, other, excess, other_excess
    wrap(&offset, &joint.period)
    near = offset + joint.anchor
    other = near + if_less(0.0, offset, -joint.period, joint.period)
    excess = if_less(near, joint.anchor, joint.lower - near, near - joint.upper)
    other_excess = if_less(other, joint.anchor, joint.lower - other, other - joint.upper)
    other_excess = if_less(TURN_SLACK, excess, other_excess, excess)
    offset = near - joint.favourite
    wrap(&offset, &joint.period)
    squared[0] = squared[0] + offset * offset * joint.weight
    value[0] = if_less(other_excess, excess, other, near)
    excess = if_less(other_excess, excess, other_excess, excess)
    violation[0] = if_less(violation[0], excess, excess, violation[0])


cdef inline void rate_point(const Curve* curve, const double* q, Point* point) nogil:
    cdef Quad squared = spread(0.0), violation = spread(0.0)
    cdef int half
    for half in range(2):
        quad_at(point.q + 4 * half)[0] = quad_at(q + 4 * half)[0]
        fit_turns(curve.joints + half, quad_at(point.q + 4 * half), &squared, &violation)
    point.distance = sqrt(total(&squared))
    point.violation = max(max(element(violation, 0), element(violation, 1)),
                          max(element(violation, 2), element(violation, 3)))


cdef inline double distance_of(const Curve* curve, const double* q) nogil:
    """From the seed, at the turns that q has."""
    cdef Quad low = quad_at(q)[0] - curve.joints[0].favourite
    cdef Quad high = quad_at(q + 4)[0] - curve.joints[1].favourite
    low = low * low * curve.joints[0].weight + high * high * curve.joints[1].weight
    return sqrt(total(&low))


cdef inline void add_piece(Curve* curve, const Point* start, const Point* goal, int direction, double width,
                           double bound, int return_direction) nogil:
    """With no `goal` the piece is open. If there is no room for it, the search is marked as unsure."""
    cdef Piece* piece = curve.piece + curve.pieces
    if curve.pieces == MOST_PIECES:
        curve.singular = True
        return
    piece.open, piece.start, piece.direction, piece.width = goal == NULL, start[0], direction, width
    piece.goal = start[0] if goal == NULL else goal[0]
    piece.bound, piece.return_direction, piece.waiting = bound, return_direction, True
    curve.pieces += 1
