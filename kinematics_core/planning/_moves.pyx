"""Steps that keep the constraints, and shortcuts: of all joints, and of one (Geraerts and Overmars, 2007)."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove, memset

from kinematics_core.collision._cell cimport Cell, Frame
from kinematics_core.compiled.frames cimport copy, invert
from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning._edges cimport looks_free, proved_share
from kinematics_core.planning._projection cimport Aim, project
from kinematics_core.planning._regions cimport BALL, TURN, Region, Stage, holds_along, region_pose
from kinematics_core.planning.state cimport apart, between, has_ended, uniform

cdef double ROOM = 0.2  # a line keeps this share of its ends' depth in a constraint, for the trajectory
cdef double SHORTEST_STEP = 2e-3  # rad or m
cdef double WORTHWHILE = 0.006  # a shortcut that gains less of the length is not checked
cdef double FIRST_STRIDE = 0.03, LEAST_STRIDE = 0.008, FURTHEST = 0.3  # m, of a part that is withdrawn
cdef int MOST_STRIDES = 24
cdef int SHORTCUTS = 140
cdef double CORNER_SHARE = 0.35, WHOLE_PATH_SHARE = 0.2, PART_WAY_SHARE = 0.4  # of the shortcuts
# After this many failed proofs, each line of a path is proved; and then each step of the search.
cdef int PROVING_PATHS = 2, PROVING_STEPS = 8


cdef inline bint is_free(Route* route, const double* q0, const double* q1, int proving) nogil:
    return looks_free(route.work, q0, q1, route.margins) and (
        route.work.care < proving or proved_share(route.work, q0, q1, NULL) == INFINITY)


cdef inline bint keeps(Route* route, const double* q0, const double* q1) nogil:
    return not route.keep.regions or (
        not has_ended(&route.work.watch) and holds_along(route.keep, q0, q1, NULL, ROOM))


cdef bint can_move(Route* route, const double* q0, const double* q1) nogil:
    return keeps(route, q0, q1) and is_free(route, q0, q1, PROVING_PATHS)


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
    return constrained_step(route, q0, target, length, exact, q) and is_free(route, q0, q, PROVING_STEPS)


cdef int pose_regions(const Cell* cell, int part, Stage* stage, Region* region) nogil:
    """Fill two regions of no size, for the part's place and its rotation. Return how many stages it has."""
    cdef const Frame* frame
    cdef int i, k, count = 1, at = cell.part[part].frame
    while at:
        count, at = count + 1, cell.frame[at].parent
    if count > MAX_JOINTS:
        return 0
    copy(cell.part[part].T, stage[count - 1].T, 12)
    at = cell.part[part].frame
    for i in range(count - 2, -1, -1):
        frame = cell.frame + at
        copy(frame.origin, stage[i].T, 12)
        stage[i].multiplier, stage[i].offset, at = frame.multiplier, frame.offset, frame.parent
        stage[i].index, stage[i].prismatic = frame.index, frame.prismatic
    memset(region, 0, 2 * sizeof(Region))
    for i in range(2):
        region[i].kind, region[i].alternatives = TURN if i else BALL, 1
        region[i].stage, region[i].stages = stage, count
        for k in range(0, 12, 5):
            region[i].before[k] = region[i].after[k] = 1
    return count


