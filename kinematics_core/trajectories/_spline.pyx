"""Exact extremes of a spline, and chords that bound it.

`pieces` is (segments, joints, 6): the coefficients of each quintic in u, which runs from 0 to 1 over its
segment, the constant first. Nothing here keeps state, so threads may share the arguments.
"""

from libc.math cimport INFINITY, fabs

import numpy as np

cdef enum:
    TERMS = 6
    HALVINGS = 40  # of a root's bracket; the value at an extreme is then exact to rounding


cdef inline double value_at(const double* c, int terms, double u) nogil:
    cdef double value = 0
    cdef int k
    for k in range(terms - 1, -1, -1):
        value = value * u + c[k]
    return value


cdef int turning_points(const double* c, int terms, double* out) nogil:
    """Write the places in (0, 1) where the slope changes sign, in order, and return how many there are.

    The slope is monotone between its own turning points, so those bracket each of its roots.
    """
    cdef double slope[TERMS]
    cdef double edges[TERMS + 1]
    cdef double low, high, middle
    cdef int k, _step, brackets, count = 0
    cdef bint rising
    if terms < 3:
        return 0
    for k in range(terms - 1):
        slope[k] = (k + 1) * c[k + 1]
    brackets = turning_points(slope, terms - 1, edges + 1) + 1
    edges[0], edges[brackets] = 0, 1
    for k in range(brackets):
        low, high = edges[k], edges[k + 1]
        rising = value_at(slope, terms - 1, low) > 0
        if rising == (value_at(slope, terms - 1, high) > 0):
            continue
        for _step in range(HALVINGS):
            middle = (low + high) / 2
            if (value_at(slope, terms - 1, middle) > 0) == rising:
                low = middle
            else:
                high = middle
        out[count] = (low + high) / 2
        count += 1
    return count


def extremes(const double[::1] times, const double[:, :, ::1] pieces, int order):
    """Return the least and the greatest value of a derivative, (2, joints), and their times."""
    values, when = np.empty((2, pieces.shape[1])), np.zeros((2, pieces.shape[1]))
    cdef double[:, ::1] best = values, best_time = when
    cdef double c[TERMS]
    cdef double places[TERMS + 2]
    cdef double span, scale, value, reach
    cdef Py_ssize_t i, joint
    cdef int k, d, _power, count, terms = TERMS - order
    with nogil:
        for joint in range(pieces.shape[1]):
            best[0, joint], best[1, joint] = INFINITY, -INFINITY
            for i in range(pieces.shape[0]):
                span, scale, reach = times[i + 1] - times[i], 1, 0
                for _power in range(order):
                    scale /= span
                for k in range(TERMS):
                    c[k] = 0
                for k in range(terms):
                    c[k] = scale * pieces[i, joint, k + order]
                    for d in range(order):
                        c[k] *= k + d + 1
                    reach += fabs(c[k]) if k > 1 else 0
                places[0], places[1], count = 0, 1, 2
                if fabs(c[1]) <= TERMS * reach:  # or the slope keeps its sign
                    reach += fabs(c[1])
                    if c[0] - reach < best[0, joint] or c[0] + reach > best[1, joint]:
                        count += turning_points(c, terms, places + 2)
                for k in range(count):
                    value = value_at(c, terms, places[k])
                    if not fabs(value) < INFINITY:  # an overflow must not pass for a small value
                        best[0, joint], best[1, joint] = -INFINITY, INFINITY
                    if value < best[0, joint]:
                        best[0, joint], best_time[0, joint] = value, times[i] + span * places[k]
                    if value > best[1, joint]:
                        best[1, joint], best_time[1, joint] = value, times[i] + span * places[k]
    return values, when


cdef void control_points(const double* c, double start, double end, double* out) nogil:
    """The Bézier points of the quintic between two values of u, whose convex hull holds that part of it."""
    cdef double a[TERMS]
    cdef double scale = 1
    cdef int i, k
    for k in range(TERMS):
        a[k] = c[k]
    if start != 0:
        for i in range(TERMS - 1):
            for k in range(TERMS - 2, i - 1, -1):
                a[k] += start * a[k + 1]
    for k in range(1, TERMS):
        scale *= end - start
        a[k] *= scale
    out[0] = a[0]
    out[1] = a[0] + 0.2 * a[1]
    out[2] = a[0] + 0.4 * a[1] + 0.1 * a[2]
    out[3] = a[0] + 0.6 * a[1] + 0.3 * a[2] + 0.1 * a[3]
    out[4] = a[0] + 0.8 * a[1] + 0.6 * a[2] + 0.4 * a[3] + 0.2 * a[4]
    out[5] = a[0] + a[1] + a[2] + a[3] + a[4] + a[5]


def chord_deviations(const double[:, :, ::1] pieces, const double[::1] places, const double[:, ::1] rows):
    """Return how far each joint strays from each chord between `rows`, (len(rows) - 1, joints), at most.

    Row k is the spline at places[k], which is a segment's index plus u. Each point of the spline between
    two rows is some point of their chord plus an offset within these bounds.
    """
    cdef Py_ssize_t n = pieces.shape[1], chord, i, joint
    result = np.zeros((rows.shape[0] - 1, n))
    cdef double[:, ::1] bounds = result, points = np.empty((n, TERMS))
    cdef double[::1] side = np.empty(n)
    cdef double length, along
    cdef int k
    with nogil:
        for chord in range(rows.shape[0] - 1):
            length = 0
            for joint in range(n):
                side[joint] = rows[chord + 1, joint] - rows[chord, joint]
                length += side[joint] * side[joint]
            i = <Py_ssize_t>places[chord]
            while i < places[chord + 1] and i < pieces.shape[0]:
                for joint in range(n):
                    control_points(&pieces[i, joint, 0], max(places[chord] - i, 0.0),
                                   min(places[chord + 1] - i, 1.0), &points[joint, 0])
                for k in range(TERMS):
                    along = 0
                    for joint in range(n):
                        points[joint, k] -= rows[chord, joint]
                        along += points[joint, k] * side[joint]
                    along = min(max(along / length, 0.0), 1.0) if length > 0 else 0
                    for joint in range(n):
                        bounds[chord, joint] = max(bounds[chord, joint],
                                                   fabs(points[joint, k] - along * side[joint]))
                i += 1
    return result
