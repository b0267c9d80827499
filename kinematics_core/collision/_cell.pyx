"""Every pair of a robot and its surroundings: where the parts are, and which pairs need a closer look."""

from libc.math cimport fabs, sqrt
from libc.stdlib cimport malloc

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.collision._pair cimport solid_gap
from kinematics_core.collision.solid cimport DEEPEST
from kinematics_core.compiled.frames cimport compose, copy, cross, dot, slide, turn, unrotate
from kinematics_core.compiled.trig cimport sin_cos

cdef extern from *:
    "KC_DISPATCHED void kc_place(const void*, const double*, double*);"


cdef double* new_poses(const Cell* cell) nogil:
    return <double*>malloc(12 * (cell.robot_parts + cell.frames) * sizeof(double))


cdef void place_parts "kc_place"(const void* any_cell, const double* q, double* poses) nogil:
    cdef const Cell* cell = <const Cell*>any_cell
    cdef double* frames = poses + 12 * cell.robot_parts
    cdef const Frame* frame
    cdef double T[12]
    cdef double value, sine = 0, cosine = 1
    cdef int i
    copy(cell.frame[0].origin, frames, 12)
    for i in range(1, cell.frames):
        frame = cell.frame + i
        compose(frames + 12 * frame.parent, frame.origin, T)
        value = frame.multiplier * q[frame.index] + frame.offset
        if frame.prismatic:
            slide(T, value)
        else:
            sin_cos(value, &sine, &cosine)
            turn(T, sine, cosine)
        copy(T, frames + 12 * i, 12)
    for i in range(cell.robot_parts):
        compose(frames + 12 * cell.part[i].frame, cell.part[i].T, T)
        copy(T, poses + 12 * i, 12)


cdef void place(const Cell* cell, const double* q, double* poses) nogil:
    place_parts(cell, q, poses)


cdef bint look_closer(const Cell* cell, const double* poses, int test, int a, int b,
                      ContactSearch* search) nogil:
    cdef Query query = search.query
    cdef Contact contact
    cdef bint found, in_world = b >= cell.robot_parts
    cdef double padding = cell.part[a].padding if in_world else 0
    query.cutoff += padding
    query.enough += padding
    query.hulls_beyond += padding
    query.filled[1] = not in_world  # a mesh in the world may be a room
    found = solid_gap(cell.part[a].solid, poses + 12 * a, cell.part[b].solid, pose_of(cell, poses, b), &query,
                      &contact.gap)
    search.lower_bound = min(search.lower_bound, contact.gap.lower_bound - padding)
    if not found:
        return False
    contact.a, contact.b, contact.test = a, b, test
    contact.gap.distance -= padding
    contact.gap.lower_bound -= padding
    if search.visit != NULL:
        return search.visit(search.context, &contact)
    if search.nearest:
        if not search.count or contact.gap.distance < search.found[0].gap.distance:
            search.found[0], search.count = contact, 1
            search.query.cutoff = max(contact.gap.distance, 0.0)
        return False
    search.found[search.count] = contact
    search.count += 1
    return search.count == search.capacity


cdef inline double squared_gap(const double* A, const double* B) nogil:
    return (A[3] - B[3]) * (A[3] - B[3]) + (A[7] - B[7]) * (A[7] - B[7]) + (A[11] - B[11]) * (A[11] - B[11])


cdef inline double squared_gap_to_box(const double* T, const Node* node) nogil:
    cdef double d[3]
    cdef int k
    for k in range(3):
        d[k] = T[4 * k + 3] - node.T[4 * k + 3]
    unrotate(node.T, d, d)
    for k in range(3):
        d[k] = max(fabs(d[k]) - node.half[k], 0.0)
    return dot(d, d)


