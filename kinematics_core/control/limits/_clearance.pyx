"""Clearance between bodies: a velocity damper on the nearest points of each near pair.

    -gradient . v <= (distance - clearance) / horizon

One pair of points cannot see the far corner of a flat face coming down, nor an arc that turns towards an
obstacle. So the stop that would follow each output is checked too, and a contact that it comes to is kept
for a moment as one more row, a cutting plane.

Each test remembers a floor under its distance, which falls as the joints move. Most steps therefore look at
only the few pairs that are near.
"""

from libc.math cimport INFINITY, ceil, fabs

from kinematics_core.collision._cell cimport (Cell, Contact, ContactSearch, distance_gradient, look_closer, place,
                                              pose_of, run_test, search_within)
from kinematics_core.collision._motion cimport travel_bounds
from kinematics_core.compiled.frames cimport copy, dot, rotate, transform, unrotate
from kinematics_core.control.limits.damper cimport CURVING_GAP, ROUNDING_GAP, SKIN, add_damper
from kinematics_core.control.state cimport COLLISION, MAX_DOF, MAX_PLANES, MAX_ROWS, Plane, Surroundings
from kinematics_core.control.vectors cimport inner

cdef enum:
    MOST_CONTACTS = 12  # for one test

cdef double PLANE_LIFE = 0.05  # s. A plane stands for a surface only near where it was found
cdef double RESERVE = 5e-3  # m. A test looks this much further than it must, so that its floor lasts
cdef double SLACK = 0.5  # a floor at this share of the gap will do for a pair that is not being approached
cdef double NEAR_EDGE = 1e-4  # m from where its damper ends: such a pair has a row even if it is at rest
cdef double QUIET = 0.2  # of the braking time: how long a test that needed no row can wait
cdef double TIGHT_TIME = 0.1  # s for which outlines that were found as near as their meshes stand for them
cdef double LEAST_SPACING = 0.01  # m of travel between the postures at which a stop is checked
cdef int MOST_SAMPLES = 12


cdef inline ContactSearch search_up_to(double cutoff, Contact* found) nogil:
    """For the nearest points of each pair."""
    cdef ContactSearch search = search_within(cutoff, found, MOST_CONTACTS)
    search.query.enough, search.query.depth = -INFINITY, True
    return search


cdef inline double* next_row(const State* state) nogil:
    return <double*>state.bounds.G + state.bounds.count * state.dof


cdef void add_contact(State* state, const Contact* contact, double distance) nogil:
    """The next row holds its gradient."""
    add_damper(state, distance - state.surroundings.clearance[contact.test], COLLISION, contact.a, contact.b)


cdef void add_plane_row(State* state, const Plane* plane) nogil:
    cdef const Surroundings* near = &state.surroundings
    cdef const double* T_b = pose_of(near.cell, near.poses, plane.b)
    cdef Contact contact
    cdef double distance
    cdef int k
    if state.bounds.count == MAX_ROWS:
        return
    contact.a, contact.b, contact.test = plane.a, plane.b, plane.test
    transform(near.poses + 12 * plane.a, plane.point[0], contact.gap.a)
    transform(T_b, plane.point[1], contact.gap.b)
    rotate(T_b, plane.normal, contact.gap.normal)
    distance = dot(contact.gap.normal, contact.gap.a) - dot(contact.gap.normal, contact.gap.b)
    for k in range(3):  # the plane turns with b, so it is b's point under a's that counts
        contact.gap.b[k] = contact.gap.a[k]
    distance_gradient(near.cell, near.poses, &contact, next_row(state))
    if plane.b >= near.cell.robot_parts:
        distance -= near.cell.part[plane.a].padding
    add_contact(state, &contact, distance)


cdef Plane* keep_plane(State* state, const double* poses, const Contact* contact) nogil:
    """The contact's plane takes the place of the oldest, if there is no room."""
    cdef Surroundings* near = &state.surroundings
    cdef Plane* plane = near.plane
    cdef const double* T
    cdef int i, k
    if near.planes < MAX_PLANES:
        plane += near.planes
        near.planes += 1
    else:
        for i in range(MAX_PLANES):
            if near.plane[i].age > plane.age:
                plane = near.plane + i
    plane.a, plane.b, plane.test, plane.age = contact.a, contact.b, contact.test, 0
    for i in range(2):
        T = pose_of(near.cell, poses, contact.b if i else contact.a)
        for k in range(3):
            plane.point[i][k] = (contact.gap.b[k] if i else contact.gap.a[k]) - T[4 * k + 3]
        unrotate(T, plane.point[i], plane.point[i])
    unrotate(T, contact.gap.normal, plane.normal)
    return plane


