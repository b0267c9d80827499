"""The fastest speed along a curve, by reachability analysis (Pham and Pham 2018).

With x = (ds/dt)^2 at one node of a grid and y at the next, a joint's acceleration or torque at either node
is linear in x and y. A backward pass finds the greatest x from which the arm can still stop, and a forward
pass then takes the greatest y that it can reach. Nothing here keeps state, so threads may share arguments.
"""

from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

cdef double FASTEST = 1e18  # of x, so that the arithmetic stays finite where nothing else bounds it
cdef int MOST_STEPS = 64  # of Newton's method on a polygon, which takes two or three


cdef struct Step:
    # Row k says: y <= up[k] + slope[k] x, and x <= down[k] + y / slope[k].
    double* slope
    double* inverse
    double* up
    double* down
    int rows
    double most_x, most_y


cdef inline void add_row(Step* step, double alpha, double beta, double low, double high) nogil:
    """Require low <= alpha x + beta y <= high, where low < 0 < high."""
    cdef double most, over_alpha, over_beta
    cdef int k = step.rows
    if alpha + beta < 0 if alpha * beta >= 0 else beta < 0:
        alpha, beta, low, high = -alpha, -beta, -high, -low
    if alpha * beta >= 0:
        # A high x would force a low y here, and the greedy pass would stall. Bound each by itself.
        if alpha + beta > 0:
            most = high / (alpha + beta)
            step.most_x, step.most_y = min(step.most_x, most), min(step.most_y, most)
        return
    over_alpha, over_beta = 1 / alpha, 1 / beta
    step.slope[k], step.inverse[k] = -alpha * over_beta, -beta * over_alpha
    step.up[k], step.down[k] = high * over_beta, low * over_alpha
    step.rows += 1


cdef inline void add_rows(Step* step, const double* a, const double* b, const double* bias,
                          const double* most, Py_ssize_t n, double half_over_span, bint at_end) nogil:
    """Require |a s'' + b s'^2 + bias| <= most at one end of the step, where s'' = (y - x) / (2 span)."""
    cdef Py_ssize_t j
    cdef double c, rate
    for j in range(n):
        if most[j] < INFINITY:
            c, rate = 0 if bias == NULL else bias[j], a[j] * half_over_span
            add_row(step, -rate if at_end else b[j] - rate, rate + b[j] if at_end else rate,
                    -most[j] - c, most[j] - c)


cdef inline double reachable(const Step* step, double x, double y, int* active) nogil:
    cdef int k
    active[0] = -1
    for k in range(step.rows):
        if step.up[k] + step.slope[k] * x < y:
            y, active[0] = step.up[k] + step.slope[k] * x, k
    return y


cdef double controllable(const Step* step, double x, double most_y) nogil:
    """The greatest x, up to the one given, from which some y up to `most_y` keeps every row."""
    cdef int _turn, k, upper, lower
    cdef double y, least, gain
    for _turn in range(MOST_STEPS):
        y, least, lower = reachable(step, x, most_y, &upper), x * (1 - 1e-12), -1
        for k in range(step.rows):
            if step.down[k] + step.inverse[k] * y < least:
                least, lower = step.down[k] + step.inverse[k] * y, k
        if lower < 0:
            return x
        gain = 1 - step.inverse[lower] * step.slope[upper] if upper >= 0 else 0
        x = least
        if gain > 0:  # where the two rows meet
            x = min(x, (step.down[lower] + step.inverse[lower] * step.up[upper]) / gain)
    return 0


