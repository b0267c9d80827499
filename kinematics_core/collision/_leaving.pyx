"""Leaving a shallow contact: conservative advancement on one pair's signed distance."""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision._cell cimport ContactSearch, look_closer, place, search_nearest
from kinematics_core.collision._motion cimport CONTACT, line_travel
from kinematics_core.model.forward cimport MAX_JOINTS


cdef double signed_distance(const Cell* cell, const double* poses, const Contact* pair, double cutoff) nogil:
    cdef Contact found
    cdef ContactSearch search = search_nearest(cutoff, &found)
    search.query.depth = True
    look_closer(cell, poses, pair.test, pair.a, pair.b, &search)
    return found.gap.distance if search.count else INFINITY


cdef double leaves_contact(const Cell* cell, const Chords* line, const Contact* pair, double* poses) nogil:
    cdef double q[MAX_JOINTS]
    cdef const double* start
    cdef double least, distance, travel, span, share, margin = 0, gone = 0
    cdef Py_ssize_t index
    cdef int j
    place(cell, line.row, poses)
    least = signed_distance(cell, poses, pair, 1)
    if least < -SHALLOW:
        return INFINITY
    least -= NO_DEEPER if line.deviation == NULL else 2 * NO_DEEPER  # the deviation counts against it
    for index in range(line.count - 1):
        start, share, span = line.row + index * cell.dof, 0, 0
        travel = line_travel(cell, line, index, pair.test, &margin)
        for j in range(cell.dof):
            span = max(span, fabs(start[cell.dof + j] - start[j]))
        while True:
            for j in range(cell.dof):
                q[j] = start[j] + share * (start[cell.dof + j] - start[j])
            place(cell, q, poses)
            distance = signed_distance(cell, poses, pair, 1) - margin
            if (distance < least + CONTACT or gone + share * span > WAY_OUT
                    or (line.stopped != NULL and line.stopped(line.context))):
                return INFINITY
            if distance > CLEAR:
                return index + share
            if share == 1:
                break
            share = min(share + (distance - least) / (travel + 1e-100), 1.0)
        gone += span
    return INFINITY
