"""A polyline with a parabola in place of each corner, and the grid on which it is timed.

The curve's parameter s is the length along the polyline. A parabola that reaches d along both sides of a
corner spans 2 d of it, so the tangent q' is continuous and q'' is constant on each piece.
Objects are not changed after they are made, so threads may share them.
"""

from libc.math cimport INFINITY, ceil, fabs, sqrt

import numpy as np

cdef double STRAIGHT = 1e-10  # a smaller change of the unit tangent is rounding
cdef double TURN_PER_STEP = 0.1  # the most that the tangent changes between two nodes of the grid
cdef double GROWTH = 0.5  # of the grid's step, with the distance from a place that needs a small one
cdef int DEEPEST = 48  # splits, after which the rest are made in the middle, which bounds the work


cdef double farthest(const double[:, ::1] q, Py_ssize_t first, Py_ssize_t last, Py_ssize_t* worst) nogil:
    """The greatest distance of a point from its place on the chord. Places never go back along it."""
    cdef Py_ssize_t i, j
    cdef double length = 0, along, reached = 0, distance, greatest = 0
    for j in range(q.shape[1]):
        length += (q[last, j] - q[first, j]) ** 2
    for i in range(first + 1, last):
        along = distance = 0
        for j in range(q.shape[1]):
            along += (q[i, j] - q[first, j]) * (q[last, j] - q[first, j])
        if length > 0:
            reached = min(max(reached, along / length), 1.0)
        for j in range(q.shape[1]):
            distance += (q[i, j] - q[first, j] - reached * (q[last, j] - q[first, j])) ** 2
        if distance > greatest:
            greatest, worst[0] = distance, i
    return sqrt(greatest)


cdef double keep_between(const double[:, ::1] q, Py_ssize_t first, Py_ssize_t last, double allowed, int depth,
                         unsigned char* kept) nogil:
    cdef Py_ssize_t worst = first
    cdef double error = farthest(q, first, last, &worst)
    if error <= allowed:
        return error
    if depth > DEEPEST:
        worst = (first + last) // 2
    kept[worst] = True
    error = keep_between(q, first, worst, allowed, depth + 1, kept)
    return max(error, keep_between(q, worst, last, allowed, depth + 1, kept))


def simplify(const double[:, ::1] q, double allowed):
    """Return the indices of the points that stand for all within `allowed`, and the true error.

    This is the method of Douglas and Peucker (1973).
    """
    marks = np.zeros(q.shape[0], dtype=np.uint8)
    cdef unsigned char[::1] kept = marks
    cdef double error
    kept[0] = kept[q.shape[0] - 1] = True
    with nogil:
        error = keep_between(q, 0, q.shape[0] - 1, allowed, 0, &kept[0])
    return marks.nonzero()[0], error


def path_lengths(const double[:, ::1] q):
    """Return how far along the lines through `q` each of its rows is."""
    result = np.zeros(q.shape[0])
    cdef double[::1] lengths = result
    cdef Py_ssize_t i, j
    cdef double size
    for i in range(1, q.shape[0]):
        size = 0
        for j in range(q.shape[1]):
            size += (q[i, j] - q[i - 1, j]) ** 2
        lengths[i] = lengths[i - 1] + sqrt(size)
    return result