cdef class Rows:
    """Rows(s, tangents, bends, acceleration, torque): the limits on each step of a grid.

    `torque` is None, or (a, b at each step's start, b at its end, bias, most), for a s'' + b s'^2 + bias.
    """

    cdef const double[::1] s, acceleration, most
    cdef const double[:, ::1] tangents, bends, a, b_start, b_end, bias
    cdef bint torque

    def __init__(self, s, tangents, bends, acceleration, torque):
        self.s, self.tangents, self.bends, self.acceleration = s, tangents, bends, acceleration
        self.torque = torque is not None
        if self.torque:
            self.a, self.b_start, self.b_end, self.bias, self.most = torque

    cdef void fill(self, Py_ssize_t i, Step* step) nogil:
        cdef Py_ssize_t n = self.tangents.shape[1]
        cdef double half = 0.5 / (self.s[i + 1] - self.s[i])
        step.rows, step.most_x, step.most_y = 0, FASTEST, FASTEST
        add_rows(step, &self.tangents[i, 0], &self.bends[i, 0], NULL, &self.acceleration[0], n, half, False)
        add_rows(step, &self.tangents[i + 1, 0], &self.bends[i, 0], NULL, &self.acceleration[0], n, half,
                 True)
        if self.torque:
            add_rows(step, &self.a[i, 0], &self.b_start[i, 0], &self.bias[i, 0], &self.most[0], n, half,
                     False)
            add_rows(step, &self.a[i + 1, 0], &self.b_end[i, 0], &self.bias[i + 1, 0], &self.most[0], n, half,
                     True)

    def fastest(self, double[::1] x, double first):
        """Lower the bounds `x` to the fastest motion from x = `first` to rest. Return whether one exists."""
        cdef double[:, ::1] room = np.empty((4, 4 * self.tangents.shape[1]))
        cdef Py_ssize_t i, last = self.s.shape[0] - 1
        cdef Step step
        cdef int active
        step.slope, step.inverse, step.up, step.down = &room[0, 0], &room[1, 0], &room[2, 0], &room[3, 0]
        with nogil:
            x[last] = 0
            for i in range(last - 1, -1, -1):
                self.fill(i, &step)
                x[i + 1] = min(x[i + 1], step.most_y)
                x[i] = controllable(&step, min(x[i], step.most_x), x[i + 1])
        if not first <= x[0] * (1 + 1e-9):
            return False
        with nogil:
            x[0] = first
            for i in range(last):
                if x[i] < x[i + 1] or self.torque or self.bent(i):  # on a line, slowing down is settled
                    self.fill(i, &step)
                    x[i + 1] = reachable(&step, x[i], x[i + 1], &active)
        return True

    cdef bint bent(self, Py_ssize_t i) nogil:
        cdef Py_ssize_t j
        for j in range(self.bends.shape[1]):
            if self.bends[i, j] != 0:
                return True
        return False


def speed_bounds(const double[:, ::1] tangents, const double[::1] velocity, const double[::1] slowness):
    """Return the greatest x at each node that keeps the joints' velocities, at the nodes and between them.

    `slowness` is None, or one more bound on 1 / (ds/dt), at every node and at the middle of every step.
    """
    cdef Py_ssize_t i, j, count = tangents.shape[0]
    result = np.full(count, FASTEST)
    cdef double[::1] x = result
    cdef double start, middle, end, share
    for i in range(count - 1):
        start = middle = end = 1 / sqrt(FASTEST)
        if slowness is not None:
            start, middle = max(start, slowness[2 * i]), max(middle, slowness[2 * i + 1])
            end = max(end, slowness[2 * i + 2])
        for j in range(tangents.shape[1]):
            share = 1 / velocity[j]
            start, end = max(start, fabs(tangents[i, j]) * share), max(end, fabs(tangents[i + 1, j]) * share)
            middle = max(middle, fabs(tangents[i, j] + tangents[i + 1, j]) / 2 * share)
        # x is linear between the nodes, and its bound may sag below that line.
        middle = 1 / (middle * middle)
        start, end = min(1 / (start * start), 2 * middle), min(1 / (end * end), 2 * middle)
        share = min(1.0, 2 * middle / (start + end))
        x[i], x[i + 1] = min(x[i], share * start), share * end
    return result


def hold(const double[::1] s, double[::1] x, const double[::1] starts, const double[::1] ends,
         const double[::1] bounds):
    """Keep x to each bound, on every step that meets the stretch from its start to its end."""
    cdef Py_ssize_t k, i = 0, last = s.shape[0] - 1
    cdef double tiny = 2e-13 * s[last]
    for k in range(bounds.shape[0]):
        while i > 0 and s[i] > starts[k] + tiny:
            i -= 1
        while i < last and s[i + 1] <= starts[k] + tiny:
            i += 1
        x[i] = min(x[i], bounds[k])
        while i < last and s[i] < ends[k] - tiny:
            i += 1
            x[i] = min(x[i], bounds[k])


