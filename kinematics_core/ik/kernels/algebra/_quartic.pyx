"""Two joints on two lines, where neither equation lacks a joint: Pieper's (1968) quartic.

Its real roots are bracketed by those of its derivatives. Unlike Ferrari's formula, this keeps its accuracy
when two roots are close, and it shows where a pair has only just become complex.
"""

from libc.math cimport fabs, sqrt

from kinematics_core.compiled.quads cimport elements
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.algebra.roots cimport (
    Branches, Value, Work, from_seed, is_on_axis, open_branches,
)


cdef struct Point:
    double x
    double y


cdef inline double horner(const double* f, int degree, double t) nogil:
    cdef double value = f[degree]
    cdef int i
    for i in range(degree - 1, -1, -1):
        value = value * t + f[i]
    return value


cdef inline double root_between(const double* f, const double* slope, int degree, double low, double high,
                                bint rising) nogil:
    """Newton's method, with bisection wherever it would leave the bracket."""
    cdef double t = min(max(0.0, low + min(1.0, (high - low) / 2)), high - min(1.0, (high - low) / 2))
    cdef double value, step
    for _ in range(100):
        value = horner(f, degree, t)
        if (value > 0) == rising:
            high = t
        else:
            low = t
        step = value / horner(slope, degree - 1, t)
        if fabs(step) <= 1e-15 * (1 + fabs(t)):
            return t - step
        if high - low <= 1e-15 * (1 + fabs(t)):
            break
        t = t - step if low < t - step < high else (low + high) / 2
    return t


cdef inline int quartic_roots(const double* quartic, double* roots, double* slopes, bint* real) nogil:
    """The real roots, then the near misses: the minima of |f|. `slopes` holds |f'| at the true root."""
    cdef double f[5][5]  # f[d] is the derivative that has degree d
    cdef double edges[6]
    cdef double values[6]
    cdef double bound = 0, curvature
    cdef int degree, i, turns = 0, count = 0
    for i in range(5):
        f[4][i] = quartic[i]
        bound = max(bound, fabs(quartic[i]))
    bound = min(1 + bound / (fabs(quartic[4]) + 1e-300), 1e6)
    for degree in range(3, -1, -1):
        for i in range(degree + 1):
            f[degree][i] = (i + 1) * f[degree + 1][i + 1]
    for degree in range(1, 5):
        turns, count = count, 0
        edges[0], edges[turns + 1] = -bound, bound
        for i in range(turns):
            edges[i + 1] = roots[i]
        for i in range(turns + 2):
            values[i] = horner(f[degree], degree, edges[i])
        for i in range(turns + 1):
            if (values[i] > 0) != (values[i + 1] > 0):
                roots[count] = root_between(f[degree], f[degree - 1], degree, edges[i], edges[i + 1],
                                            values[i + 1] > 0)
                count += 1
    for i in range(count):
        slopes[i], real[i] = fabs(horner(f[3], 3, roots[i])), True
    for i in range(1, turns + 1):
        curvature = horner(f[2], 2, edges[i])
        if (values[i] > 0) == (curvature > 0) and count < 6:
            roots[count], slopes[count], real[count] = edges[i], sqrt(fabs(2 * values[i] * curvature)), False
            count += 1
    return count


cdef inline Point point(double x, double y) nogil:
    cdef Point p
    p.x, p.y = x, y
    return p


cdef inline Point unit(double x, double y) nogil:
    cdef double scale = 1 / sqrt(x * x + y * y + 1e-300)
    return point(x * scale, y * scale)


cdef inline Point mapped(const double* M, Point u) nogil:
    return point(M[0] * u.x + M[1] * u.y + M[2], M[3] * u.x + M[4] * u.y + M[5])


cdef inline double off_conic(Point v, bint prismatic) nogil:
    return v.x * v.x - v.y if prismatic else v.x * v.x + v.y * v.y - 1


cdef inline void put(Point p, int lane, Value* value) nogil:
    elements(&value.x)[lane], elements(&value.y)[lane] = p.x, p.y


cdef void by_quartic(Work* work, int i, const double* first, int k, const double* second,
                     Branches* branches, Value* values) nogil:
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
    free = is_on_axis(work, worst * worst)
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
            elements(&branches.missed)[count] = not (free or real[a])
            count += 1
            if count == 4:
                return
