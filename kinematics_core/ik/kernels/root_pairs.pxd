# Two joints on two lines: one after the other if the geometry allows it, and else by a quartic.
#
# A side is two affine functions of a joint's value: (x coefficient, y coefficient, constant) twice.

from libc.math cimport fabs, sqrt

from kinematics_core.compiled.quads cimport elements, quad, spread
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.polynomial cimport quartic_roots
from kinematics_core.ik.kernels.roots cimport (Branches, Line, Value, Work, from_seed, is_free, on_line,
                                               open_branches)


cdef struct Point:
    double x
    double y


cdef inline Point point(double x, double y) nogil:
    cdef Point p
    p.x, p.y = x, y
    return p


cdef inline Point unit(double x, double y) nogil:
    cdef double scale = 1 / sqrt(x * x + y * y + 1e-300)
    return point(x * scale, y * scale)


cdef inline double side_determinant(const double* side) nogil:
    return side[0] * side[4] - side[1] * side[3]


cdef inline double side_size(const double* side) nogil:
    return sqrt(side[0] * side[0] + side[1] * side[1] + side[3] * side[3] + side[4] * side[4]) + 1e-150


cdef inline void in_turn(Work* work, int i, const double* first, int k, const double* flat,
                         Branches* branches, Value* values) nogil:
    """Solve first(joint i) = flat(joint k), where `flat` has rank one, so that one equation lacks k."""
    cdef int wide = flat[1] * flat[1] + flat[4] * flat[4] > flat[0] * flat[0] + flat[3] * flat[3]
    cdef Point d = unit(flat[wide] + 1e-140, flat[3 + wide])
    cdef double gap0 = flat[2] - first[2], gap1 = flat[5] - first[5]
    cdef Line line
    open_branches(branches, 4)
    line.a = spread(d.x * first[3] - d.y * first[0])
    line.b = spread(d.x * first[4] - d.y * first[1])
    line.c = spread(d.x * gap1 - d.y * gap0)
    line.side = quad(-1, -1, 1, 1)
    on_line(work, i, &line, branches, values + i)
    line.a = spread(d.x * flat[0] + d.y * flat[3])
    line.b = spread(d.x * flat[1] + d.y * flat[4])
    line.c = (values[i].x * (d.x * first[0] + d.y * first[3])
              + values[i].y * (d.x * first[1] + d.y * first[4]) - (d.x * gap0 + d.y * gap1))
    line.side = quad(-1, 1, -1, 1)
    on_line(work, k, &line, branches, values + k)


cdef inline Point mapped(const double* M, Point u) nogil:
    return point(M[0] * u.x + M[1] * u.y + M[2], M[3] * u.x + M[4] * u.y + M[5])


cdef inline double off_conic(Point v, bint prismatic) nogil:
    return v.x * v.x - v.y if prismatic else v.x * v.x + v.y * v.y - 1


cdef inline void put(Point p, int lane, Value* value) nogil:
    elements(&value.x)[lane], elements(&value.y)[lane] = p.x, p.y


