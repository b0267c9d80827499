# Of any number of contacts, those whose dampers stand best for all. A Selection belongs to one step.
#
# One row implies another, to within some distance, if their gradients are alike and its gap is no wider. When
# there are too many, the best implied gives way. So a tray over 300 rails keeps its corners, and the wall.

from libc.math cimport INFINITY, sqrt

from kinematics_core.collision._cell cimport Contact
from kinematics_core.control.state cimport MAX_DOF


cdef extern from *:
    const double USUAL_TRAVEL "0.1"  # rad or m of the joints within a damper's horizon

cdef enum:
    MOST_SELECTED = 32


cdef struct Candidate:
    Contact contact
    double gap  # beyond its clearance
    bint resting  # it is at its bound, and hardly moves across it
    double error  # how far it can be overrun while the row `implied_by` is kept
    int implied_by
    double gradient[MAX_DOF]


cdef struct Selection:
    int dof
    int count
    Candidate candidate[MOST_SELECTED + 1]


cdef inline double overrun(const Candidate* row, const Candidate* kept, int dof) nogil:
    cdef double squared = 0
    cdef int j
    for j in range(dof):
        squared += (row.gradient[j] - kept.gradient[j]) * (row.gradient[j] - kept.gradient[j])
    return USUAL_TRAVEL * sqrt(squared) + kept.gap - row.gap


cdef inline void compare(Selection* selection, int i, int other) nogil:
    cdef Candidate* row = selection.candidate + i
    cdef double error = overrun(row, selection.candidate + other, selection.dof)
    if other != i and error < row.error:
        row.error, row.implied_by = error, other


cdef inline void rate_anew(Selection* selection, int i) nogil:
    cdef int other
    selection.candidate[i].error, selection.candidate[i].implied_by = INFINITY, -1
    for other in range(selection.count):
        compare(selection, i, other)


cdef inline void offer(Selection* selection) nogil:
    """Take in candidate[count], which the caller has filled. One place is free again afterwards."""
    cdef int i, best = 0, last = selection.count
    selection.count += 1
    rate_anew(selection, last)
    for i in range(last):
        compare(selection, i, last)
    for i in range(selection.count):
        if selection.candidate[i].error <= selection.candidate[best].error:
            best = i
    if selection.count <= MOST_SELECTED and selection.candidate[best].error > 1e-9:
        return
    selection.count, selection.candidate[best] = last, selection.candidate[last]
    for i in range(last):
        if selection.candidate[i].implied_by == best:
            rate_anew(selection, i)
        elif selection.candidate[i].implied_by == last:
            selection.candidate[i].implied_by = best
