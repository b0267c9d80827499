"""Workspace walls: a velocity damper on the tip, for each side of a box in the base frame.

    J_i v <= (upper_i - p_i) / horizon        -J_i v <= (p_i - lower_i) / horizon
"""

from libc.math cimport INFINITY, ceil, fabs

from kinematics_core.control.limits.damper cimport CURVING_GAP, add_row
from kinematics_core.control.state cimport MAX_DOF, WORKSPACE
from kinematics_core.model.forward cimport forward

cdef int LEAST_SAMPLES = 3  # along a stop, on which the tip moves in an arc
cdef double SPACING = 0.05  # rad or m between them, summed over the joints: 0.3 mm of bulge on a 1 m arm
cdef int MOST_SAMPLES = 1000  # a stop that needs more is not known to stay inside


cdef inline double gap_to(const State* state, int wall, const double* T) nogil:
    return (1 - 2 * (wall // 3)) * (T[4 * (wall % 3) + 3] - state.settings.corner[wall // 3][wall % 3])


cdef void bound_workspace(const State* state, Bounds* bounds) nogil:
    cdef double gradient[MAX_DOF]
    cdef int wall, j
    for wall in range(6):
        if gap_to(state, wall, state.task.T) < INFINITY:
            for j in range(state.dof):
                gradient[j] = (1 - 2 * (wall // 3)) * state.task.J[6 * j + wall % 3]
            add_row(bounds, gradient, gap_to(state, wall, state.task.T), WORKSPACE, 0, 0)


cdef bint line_stays_inside(const State* state, const double* start, const double* end) nogil:
    cdef double q[MAX_DOF]
    cdef double T[12]
    cdef double gap, travel = 0
    cdef int sample, samples, wall, j
    for j in range(state.dof):
        travel += fabs(end[j] - start[j])
    if not travel <= MOST_SAMPLES * SPACING:
        return False
    samples = max(<int>ceil(travel / SPACING), LEAST_SAMPLES)
    for sample in range(1, samples + 1):
        for j in range(state.dof):
            q[j] = start[j] + (end[j] - start[j]) * sample / samples
        forward(state.task.model, q, T)
        for wall in range(6):
            gap = gap_to(state, wall, state.task.T)
            if gap_to(state, wall, T) < (0 if gap > 0 else gap - CURVING_GAP):
                return False
    return True


cdef bint stop_stays_inside(State* state, const double* path, int count) nogil:
    cdef int i
    for i in range(count):
        if not line_stays_inside(state, path + i * state.dof, path + (i + 1) * state.dof):
            state.report.causes |= WORKSPACE
            return False
    return True
