"""The first contact along straight lines in joint space, by conservative advancement (Mirtich, 1996).

A pair at the distance d cannot touch before its parts have moved by d, and the distances that the joints
sweep bound how far they move (Schwarzer, Saha and Latombe, 2005). So no obstacle is too thin.
"""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision._cell cimport ContactSearch, Frame, place, run_test, search_nearest
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double HULLS_WILL_DO = 5e-3  # m. A longer step by the true distance costs more than it saves
cdef double SLACK = 0.6  # a lower bound that is this share of the distance costs far less than the distance
cdef double LOOK_AHEAD = 0.03  # m beyond a line's own travel, so that a lower bound serves the next lines too
cdef int MOST_STEPS = 200000  # on one line


cdef struct Advance:
    const double* start
    const double* end
    double begin  # the shares between which it is proved
    double finish
    double look_ahead
    # One value for each test:
    double* travel
    double* free_until  # a share; on the way in, what is known already
    double* due  # the share from which it is worth measuring again
    const double* margin  # or NULL


cdef double sweep_of_slides(const Cell* cell, const double* start, const double* end, const double* deviation,
                            const double* change) nogil:
    """What the joints sweep in turning by `change`, beyond Cell.sweep, because slides are extended."""
    cdef double extension = 0, turning = 0
    cdef const Frame* frame
    cdef int i
    for i in range(1, cell.frames):
        frame = cell.frame + i
        if frame.extends:
            extension += max(fabs(frame.multiplier * start[frame.index] + frame.offset),
                             fabs(frame.multiplier * end[frame.index] + frame.offset))
            if deviation != NULL:
                extension += fabs(frame.multiplier) * deviation[frame.index]
        elif not frame.prismatic:
            turning += fabs(frame.multiplier) * change[frame.index]
    return extension * turning


cdef void swept(const Cell* cell, const double* start, const double* end, const double* deviation, int first,
                int count, double* out) nogil:
    """For `count` tests from `first`: what the line sweeps; or, given a `deviation`, what that does."""
    cdef double change[MAX_JOINTS]
    cdef double total, slides
    cdef int i, j
    change[0] = 0
    for j in range(cell.dof):
        change[j] = fabs(end[j] - start[j]) if deviation == NULL else deviation[j]
    slides = sweep_of_slides(cell, start, end, deviation, change)
    for i in range(count):
        total = slides
        for j in range(cell.dof):
            total += cell.sweep[(first + i) * cell.dof + j] * change[j]
        out[i] = total


cdef void travel_bounds(const Cell* cell, const double* start, const double* end, double* travel) nogil:
    swept(cell, start, end, NULL, 0, cell.tests, travel)


cdef double line_travel(const Cell* cell, const Chords* line, Py_ssize_t index, int test,
                        double* margin) nogil:
    cdef const double* start = line.row + index * cell.dof
    cdef const double* end = start + cell.dof if line.count > 1 else start
    cdef double travel = 0
    swept(cell, start, end, NULL, test, 1, &travel)
    margin[0] = 0
    if line.deviation != NULL and line.count > 1:
        swept(cell, start, end, line.deviation + index * cell.dof, test, 1, margin)
    return travel


cdef double advance(const Cell* cell, Advance* line, const Chords* whole, double* poses,
                    Contact* contact) nogil:
    """The share at which the proof ends, or infinity."""
    cdef double q[MAX_JOINTS]
    cdef double share, stride, margin, travel
    cdef ContactSearch search
    cdef int test, j, first, steps = 0
    while cell.tests:
        first = 0
        for test in range(cell.tests):
            if line.free_until[test] < line.free_until[first]:
                first = test
        share = line.free_until[first]
        if share > line.finish:
            break
        for j in range(cell.dof):
            q[j] = line.start[j] + share * (line.end[j] - line.start[j])
        place(cell, q, poses)
        steps += 1
        if steps > MOST_STEPS or (whole != NULL and whole.stopped != NULL and whole.stopped(whole.context)):
            search = search_nearest(1e100, contact)
            search.query.hulls_beyond = -INFINITY
            if not run_test(cell, poses, first, &search) and search.count:
                return share
        for test in range(cell.tests):
            if line.due[test] > share:
                continue
            margin, travel = line.margin[test] if line.margin != NULL else 0, line.travel[test]
            search = search_nearest((line.finish - share) * travel + margin + line.look_ahead + 2 * CONTACT,
                                    contact)
            search.query.enough, search.query.slack = margin + CONTACT, SLACK
            search.query.hulls_beyond = margin + HULLS_WILL_DO
            run_test(cell, poses, test, &search)
            if search.count and (contact.gap.distance <= margin + CONTACT or search.lower_bound <= margin):
                return share
            stride = (min(search.lower_bound, 1e100) - margin) / (travel + 1e-100)
            # Tests that are nearly due share a posture, which saves placing the robot for each.
            line.free_until[test] = share + stride
            line.due[test] = share + stride / 2 if share + stride <= line.finish else INFINITY
    return INFINITY


cdef double first_contact(const Cell* cell, const double* start, const double* end, double* poses,
                          double* room, Contact* contact) nogil:
    cdef Advance line
    cdef int test
    line.start, line.end, line.begin, line.finish, line.look_ahead, line.margin = start, end, 0, 1, 0, NULL
    line.travel, line.free_until, line.due = room, room + cell.tests, room + 2 * cell.tests
    travel_bounds(cell, start, end, line.travel)
    for test in range(cell.tests):
        line.free_until[test] = line.due[test] = 0
    return advance(cell, &line, NULL, poses, contact)


cdef double first_contact_between(const Cell* cell, const Chords* whole, double begin, double end,
                                  const unsigned char* skipped, double* poses, double* room,
                                  Contact* contact) nogil:
    cdef double* margin = room + 3 * cell.tests
    cdef double* known = room + 4 * cell.tests  # a lower bound on each distance, where the line begins
    cdef double share, left
    cdef Advance line
    cdef Py_ssize_t index = max(min(<Py_ssize_t>begin, whole.count - 2), 0)
    cdef int test
    line.travel, line.free_until, line.due = room, room + cell.tests, room + 2 * cell.tests
    line.margin = margin
    for test in range(cell.tests):
        known[test], margin[test] = 1e100 if skipped != NULL and skipped[test] else 0, 0
    while True:
        line.start = whole.row + index * cell.dof
        line.end = line.start + cell.dof if whole.count > 1 else line.start
        line.begin, line.finish = max(begin - index, 0.0), min(end - index, 1.0)
        line.look_ahead = LOOK_AHEAD if end > index + 1 else 0
        travel_bounds(cell, line.start, line.end, line.travel)
        if whole.deviation != NULL and whole.count > 1:
            swept(cell, line.start, line.end, whole.deviation + index * cell.dof, 0, cell.tests, margin)
        for test in range(cell.tests):
            left = max(known[test] - margin[test] - CONTACT, 0.0)
            line.free_until[test] = line.begin + left / (line.travel[test] + 1e-100)
            line.due[test] = line.free_until[test] if line.free_until[test] <= line.finish else INFINITY
        share = advance(cell, &line, whole, poses, contact)
        if share != INFINITY:
            return index + share
        index += 1
        if index >= end or index >= whole.count - 1:
            return INFINITY
        for test in range(cell.tests):
            known[test] = (line.free_until[test] - 1) * (line.travel[test] + 1e-100) + margin[test]
