"""Steps that keep the constraints, and shortcuts: of all joints, and of one (Geraerts and Overmars, 2007)."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove

from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning._edges cimport looks_free, proved_share
from kinematics_core.planning._projection cimport Aim, project
from kinematics_core.planning._regions cimport holds_along
from kinematics_core.planning.state cimport apart, between, has_ended, uniform

cdef double ROOM = 0.2  # a line keeps this share of its ends' depth in a constraint, for the trajectory
cdef double SHORTEST_STEP = 2e-3  # rad or m
cdef double WORTHWHILE = 0.003  # a shortcut that gains less of the length is not checked
cdef int SHORTCUTS = 60
cdef int PROVING = 2  # after this many failed proofs, each line is proved


cdef inline bint is_free(Route* route, const double* q0, const double* q1) nogil:
    return looks_free(route.work, q0, q1, route.margins) and (
        route.work.care < PROVING or proved_share(route.work, q0, q1, NULL) == INFINITY)


cdef inline bint keeps(Route* route, const double* q0, const double* q1) nogil:
    return not route.keep.regions or (
        not has_ended(&route.work.watch) and holds_along(route.keep, q0, q1, NULL, ROOM))


cdef bint can_move(Route* route, const double* q0, const double* q1) nogil:
    return keeps(route, q0, q1) and is_free(route, q0, q1)


cdef bint constrained_step(Route* route, const double* q0, const double* target, double length, bint exact,
                           double* q) nogil:
    """As `step_towards`, with no regard to collisions. The step is halved until its line keeps them."""
    cdef int dof = route.work.dof
    cdef double distance = apart(q0, target, dof)
    cdef Aim aim
    aim.share, aim.period = 0.5, NULL
    aim.least[0], aim.least[1], aim.most[0], aim.most[1] = 1e-3, 2e-3, 0.05, 0.1
    if distance <= length and (exact or not route.keep.regions):
        memcpy(q, target, dof * sizeof(double))
        if keeps(route, q0, q):
            return True
        length = distance / 2
    length = min(length, distance)
    while length > SHORTEST_STEP:
        between(q0, target, length / distance, dof, q)
        if not route.keep.regions:
            return True
        if (project(route.keep, &aim, q) and apart(q, target, dof) < distance - 0.05 * length
                and keeps(route, q0, q)):
            return True
        length /= 2
    return False


cdef bint step_towards(Route* route, const double* q0, const double* target, double length, bint exact,
                       double* q) nogil:
    return constrained_step(route, q0, target, length, exact, q) and is_free(route, q0, q)


cdef inline double length_of(const double* q, int count, int dof) nogil:
    cdef double length = 0
    cdef int i
    for i in range(1, count):
        length += apart(q + (i - 1) * dof, q + i * dof, dof)
    return length


cdef double path_length(const Route* route) nogil:
    return length_of(route.q, route.count, route.work.dof)


cdef inline void splice(Route* route, int first, int last, const double* rows, int count) nogil:
    """Put these rows in place of those between the waypoints `first` and `last`."""
    cdef int dof = route.work.dof
    memmove(route.q + (first + 1 + count) * dof, route.q + last * dof, (route.count - last) * dof * sizeof(double))
    memcpy(route.q + (first + 1) * dof, rows, count * dof * sizeof(double))
    route.count += count - (last - first - 1)


cdef void skip_waypoints(Route* route) nogil:
    cdef int last, first = 0, dof = route.work.dof
    while first + 2 < route.count:
        last = route.count - 1
        while last > first + 1 and not can_move(route, route.q + first * dof, route.q + last * dof):
            last -= 1 + (last - first) // 6
        if last > first + 1:
            splice(route, first, last, route.spare, 0)
        first += 1


cdef int point_at(const Route* route, double distance, double* q) nogil:
    """Set q to the posture that far along the path, and return the line that it is on."""
    cdef int i = 0, dof = route.work.dof
    cdef double length = apart(route.q, route.q + dof, dof)
    while distance > length and i + 2 < route.count:
        distance, i = distance - length, i + 1
        length = apart(route.q + i * dof, route.q + (i + 1) * dof, dof)
    between(route.q + i * dof, route.q + (i + 1) * dof, min(distance / (length + 1e-300), 1.0), dof, q)
    return i


cdef void try_shortcut(Route* route, bint one_joint) nogil:
    cdef int dof = route.work.dof, i, j, count, first, last
    cdef double total = path_length(route), begin = uniform(route.work), end = uniform(route.work)
    cdef double along = 0, length, step
    cdef double target[MAX_JOINTS]
    cdef double* rows = route.spare
    begin, end = min(begin, end) * total, max(begin, end) * total
    first, last = point_at(route, begin, rows), point_at(route, end, target)
    if first == last or route.count + 2 > MOST_WAYPOINTS:
        return
    count = 1
    if one_joint:
        j, count = <int>(uniform(route.work) * dof), last - first + 1
        memcpy(rows + dof, route.q + (first + 1) * dof, (count - 1) * dof * sizeof(double))
        for i in range(1, count):
            along += apart(route.q + (first + i - 1) * dof if i > 1 else rows, rows + i * dof, dof)
            rows[i * dof + j] = rows[j] + (target[j] - rows[j]) * min(along / (end - begin + 1e-300), 1.0)
    elif route.keep.regions:  # the straight line may leave the constraints, so walk along them
        step = end - begin
        while True:
            if (route.count + count + 2 > MOST_WAYPOINTS or along > end - begin
                    or not constrained_step(route, rows + (count - 1) * dof, target, step, True, rows + count * dof)):
                return
            step = 2 * apart(rows + (count - 1) * dof, rows + count * dof, dof)
            along += step / 2
            if apart(rows + count * dof, target, dof) == 0:
                break
            count += 1
    memcpy(rows + count * dof, target, dof * sizeof(double))
    length = length_of(rows, count + 1, dof)
    if length > end - begin - WORTHWHILE * total:
        return
    for i in range(count):
        if one_joint and not keeps(route, rows + i * dof, rows + (i + 1) * dof):
            return
        if not is_free(route, rows + i * dof, rows + (i + 1) * dof):
            return
    splice(route, first, last + 1, rows, count + 1)


cdef void shorten(Route* route) nogil:
    cdef int i
    skip_waypoints(route)
    for i in range(SHORTCUTS):
        if route.count > 2 and not has_ended(&route.work.watch):
            try_shortcut(route, i % 2 == 0)
    skip_waypoints(route)