def flatten_peaks(const double[::1] s, double[::1] x, double window, double gentle):
    """Cut each peak of the speed to a level that lasts `window` seconds, to part speeding up from braking.

    A peak at which |s''| stays below `gentle` is left as it is.
    """
    cdef Py_ssize_t i, k, low, high, last = s.shape[0] - 1
    cdef double level, below, steepest
    for i in range(1, last):
        if x[i] <= x[i - 1] * (1 + 1e-9) or x[i] < x[i + 1]:
            continue
        low, high, level = i, i, x[i]
        while low > 0 and high < last and ((s[high] - s[low]) / window) ** 2 < level:
            below = max(x[low - 1], x[high + 1])
            if ((s[high] - s[low]) / window) ** 2 >= below:
                level = ((s[high] - s[low]) / window) ** 2
                break
            level = min(level, below)
            if x[low - 1] > x[high + 1]:
                low -= 1
            else:
                high += 1
        steepest = 0
        for k in range(max(low - 1, 0), min(high + 1, last)):
            steepest = max(steepest, fabs(x[k + 1] - x[k]) / (2 * (s[k + 1] - s[k])))
        if steepest >= gentle:
            for k in range(low, high + 1):
                x[k] = min(x[k], level)


def duration(const double[::1] s, const double[::1] x):
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(s.shape[0] - 1):
        total += 2 * (s[i + 1] - s[i]) / (sqrt(x[i]) + sqrt(x[i + 1]))
    return total


def places_in_time(const double[::1] s, const double[::1] x, double period, Py_ssize_t count):
    """Return s at `count` times, `period` apart from 0. It stays at the end once it is there."""
    result = np.empty(count)
    cdef double[::1] out = result
    cdef Py_ssize_t i, k = 0
    cdef double began = 0, span, t, start, end
    for i in range(s.shape[0] - 1):
        start, end = sqrt(x[i]), sqrt(x[i + 1])
        span = 2 * (s[i + 1] - s[i]) / (start + end)
        while k < count and k * period < began + span:
            t = k * period - began
            out[k] = s[i] + t * (start + (end - start) * t / (2 * span))
            k += 1
        began += span
    out[k:] = s[s.shape[0] - 1]
    return result


def moving_average(const double[:, ::1] rows, Py_ssize_t window, Py_ssize_t extra, const double[::1] step):
    """Return the means of every `window` neighbours, with `window - 1 + extra` more rows at each end.

    Those before the first lead up to it by `step` each, and those after the last repeat it.
    """
    cdef Py_ssize_t i, j, count = rows.shape[0] + window - 1 + 2 * extra, last = rows.shape[0] - 1, at
    result = np.empty((count, rows.shape[1]))
    cdef double[:, ::1] out = result
    cdef long double total
    for j in range(rows.shape[1]):
        total = window * (<long double>rows[0, j] - step[j] * (extra + (window + 1) / 2.0))
        for i in range(count):
            at = i - extra
            total += rows[min(at, last), j] if at > 0 else rows[0, j] + at * step[j]
            at -= window
            total -= rows[min(at, last), j] if at > 0 else rows[0, j] + at * step[j]
            out[i, j] = <double>(total / window) if at + 1 < last else rows[last, j]
    return result


def greatest_differences(const double[:, ::1] rows):
    """Return each column's greatest first, second and third difference, unsigned: (3, columns)."""
    result = np.zeros((3, rows.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, j
    cdef double first, second, last_first, last_second
    for j in range(rows.shape[1]):
        last_first = last_second = 0
        for i in range(1, rows.shape[0]):
            first = rows[i, j] - rows[i - 1, j]
            second = first - last_first if i > 1 else 0
            out[0, j], out[1, j] = max(out[0, j], fabs(first)), max(out[1, j], fabs(second))
            out[2, j] = max(out[2, j], fabs(second - last_second))
            last_first, last_second = first, second
    return result