cdef void bound_test(State* state, int test, double reach) nogil:
    """Add rows for the test's pairs within `reach` of their clearance, and renew its floor."""
    cdef Surroundings* near = &state.surroundings
    cdef Contact found[MOST_CONTACTS]
    cdef Contact* contact
    cdef ContactSearch search, exact
    cdef double closing, outline, edge = near.clearance[test] + SKIN
    cdef bint tight = near.tight[test] > 0, loose = False
    cdef int i
    reach = 1.5 * reach + RESERVE
    while True:  # among too many, the nearer matter more
        search = search_up_to(edge + reach, found)
        search.query.enough, search.query.hulls_beyond, search.query.slack = edge, edge - tight * SKIN, SLACK
        if not run_test(near.cell, near.poses, test, &search) or reach < SKIN:
            break
        reach /= 2
    near.floor[test] = search.lower_bound if search.count < MOST_CONTACTS else -INFINITY
    near.quiet[test] = QUIET * state.settings.braking_time
    for i in range(search.count):
        contact = found + i
        if state.bounds.count >= MAX_ROWS - MAX_PLANES:
            return
        distance_gradient(near.cell, near.poses, contact, next_row(state))
        closing = -inner(next_row(state), state.memory.last.rates, state.dof) * state.bounds.horizon
        if contact.gap.lower_bound - edge > max(2 * closing, 0.0) + NEAR_EDGE:
            continue
        near.quiet[test] = 0
        outline = contact.gap.lower_bound
        if not contact.gap.exact and not (tight and contact.gap.distance - outline < NEAR_EDGE):
            exact = search_up_to(edge + reach, contact)
            exact.capacity = 1
            if not look_closer(near.cell, near.poses, test, contact.a, contact.b, &exact):
                loose, near.tight[test] = True, 0
                continue
            loose |= contact.gap.distance - outline > NEAR_EDGE
            near.tight[test] = 0 if loose else TIGHT_TIME
            distance_gradient(near.cell, near.poses, contact, next_row(state))
        add_contact(state, contact, contact.gap.distance)
        if contact.gap.distance < edge + SKIN and fabs(closing) < 2 * SKIN:
            keep_plane(state, near.poses, contact)  # or a flat face would rock from corner to corner


cdef void bound_clearance(State* state) nogil:
    cdef Surroundings* near = &state.surroundings
    cdef double ahead[MAX_DOF]
    cdef int i, kept = 0, tests = near.cell.tests
    place(near.cell, state.q, near.poses)
    travel_bounds(near.cell, near.q, state.q, near.travel)
    for i in range(tests):
        near.floor[i] = near.floor[i] - near.travel[i] if near.known else -INFINITY
    copy(state.q, near.q, state.dof)
    near.known = True
    for i in range(state.dof):
        ahead[i] = state.q[i] + state.bounds.horizon * state.memory.last.rates[i]
    travel_bounds(near.cell, state.q, ahead, near.travel)
    for i in range(near.planes):
        near.plane[i].age += state.elapsed
        if near.plane[i].age < PLANE_LIFE:
            near.plane[kept] = near.plane[i]
            add_plane_row(state, near.plane + kept)
            kept += 1
    near.planes = kept
    for i in range(tests):
        near.quiet[i] -= state.elapsed
        near.tight[i] -= state.elapsed
        if near.floor[i] <= near.clearance[i] + SKIN + (near.travel[i] if near.quiet[i] <= 0
                                                        else 0) + NEAR_EDGE:
            bound_test(state, i, near.travel[i])


cdef double least_allowed(const State* state, const Contact* contact, bint last_attempt) nogil:
    """The clearance; or, for a pair that is too near already, its present distance."""
    cdef const Surroundings* near = &state.surroundings
    cdef Contact now
    cdef ContactSearch search = search_up_to(near.clearance[contact.test], &now)
    search.capacity = 1
    if look_closer(near.cell, near.poses, contact.test, contact.a, contact.b, &search):
        return now.gap.distance - (CURVING_GAP if last_attempt else ROUNDING_GAP)
    return near.clearance[contact.test]


cdef bint line_is_clear(State* state, const double* start, const double* end, bint last_attempt) nogil:
    cdef Surroundings* near = &state.surroundings
    cdef double* floor = near.travel + near.cell.tests
    cdef double q[MAX_DOF]
    cdef Contact found[MOST_CONTACTS]
    cdef ContactSearch search
    cdef double spacing, needed = 1
    cdef bint clear = True, placed
    cdef int test, i, sample, samples
    travel_bounds(near.cell, start, end, near.travel)
    for test in range(near.cell.tests):
        if floor[test] - near.travel[test] < near.clearance[test]:
            needed = max(needed, near.travel[test] / max(near.clearance[test], LEAST_SPACING))
    samples = <int>min(ceil(needed), <double>MOST_SAMPLES)
    for sample in range(1, samples + 1):
        placed = False
        for test in range(near.cell.tests):
            floor[test] -= near.travel[test] / samples
            # The end is tested exactly. On the way, the next outputs will test again, and closer.
            spacing = 0 if sample == samples else 0.5 * max(near.clearance[test], LEAST_SPACING)
            if floor[test] >= near.clearance[test] - spacing or near.travel[test] == 0:
                continue
            if not placed:
                for i in range(state.dof):
                    q[i] = start[i] + (end[i] - start[i]) * sample / samples
                place(near.cell, q, near.poses_ahead)
                placed = True
            search = search_up_to(near.clearance[test] + SKIN / 2, found)
            run_test(near.cell, near.poses_ahead, test, &search)
            floor[test] = max(search.lower_bound, near.clearance[test])
            for i in range(search.count):
                add_plane_row(state, keep_plane(state, near.poses_ahead, found + i))
                if (found[i].gap.distance < near.clearance[test]
                        and found[i].gap.distance < least_allowed(state, found + i, last_attempt)):
                    clear, state.report.a, state.report.b = False, found[i].a, found[i].b
        if not clear:
            state.report.causes |= COLLISION
            return False
    return True


cdef bint stop_keeps_clearance(State* state, const double* path, int count, bint last_attempt) nogil:
    """Whether the way through the postures `path` is clear. Its contacts become rows either way."""
    cdef Surroundings* near = &state.surroundings
    cdef int i
    copy(near.floor, near.travel + near.cell.tests, near.cell.tests)
    for i in range(count):
        if not line_is_clear(state, path + i * state.dof, path + (i + 1) * state.dof, last_attempt):
            return False
    return True