cdef int withdraw(Route* route, const double* q0, int part, int way) nogil:
    cdef Stage stage[MAX_JOINTS]
    cdef Region region[2]
    cdef ConstraintSet placed = route.keep[0]
    cdef Aim aim
    cdef double T[12]
    cdef double* q = route.spare
    cdef double moved = 0, stride = FIRST_STRIDE, sign = 1 - 2 * (way % 2)
    cdef int k, count = 0, axis = 2 - way % 6 // 2, dof = route.work.dof
    if route.work.model.cell == NULL or not pose_regions(route.work.model.cell, part, stage, region):
        return 0
    region_pose(region, q0, T, NULL)
    invert(T, region[1].before)
    placed.region, placed.regions, aim.share, aim.period = region, 2, 1, NULL
    aim.least[0] = aim.least[1] = aim.most[0] = aim.most[1] = 1
    while stride >= LEAST_STRIDE and moved < FURTHEST and count < MOST_STRIDES:
        for k in range(3):
            region[0].before[4 * k + 3] = -T[4 * k + 3] - sign * (moved + stride) * (
                T[4 * k + axis] if way < 6 else <double>(k == axis))
        memcpy(q, q0, dof * sizeof(double))
        if project(&placed, &aim, q) and keeps(route, q0, q) and is_free(route, q0, q, PROVING_STEPS):
            moved, count, stride = moved + stride, count + 1, 2 * stride
            q0, q = q, q + dof
        else:
            stride /= 3
    return count if moved > FIRST_STRIDE else 0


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
    cdef size_t row = dof * sizeof(double)
    memmove(route.q + (first + 1 + count) * dof, route.q + last * dof, (route.count - last) * row)
    memcpy(route.q + (first + 1) * dof, rows, count * row)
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


cdef bint is_shorter(Route* route, const double* rows, int count, double length) nogil:
    """Whether these rows are worth putting in place of a part of the path that has this length."""
    cdef int i, dof = route.work.dof
    if length_of(rows, count, dof) > length - WORTHWHILE * path_length(route):
        return False
    for i in range(count - 1):
        if not can_move(route, rows + i * dof, rows + (i + 1) * dof):
            return False
    return True


cdef void cut_corners(Route* route) nogil:
    """Join two random postures on the path. Where the line would break a constraint, walk along that."""
    cdef int dof = route.work.dof, first, last, count = 1
    cdef double total = path_length(route), begin = uniform(route.work), end = uniform(route.work)
    cdef double walked = 0, step = INFINITY
    cdef double target[MAX_JOINTS]
    cdef double* here = route.spare
    begin, end = min(begin, end) * total, max(begin, end) * total
    first, last = point_at(route, begin, here), point_at(route, end, target)
    if first == last:
        return
    while apart(here, target, dof) > 0:
        if (route.count + count + 1 > MOST_WAYPOINTS or walked > end - begin
                or not constrained_step(route, here, target, step, True, here + dof)):
            return
        step = 2 * apart(here, here + dof, dof)
        walked, here, count = walked + step / 2, here + dof, count + 1
    if is_shorter(route, route.spare, count, end - begin):
        splice(route, first, last + 1, route.spare, count)


cdef void straighten(Route* route, int first, int last, int joint, double share) nogil:
    """Move the waypoints between two others towards the line that joins those: one joint, or with -1 all."""
    cdef int i, j, dof = route.work.dof, count = last - first + 1
    cdef const double* old = route.q + first * dof
    cdef const double* end = route.q + last * dof
    cdef double* rows = route.spare
    cdef double along = 0, length = length_of(old, count, dof)
    memcpy(rows, old, count * dof * sizeof(double))
    for i in range(1, count - 1):
        along += apart(old + (i - 1) * dof, old + i * dof, dof) / (length + 1e-300)
        for j in range(dof):
            if j == joint or joint < 0:
                rows[i * dof + j] += share * (old[j] + along * (end[j] - old[j]) - rows[i * dof + j])
    if is_shorter(route, rows, count, length):
        splice(route, first, last, rows + dof, count - 2)


cdef void shorten(Route* route) nogil:
    cdef Work* work = route.work
    cdef int first, last, joint
    skip_waypoints(route)
    for _ in range(SHORTCUTS if work.care < PROVING_PATHS else SHORTCUTS // 3):
        if route.count < 3 or has_ended(&work.watch):
            break
        if uniform(work) < CORNER_SHARE:
            cut_corners(route)
            continue
        first, last = 0, route.count - 1
        if uniform(work) > WHOLE_PATH_SHARE:
            first = <int>(uniform(work) * (route.count - 2))
            last = first + 2 + <int>(uniform(work) * (route.count - 2 - first))
        joint = <int>(uniform(work) * (work.dof + 1)) - 1
        straighten(route, first, last, joint, min(uniform(work) / PART_WAY_SHARE, 1.0))
    skip_waypoints(route)
