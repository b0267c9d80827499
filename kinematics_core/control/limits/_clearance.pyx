"""Clearance between bodies: a velocity damper on the nearest points of each near pair.

    -gradient . v <= (distance - clearance) / horizon

One pair of points cannot see the far corner of a flat face coming down, nor an arc that turns towards an
obstacle. So the stop that would follow each output is checked too, and a contact that it comes to is kept
for a moment as one more row, a cutting plane.

Each test remembers a lower bound on its distance, which falls as the joints move. Most steps therefore look
at only the few pairs that are near.
"""

from libc.math cimport INFINITY, fabs

from kinematics_core.collision._cell cimport (Contact, ContactSearch, distance_gradient, look_closer, place,
                                              pose_of, run_test, search_nearest)
from kinematics_core.collision._leaving cimport NO_DEEPER, SHALLOW, signed_distance
from kinematics_core.collision._motion cimport travel_bounds
from kinematics_core.compiled.frames cimport copy, dot, rotate, transform, unrotate
from kinematics_core.control.limits.damper cimport ROUNDING_GAP, SKIN, add_row
from kinematics_core.control.limits.nearest_rows cimport Candidate, Selection, offer
from kinematics_core.control.state cimport COLLISION, MAX_DOF, MAX_PLANES, Plane, Surroundings
from kinematics_core.control.vectors cimport inner

cdef enum:
    MOST_CUTS = 6  # planes from one test in one posture of a stop

cdef double PLANE_LIFE = 0.05  # s. A plane stands for a surface only near where it was found
cdef double RESERVE = 5e-3  # m. A test looks this much further than it must, so that its lower bound lasts
cdef double SLACK = 0.5  # a lower bound at this share of the gap will do for a pair that is not approached
cdef double NEAR_EDGE = 1e-4  # m from where its damper ends: such a pair has a row even if it is at rest
cdef double QUIET = 0.2  # of the braking time: how long a test that needed no row can wait
cdef double TIGHT_TIME = 0.1  # s for which hulls that were found as near as their meshes stand for them
cdef double USEFUL_STEP = 0.01  # m along a stop. A test looks so far, however small its clearance
cdef int MOST_STEPS = 256  # for one test along one line of a stop


cdef struct Survey:
    # Of one test at the present posture.
    State* state
    Selection* selection
    double cutoff
    double horizon
    bint tight  # its hulls may stand for its meshes
    bint loose  # one of them was found not to


cdef struct StopCheck:
    # Of one test at a posture of the stop.
    State* state
    bint last_attempt
    int count
    double rank[MOST_CUTS]  # the distance; or, for a pair that breaks its bound, far less
    Contact cut[MOST_CUTS]
    bint clear


cdef inline ContactSearch search_up_to(double cutoff, Contact* found) nogil:
    """For the nearest points, or the deepest."""
    cdef ContactSearch search = search_nearest(cutoff, found)
    search.query.depth, search.nearest = True, False
    return search


cdef void add_plane_row(const State* state, const Plane* plane, Bounds* bounds) nogil:
    cdef const Surroundings* near = &state.surroundings
    cdef const double* T_b = pose_of(near.cell, near.poses, plane.b)
    cdef double gradient[MAX_DOF]
    cdef Contact contact
    cdef double distance
    contact.a, contact.b, contact.test = plane.a, plane.b, plane.test
    transform(near.poses + 12 * plane.a, plane.point[0], contact.gap.a)
    transform(T_b, plane.point[1], contact.gap.b)
    rotate(T_b, plane.normal, contact.gap.normal)
    distance = dot(contact.gap.normal, contact.gap.a) - dot(contact.gap.normal, contact.gap.b)
    copy(contact.gap.a, contact.gap.b, 3)  # the plane turns with b, so it is b's point under a's that counts
    distance_gradient(near.cell, near.poses, &contact, gradient)
    if plane.b >= near.cell.robot_parts:
        distance -= near.cell.part[plane.a].padding
    add_row(bounds, gradient, distance - near.clearance[plane.test], COLLISION, plane.a, plane.b)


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