cdef class BlendedCurve:
    """BlendedCurve(corners, allowed): each parabola passes within `allowed`, (m,), of its corner.

    There are at least two corners, and no two neighbours are equal.
    """

    cdef readonly object corners, places, reaches, turns, bends
    cdef readonly double length
    cdef double[:, ::1] origin, tangent, bend
    cdef double[::1] starts, turn_of_piece
    cdef Py_ssize_t pieces, n

    def __init__(self, corners, const double[::1] allowed):
        cdef const double[:, ::1] p = corners
        cdef Py_ssize_t m = p.shape[0], n = p.shape[1], i, j, k = 0
        numbers, rows = np.zeros((3, m)), np.zeros((7 * m, n))
        cdef double[:, ::1] table = numbers, side = rows[6 * m:]
        cdef double[::1] place = table[0], reach = table[1], turn = table[2]
        cdef double size
        self.corners, self.n, self.bends = corners, n, rows[4 * m:6 * m]
        self.places, self.reaches, self.turns = numbers
        self.origin, self.tangent, self.bend = rows[:2 * m], rows[2 * m:4 * m], self.bends
        self.starts, self.turn_of_piece = np.zeros(2 * m), np.zeros(2 * m)
        for i in range(m - 1):
            size = 0
            for j in range(n):
                size += (p[i + 1, j] - p[i, j]) ** 2
            place[i + 1] = place[i] + sqrt(size)
            for j in range(n):
                side[i, j] = (p[i + 1, j] - p[i, j]) / sqrt(size)
                turn[i] += (side[i, j] - side[i - 1, j]) ** 2 if i else 0
            turn[i] = sqrt(turn[i]) if turn[i] > STRAIGHT * STRAIGHT else 0
        # Two corners share the side between them as their turns do, which evens out the curvature.
        # Then each takes what its neighbours have left.
        for i in range(1, m - 1):
            if turn[i]:
                reach[i] = min(4 * allowed[i] / turn[i],
                               (place[i] - place[i - 1]) * turn[i] / (turn[i] + turn[i - 1]),
                               (place[i + 1] - place[i]) * turn[i] / (turn[i] + turn[i + 1]))
        for i in range(1, m - 1):
            if turn[i]:
                reach[i] = max(reach[i], min(4 * allowed[i] / turn[i], place[i] - place[i - 1] - reach[i - 1],
                                             place[i + 1] - place[i] - reach[i + 1]))
        self.length = place[m - 1]
        for i in range(m - 1):
            if reach[i] > 0:
                self.starts[k], self.turn_of_piece[k] = place[i] - reach[i], turn[i]
                for j in range(n):
                    self.origin[k, j] = p[i, j] - reach[i] * side[i - 1, j]
                    self.tangent[k, j] = side[i - 1, j]
                    self.bend[k, j] = (side[i, j] - side[i - 1, j]) / (2 * reach[i])
                k += 1
            if place[i + 1] - reach[i + 1] - place[i] - reach[i] > 1e-14 * self.length:
                self.starts[k] = place[i] + reach[i]
                for j in range(n):
                    self.origin[k, j], self.tangent[k, j] = p[i, j] + reach[i] * side[i, j], side[i, j]
                k += 1
        self.starts[0], self.starts[k], self.pieces = 0, self.length, k

    def at(self, const double[::1] s, int order=0):
        """Return the positions at the rising places `s`, (k, n), or with order 1 the tangents."""
        result = np.empty((s.shape[0], self.n))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i, j, k = 0
        cdef double u
        for i in range(s.shape[0]):
            while k + 1 < self.pieces and s[i] >= self.starts[k + 1]:
                k += 1
            u = s[i] - self.starts[k]
            for j in range(self.n):
                if order:
                    out[i, j] = self.tangent[k, j] + u * self.bend[k, j]
                else:
                    out[i, j] = self.origin[k, j] + u * (self.tangent[k, j] + u / 2 * self.bend[k, j])
        return result

    def grid(self, double longest, double shortest, const double[::1] marks):
        """Return the nodes of a grid, (k + 1,), and q'' between them, (k, n).

        Each end of a piece and each of the rising `marks` is a node. Steps are at most `longest`, and shrink
        to `shortest` towards the ends and tight corners, where the arm gains speed within a short way.
        """
        cdef double[:, ::1] steps = np.empty((2, self.pieces + 1))
        cdef double[::1] within = steps[0], beside = steps[1]
        cdef Py_ssize_t k, count
        cdef double size
        beside[0] = shortest
        for k in range(self.pieces):
            size = self.starts[k + 1] - self.starts[k]
            within[k] = longest
            if self.turn_of_piece[k] > TURN_PER_STEP:
                within[k] = min(longest, size / ceil(self.turn_of_piece[k] / TURN_PER_STEP))
            elif self.turn_of_piece[k]:
                within[k] = min(longest, size)
            beside[k] = min(beside[k], max(within[k], shortest))
            beside[k + 1] = min(beside[k] + GROWTH * size, max(within[k], shortest))
        beside[self.pieces] = shortest
        for k in range(self.pieces - 1, -1, -1):
            beside[k] = min(beside[k], beside[k + 1] + GROWTH * (self.starts[k + 1] - self.starts[k]))
        count = self.march(within, beside, marks, NULL, NULL)
        nodes, owners = np.empty(count + 1), np.empty(count, dtype=np.intp)
        cdef double[::1] node = nodes
        cdef Py_ssize_t[::1] owner = owners
        self.march(within, beside, marks, &node[0], &owner[0])
        node[count] = self.length
        return nodes, self.bends.take(owners, axis=0)

    cdef Py_ssize_t march(self, double[::1] within, double[::1] beside, const double[::1] marks,
                          double* nodes, Py_ssize_t* owners):
        """Count the grid's steps, and write them if there is somewhere to."""
        cdef Py_ssize_t k, count = 0, mark = 0
        cdef double s, end, step, tiny = 1e-13 * self.length
        for k in range(self.pieces):
            s = self.starts[k]
            while s < self.starts[k + 1]:
                if nodes != NULL:
                    nodes[count], owners[count] = s, k
                count += 1
                end = self.starts[k + 1]
                step = max(tiny, min(within[k], beside[k] + GROWTH * (s - self.starts[k]),
                                     (beside[k + 1] + GROWTH * (end - s)) / (1 + GROWTH)))
                while mark < marks.shape[0] and marks[mark] <= s + tiny:
                    mark += 1
                if mark < marks.shape[0] and marks[mark] < end - tiny:
                    end = marks[mark]
                s = end if end - s < 1.25 * step else s + step
        return count

    def least_time(self, const double[::1] velocity, double acceleration):
        """Return a lower bound on the time from rest to rest, given the length of the greatest acceleration.

        The middle of each parabola bounds the speed, and the arm goes no shorter than straight between them.
        """
        cdef const double[:, ::1] p = self.corners
        cdef double[::1] last = np.array(p[0])
        cdef Py_ssize_t j, k
        cdef double total = 0, before = 0, beyond, half, point, distance, cruise, turn
        for k in range(self.pieces + 1):
            turn = self.turn_of_piece[k]
            if k < self.pieces and not turn:
                continue
            distance = cruise = beyond = 0
            half = (self.starts[k + 1] - self.starts[k]) / 2 if turn else 0
            for j in range(self.n):
                point = p[p.shape[0] - 1, j]
                if turn:
                    point = self.origin[k, j] + half * (self.tangent[k, j] + half / 2 * self.bend[k, j])
                distance += (point - last[j]) ** 2
                cruise = max(cruise, fabs(point - last[j]) / velocity[j])
                last[j] = point
            if turn:  # `before` and `beyond` are squares of speeds
                beyond = max(1 - turn * turn / 4, 0.0) * acceleration * 2 * half / turn
            distance = sqrt(distance)
            total += max(cruise, least_between(before, beyond, distance, acceleration))
            before = beyond
        return total if total < INFINITY else INFINITY


cdef double least_between(double before, double beyond, double distance, double acceleration) nogil:
    cdef double gain = 2 * acceleration * distance
    cdef double low = min(before, beyond), high = min(max(before, beyond), low + gain)
    return (2 * sqrt((gain + low + high) / 2) - sqrt(low) - sqrt(high)) / acceleration