cdef inline void by_quartic(Work* work, int i, const double* first, int k, const double* second,
                            Branches* branches, Value* values) nogil:
    """Solve first(joint i) = second(joint k): k's value is a map of i's, and must lie on its conic."""
    cdef bint slides = work.loop.prismatic[i], other_slides = work.loop.prismatic[k]
    cdef double determinant = side_determinant(second), sine = 0, cosine = 1, worst = 0, gap, t, margin
    cdef double M[6]
    cdef double X[3]
    cdef double Y[3]
    cdef double D[3]
    cdef double f[5]
    cdef double roots[6]
    cdef double slopes[6]
    cdef bint real[6]
    cdef Point far = point(1, 0), u, v
    cdef int a, b, found = 1, count = 0
    cdef bint free
    for a in range(3):
        gap = a == 2
        M[a] = (second[4] * (first[a] - gap * second[2]) - second[1] * (first[3 + a] - gap * second[5]))
        M[3 + a] = (second[0] * (first[3 + a] - gap * second[5]) - second[3] * (first[a] - gap * second[2]))
        M[a], M[3 + a] = M[a] / determinant, M[3 + a] / determinant
    if slides:
        X[0], X[1], X[2], Y[0], Y[1], Y[2], D[0], D[1], D[2] = M[2], M[0], M[1], M[5], M[3], M[4], 1, 0, 0
    else:
        # The half-angle tangent is infinite at `far`, so put that where no root is near.
        for a in range(5):
            sin_cos(1.2566 * a, &sine, &cosine)
            gap = fabs(off_conic(mapped(M, point(cosine, sine)), other_slides))
            if gap > worst:
                worst, far = gap, point(cosine, sine)
        u = point(M[0] * far.x + M[1] * far.y, M[3] * far.x + M[4] * far.y)
        X[0], X[1], X[2] = M[2] - u.x, 2 * (M[0] * far.y - M[1] * far.x), M[2] + u.x
        Y[0], Y[1], Y[2] = M[5] - u.y, 2 * (M[3] * far.y - M[4] * far.x), M[5] + u.y
        D[0], D[1], D[2] = 1, 0, 1
    for a in range(5):
        f[a] = 0
    for a in range(3):
        for b in range(3):
            f[a + b] += X[a] * X[b] + (-Y[a] * D[b] if other_slides else Y[a] * Y[b] - D[a] * D[b])
    if slides:
        for a in range(5):
            worst = max(worst, fabs(f[a]))
    free = is_free(work, worst * worst)
    if not free:
        found = quartic_roots(f, roots, slopes, real)
    open_branches(branches, 0)
    for a in range(found):
        margin = 0 if free else slopes[a] * fabs(determinant) / (4 + 4 * D[2] * roots[a] * roots[a])
        work.margin = min(work.margin, margin)
        for b in range(1 if free or real[a] else 2 if margin < work.leniency.miss else 0):
            if free:
                from_seed(work, i, &u.x, &u.y)
            else:
                t = roots[a] if real[a] else roots[a] + (2 * b - 1) * work.leniency.split
                u = point(t, t * t) if slides else unit(
                    (t * t - 1) * far.x + 2 * t * far.y, (t * t - 1) * far.y - 2 * t * far.x)
            v = mapped(M, u)
            put(u, count, values + i)
            put(point(v.x, v.x * v.x) if other_slides else unit(v.x, v.y), count, values + k)
            elements(&branches.alive)[count] = 1
            elements(&branches.margin)[count], elements(&branches.free)[count] = margin, free
            count += 1
            if count == 4:
                return


cdef inline void neglect(Work* work, double term) nogil:
    work.neglected = term
    if work.leniency.miss:
        work.leniency.miss = max(work.leniency.miss, 10 * sqrt(term))
        work.leniency.split = max(work.leniency.split, sqrt(term))


cdef inline void on_two_lines(Work* work, const double* left, const double* right, Branches* branches,
                              Value* values) nogil:
    """Solve left(joint 0) = right(joint 2), for up to four pairs of values."""
    cdef double left_size = side_size(left), right_size = side_size(right)
    cdef double left_gain = fabs(side_determinant(left)) / left_size
    cdef double right_gain = fabs(side_determinant(right)) / right_size
    cdef bint left_flat = left_gain < 1e-5, right_flat = right_gain < 1e-5
    if right_flat and (not left_flat or right_size >= left_size):
        neglect(work, right_gain)
        in_turn(work, 0, left, 2, right, branches, values)
    elif left_flat:
        neglect(work, left_gain)
        in_turn(work, 2, right, 0, left, branches, values)
    elif right_gain >= left_gain:
        by_quartic(work, 0, left, 2, right, branches, values)
    else:
        by_quartic(work, 2, right, 0, left, branches, values)