cdef bint consider(void* context, Contact* contact) nogil:
    """Offer a row for a pair that is near its bound, or is being approached."""
    cdef Survey* survey = <Survey*>context
    cdef State* state = survey.state
    cdef Surroundings* near = &state.surroundings
    cdef Candidate* row = survey.selection.candidate + survey.selection.count
    cdef ContactSearch exact
    cdef int test = contact.test
    cdef double closing, by_hulls = contact.gap.lower_bound, edge = near.clearance[test] + SKIN
    distance_gradient(near.cell, near.poses, contact, row.gradient)
    closing = -inner(row.gradient, state.memory.last.rates, state.dof) * survey.horizon
    if by_hulls - edge > max(2 * closing, 0.0) + NEAR_EDGE:
        return False
    near.quiet[test], row.contact = 0, contact[0]
    if not contact.gap.exact and not (survey.tight and contact.gap.distance - by_hulls < NEAR_EDGE):
        exact = search_up_to(survey.cutoff, &row.contact)
        if not look_closer(near.cell, near.poses, test, contact.a, contact.b, &exact):
            survey.loose, near.tight[test] = True, 0
            return False
        survey.loose |= row.contact.gap.distance - by_hulls > NEAR_EDGE
        near.tight[test] = 0 if survey.loose else TIGHT_TIME
        distance_gradient(near.cell, near.poses, &row.contact, row.gradient)
    row.gap = row.contact.gap.distance - near.clearance[test]
    row.resting = row.gap < 2 * SKIN and fabs(closing) < 2 * SKIN
    offer(survey.selection)
    return False


cdef void survey_test(Survey* survey, int test, double reach) nogil:
    """Consider the test's pairs within `reach` of their clearance, and renew its lower bound."""
    cdef Surroundings* near = &survey.state.surroundings
    cdef double edge = near.clearance[test] + SKIN
    cdef ContactSearch search
    survey.cutoff, survey.tight, survey.loose = edge + 1.5 * reach + RESERVE, near.tight[test] > 0, False
    search = search_up_to(survey.cutoff, NULL)
    search.query.enough, search.query.slack = edge, SLACK
    search.query.hulls_beyond = edge - survey.tight * SKIN
    search.visit, search.context = consider, survey
    near.quiet[test] = QUIET * survey.state.settings.braking_time
    run_test(near.cell, near.poses, test, &search)
    near.lower_bound[test] = search.lower_bound


cdef void bound_clearance(State* state, Bounds* bounds) nogil:
    cdef Surroundings* near = &state.surroundings
    cdef double ahead[MAX_DOF]
    cdef Selection selection
    cdef Survey survey
    cdef const Candidate* row
    cdef double reach
    cdef int i, kept = 0, tests = near.cell.tests
    place(near.cell, state.q, near.poses)
    travel_bounds(near.cell, near.q, state.q, near.travel)
    for i in range(tests):
        near.lower_bound[i] = near.lower_bound[i] - near.travel[i] if near.known else -INFINITY
    copy(state.q, near.q, state.dof)
    near.known = True
    for i in range(state.dof):
        ahead[i] = state.q[i] + bounds.horizon * state.memory.last.rates[i]
    travel_bounds(near.cell, state.q, ahead, near.travel)
    for i in range(near.planes):
        near.plane[i].age += state.elapsed
        if near.plane[i].age < PLANE_LIFE:
            near.plane[kept] = near.plane[i]
            add_plane_row(state, near.plane + kept, bounds)
            kept += 1
    near.planes, selection.dof, selection.count = kept, state.dof, 0
    survey.state, survey.selection, survey.horizon = state, &selection, bounds.horizon
    for i in range(tests):
        near.quiet[i] -= state.elapsed
        near.tight[i] -= state.elapsed
        reach = near.travel[i] if near.quiet[i] <= 0 else 0
        if near.lower_bound[i] <= near.clearance[i] + SKIN + reach + NEAR_EDGE:
            survey_test(&survey, i, near.travel[i])
    for i in range(selection.count):
        row = selection.candidate + i
        add_row(bounds, row.gradient, row.gap, COLLISION, row.contact.a, row.contact.b)
        if row.resting:
            keep_plane(state, near.poses, &row.contact)  # or a flat face would rock from corner to corner