cdef bint against_world(const Cell* cell, const double* poses, int a, ContactSearch* search) nogil:
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef double squared, reach = cell.part[a].solid.reach + cell.part[a].padding, passed = 1e300
    cdef int top = 1
    cdef bint second_is_nearer
    stack[0] = cell.world
    while top:
        top -= 1
        node = stack[top]
        squared = squared_gap_to_box(poses + 12 * a, node)
        if squared > (reach + search.query.cutoff) * (reach + search.query.cutoff):
            passed = min(passed, squared)
        elif not node.count:
            node = cell.world + node.first
            second_is_nearer = search.nearest and (
                squared_gap_to_box(poses + 12 * a, node + 1) < squared_gap_to_box(poses + 12 * a, node))
            stack[top], stack[top + 1] = node + (not second_is_nearer), node + second_is_nearer
            top += 2
        elif (not cell.allowed[<Py_ssize_t>a * cell.world_parts + node.first]
              and look_closer(cell, poses, cell.pairs + a, a, cell.robot_parts + node.first, search)):
            return True
    search.lower_bound = min(search.lower_bound, sqrt(passed) - reach)
    return False


cdef bint run_test(const Cell* cell, const double* poses, int test, ContactSearch* search) nogil:
    cdef int a, b
    cdef double gap
    if test >= cell.pairs:
        return against_world(cell, poses, test - cell.pairs, search)
    a, b = cell.pair[2 * test], cell.pair[2 * test + 1]
    gap = sqrt(squared_gap(poses + 12 * a, poses + 12 * b))
    gap -= cell.part[a].solid.reach + cell.part[b].solid.reach
    if gap <= search.query.cutoff:
        return look_closer(cell, poses, test, a, b, search)
    search.lower_bound = min(search.lower_bound, gap)
    return False


cdef void run_tests(const Cell* cell, const double* poses, ContactSearch* search) nogil:
    """The hand against the world is the likeliest hit."""
    cdef int test, a, b
    cdef double reach
    for a in range(cell.tests - cell.pairs - 1, -1, -1):
        if against_world(cell, poses, a, search):
            return
    for test in range(cell.pairs):
        a, b = cell.pair[2 * test], cell.pair[2 * test + 1]
        reach = cell.part[a].solid.reach + cell.part[b].solid.reach + search.query.cutoff
        if (squared_gap(poses + 12 * a, poses + 12 * b) <= reach * reach
                and look_closer(cell, poses, test, a, b, search)):
            return


cdef bint collides(const Cell* cell, const double* q, double margin, double* poses, Contact* contact) nogil:
    cdef ContactSearch search = search_within(margin, contact, 1)
    place_parts(cell, q, poses)
    run_tests(cell, poses, &search)
    return search.count > 0


cdef bint collides_again(const Cell* cell, const double* q, double margin, double* poses,
                         Contact* contact) nogil:
    cdef ContactSearch search = search_within(margin, contact, 1)
    place_parts(cell, q, poses)
    if not look_closer(cell, poses, contact.test, contact.a, contact.b, &search):
        run_tests(cell, poses, &search)
    return search.count > 0


cdef void add_point_speeds(const Cell* cell, const double* poses, int part, const double* point,
                           const double* normal, double sign, double* row) nogil:
    cdef const double* T
    cdef double axis[3]
    cdef double velocity[3]
    cdef int k, frame = cell.part[part].frame
    while frame:
        T = poses + 12 * (cell.robot_parts + frame)
        for k in range(3):
            axis[k], velocity[k] = T[4 * k + 2], point[k] - T[4 * k + 3]
        cross(axis, velocity, velocity)
        row[cell.frame[frame].index] += sign * cell.frame[frame].multiplier * dot(
            &axis[0] if cell.frame[frame].prismatic else &velocity[0], normal)
        frame = cell.frame[frame].parent


cdef void distance_gradient(const Cell* cell, const double* poses, const Contact* contact, double* row) nogil:
    cdef int j
    for j in range(cell.dof):
        row[j] = 0
    add_point_speeds(cell, poses, contact.a, contact.gap.a, contact.gap.normal, 1, row)
    add_point_speeds(cell, poses, contact.b, contact.gap.b, contact.gap.normal, -1, row)
