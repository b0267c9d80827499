# Real roots of a quartic, bracketed by those of its derivatives. Unlike Ferrari's formula, this keeps
# its accuracy when two roots are close, and it shows where a pair has only just become complex.

from libc.math cimport fabs, sqrt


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