cdef inline double least_allowed(double distance, bint last_attempt) nogil:
    """What a curving stop is granted can add up, so it never leads into a contact, or a deep one."""
    if not last_attempt:
        return distance - ROUNDING_GAP
    cdef double barrier = 2 * NO_DEEPER if distance > 0 else -SHALLOW
    return min(distance - ROUNDING_GAP, max(distance - NO_DEEPER, barrier))


cdef bint judge(void* context, Contact* contact) nogil:
    """A pair keeps its clearance; or, if it is too near already, it comes no nearer."""
    cdef StopCheck* check = <StopCheck*>context
    cdef const Surroundings* near = &check.state.surroundings
    cdef double rank = contact.gap.distance, least = near.clearance[contact.test]
    cdef int i, slot = 0
    if rank > least + SKIN / 2:
        return False
    if rank < least:
        least = min(least, least_allowed(signed_distance(near.cell, near.poses, contact, least),
                                         check.last_attempt))
    if rank < least:
        check.clear, check.state.report.a, check.state.report.b = False, contact.a, contact.b
        rank -= 1e3
    if check.count < MOST_CUTS:
        slot = check.count
        check.count += 1
    else:
        for i in range(MOST_CUTS):
            if check.rank[i] > check.rank[slot]:
                slot = i
        if rank >= check.rank[slot]:
            return False
    check.rank[slot], check.cut[slot] = rank, contact[0]
    return False


cdef double check_posture(StopCheck* check, int test, double look) nogil:
    """Judge the test at `poses_ahead`. Return a lower bound on its distance, which is of use up to `look`."""
    cdef State* state = check.state
    cdef Surroundings* near = &state.surroundings
    cdef double edge = near.clearance[test] + SKIN / 2
    cdef ContactSearch search = search_up_to(max(edge, look), NULL)
    cdef int i
    search.query.hulls_beyond, search.visit, search.context, check.count = edge, judge, check, 0
    run_test(near.cell, near.poses_ahead, test, &search)
    for i in range(check.count):
        add_plane_row(state, keep_plane(state, near.poses_ahead, check.cut + i), &state.bounds)
    return search.lower_bound


cdef bint line_is_clear(StopCheck* check, const double* start, const double* end) nogil:
    """Conservative advancement proves that nothing is touched on the way. The end keeps the clearance."""
    cdef Surroundings* near = &check.state.surroundings
    cdef double* lower_bound = near.travel + near.cell.tests
    cdef double q[MAX_DOF]
    cdef double share, travel, placed = -1
    cdef int test, i, steps
    travel_bounds(near.cell, start, end, near.travel)
    for test in range(near.cell.tests):
        share, steps, travel = 0, 0, near.travel[test]
        while travel > 0 and share < 1 and lower_bound[test] - (1 - share) * travel < near.clearance[test]:
            steps += 1
            if steps > MOST_STEPS:
                name_nearest(check.state, test)
                return False
            # Parts that overlap already cannot be proved apart.
            share += (max(lower_bound[test], SKIN) if lower_bound[test] > 0 else USEFUL_STEP) / travel
            share = min(share, 1.0)
            if share != placed:
                for i in range(near.cell.dof):
                    q[i] = start[i] + (end[i] - start[i]) * share
                place(near.cell, q, near.poses_ahead)
                placed = share
            lower_bound[test] = check_posture(check, test, min((1 - share) * travel, USEFUL_STEP))
            if not check.clear and check.count:
                break
        lower_bound[test] -= (1 - share) * travel
    return check.clear


cdef void name_nearest(State* state, int test) nogil:
    cdef Contact contact
    cdef ContactSearch search = search_nearest(1e100, &contact)
    run_test(state.surroundings.cell, state.surroundings.poses_ahead, test, &search)
    if search.count:
        state.report.a, state.report.b = contact.a, contact.b


cdef bint stop_keeps_clearance(State* state, const double* path, int count, bint last_attempt) nogil:
    cdef Surroundings* near = &state.surroundings
    cdef StopCheck check
    cdef int i
    check.state, check.last_attempt, check.clear = state, last_attempt, True
    copy(near.lower_bound, near.travel + near.cell.tests, near.cell.tests)
    for i in range(count):
        if not line_is_clear(&check, path + i * state.dof, path + (i + 1) * state.dof):
            state.report.causes |= COLLISION
            return False
    return True
