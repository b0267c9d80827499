# The velocity damper of Faverjon and Tournassoud (1987), as a row of the QP: approach <= gap / horizon.

from kinematics_core.control.state cimport MAX_ROWS, Bounds
from kinematics_core.control.vectors cimport clamp, length


cdef extern from *:
    # m. The damper ends this far short of its bound, which leaves room for the curve of a stop along it.
    const double SKIN "1e-3"
    const double ROUNDING_GAP "1e-7"  # m; a body that is too near already may come this much nearer,
    const double CURVING_GAP "1e-4"  # or by this much where only the curve of its stop is to blame


cdef inline void add_row(Bounds* bounds, const double* gradient, double gap, int cause, int a, int b) nogil:
    """Add the damper of a `gap` that grows by `gradient` with the joints. A limit may add any number.

    This is the one place that knows the capacity. When it is reached, the row that is furthest from binding
    gives way. Rows only steer: what keeps the arm inside is each limit's check of the stop.
    """
    cdef double h = max(gap - SKIN, 0.0) / bounds.horizon, size = length(gradient, bounds.dof), slack, most
    cdef int j, k, i = bounds.count, n = bounds.dof
    if size < 1e-6:  # no joint changes this gap, and the sign is rounding
        return
    if i < MAX_ROWS:
        bounds.count += 1
    else:
        i, most = -1, h / size
        for k in range(MAX_ROWS):
            slack = bounds.h[k] / length(bounds.G + k * n, n)
            if slack >= most:
                i, most = k, slack
        if i < 0:
            return
    for j in range(n):
        bounds.G[i * n + j] = -gradient[j]
    bounds.h[i] = h
    bounds.row[i].push = clamp(SKIN - gap, 0, SKIN) / bounds.horizon if gap > -SKIN else 0
    bounds.row[i].cause, bounds.row[i].a, bounds.row[i].b = cause, a, b
