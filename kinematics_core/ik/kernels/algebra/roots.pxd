# The equation that closed forms come down to: one joint on a line. Four branches are solved side by side.
#
# A joint's value is a point on a conic: (cos q, sin q), or (q, q^2) if it is prismatic. Every root
# comes with a margin, the size of the equations' derivative there, which vanishes at a singularity.
# A Work belongs to one call of a closed form, and so to one thread.

from kinematics_core.compiled.quads cimport Quad, elements, if_less, least, magnitude, quad, root, spread
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.data.loop cimport Leniency, Loop


cdef struct Value:
    Quad x
    Quad y


cdef struct Line:
    # a x + b y = c
    Quad a
    Quad b
    Quad c
    Quad side  # -1 or 1: which of the two roots each branch takes


cdef struct Work:
    const Loop* loop
    const double* seed
    double scale[6]  # from a joint of the loop to its value in q
    Leniency leniency
    double margin  # the least met so far, near misses included
    double radius  # squared
    double neglected  # the largest term that was taken for zero
    int positioning
    bint slides
    # As in Verdict.
    bint unusual
    int free_lanes
    Quad demand


cdef struct Branches:
    Quad alive  # 1, or 0 where the other fields mean nothing
    Quad margin
    Quad missed  # 1 where some root is only nearly real
    Quad free  # a bit for each joint of the loop whose value came from the seed


cdef inline void open_branches(Branches* branches, int count) nogil:
    branches.alive = if_less(quad(0, 1, 2, 3), <double>count, 1.0, 0.0)
    branches.margin = spread(1.0)
    branches.free = spread(0.0)
    branches.missed = spread(0.0)


cdef inline void from_seed(const Work* work, int i, double* x, double* y) nogil:
    cdef double q = work.leniency.free_offset
    if work.loop.joint[i] >= 0:
        q += work.seed[work.loop.joint[i]] / work.scale[i]
    if work.loop.prismatic[i]:
        x[0], y[0] = q, q * q
    else:
        sin_cos(q, y, x)


cdef inline bint is_on_axis(Work* work, double squared_radius) nogil:
    work.radius = min(work.radius, squared_radius)
    return squared_radius <= work.leniency.free_radius * work.leniency.free_radius + 1e-40


cdef inline void seed_the_free(Work* work, int i, const Quad* squared_radius, const Quad* side,
                               Branches* branches, Value* value) nogil:
    """Where joint i has no radius, any value serves: the seed's, once. `side` is NULL for a single root."""
    cdef Quad radius = if_less(0.0, branches.alive, squared_radius[0], 1.0)
    cdef int lane
    if not is_on_axis(work, least(&radius)):
        return
    for lane in range(4):
        if is_on_axis(work, elements(&radius)[lane]):
            from_seed(work, i, elements(&value.x) + lane, elements(&value.y) + lane)
            elements(&branches.free)[lane] += 1 << i
            work.free_lanes |= (i < work.positioning) << lane
            work.unusual |= work.loop.prismatic[i]
            elements(&branches.alive)[lane] = side == NULL or elements(side)[lane] < 0


cdef inline void on_line(Work* work, int i, const Line* line, Branches* branches, Value* value) nogil:
    """Put joint i on the line, and end the branches that miss it."""
    cdef bint prismatic = work.loop.prismatic[i]
    cdef Quad a = line.a, b = line.b, c = line.c
    cdef Quad radius = a * a + b * b
    cdef Quad discriminant = radius - c * c
    cdef Quad h, scale, spare
    if prismatic:
        discriminant = a * a + b * c * 4.0
    if work.leniency.graze:  # a double root is listed once, with no margin
        spare = if_less(discriminant, work.leniency.merge, 1.0, 0.0)
        spare = if_less(-work.leniency.graze, discriminant, spare, 0.0)
        discriminant = discriminant - discriminant * spare
        branches.alive = if_less(0.0, spare * line.side, 0.0, branches.alive)
    h = root(magnitude(discriminant))
    branches.margin = branches.margin * h
    spare = if_less(0.0, branches.alive, branches.margin, 1.0)
    work.margin = min(work.margin, least(&spare))
    spare = if_less(branches.margin, work.leniency.miss, branches.alive, 0.0)
    branches.alive = if_less(discriminant, 0.0, spare, branches.alive)
    if work.leniency.miss:
        branches.missed = if_less(discriminant, 0.0, 1.0, branches.missed)
        spare = radius * (work.leniency.split * work.leniency.split)
        discriminant = if_less(discriminant, spare, spare, discriminant)
        h = root(discriminant)
    if work.leniency.miss or work.leniency.graze:
        scale = spread(1.0) / root(radius * (c * c + magnitude(discriminant)))
    else:
        scale = spread(1.0) / radius
    h = h * line.side
    if prismatic:
        spare = magnitude(a) * 1e-9  # a smaller b leaves one root
        value.x = if_less(magnitude(b), spare, c / a, (h - a) / (b * 2.0))
        value.y = value.x * value.x
        branches.alive = branches.alive * if_less(magnitude(b), spare, 0.5 - line.side * 0.5, 1.0)
    else:
        value.x = scale * (a * c + b * h)
        value.y = scale * (b * c - a * h)
    seed_the_free(work, i, &radius, &line.side, branches, value)
