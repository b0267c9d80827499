"""One closed form for every arm that has one.

The last joints of the loop are an axis group, which leaves some element in place: the point where its axes
meet, or a plane across them if they are parallel. The positioning joints, three at most, must then carry
that element to its target on their own. A joint keeps two quantities of an element, so equating them on
both sides of a joint eliminates it. The group follows in the same way. This is Pieper's (1968)
decomposition, in the subproblem style of Elias and Wen (2025).
"""

from libc.math cimport fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.compiled.quads cimport Quad, element, elements, least, quad, quad_at, root, spread
from kinematics_core.compiled.trig cimport angle_of
from kinematics_core.ik.kernels.algebra._quartic cimport by_quartic, side_determinant, side_size
from kinematics_core.ik.kernels.algebra.elements cimport Element, element_of, kept_by, moved, placed, unplaced
from kinematics_core.ik.kernels.algebra.roots cimport (
    Branches, Line, Value, Work, on_line, open_branches, seed_the_free,
)
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Loop, Verdict, close_loop
from kinematics_core.ik.kernels.data.problem cimport (
    Note, Problem, Rows, Table, append, close_rows, enter_row, open_rows, open_table, reserve,
)

cdef extern from *:
    "KC_DISPATCHED void kc_closed_form(const void*, const void*, const double*, void*, void*);"

cdef enum:
    MOST = 8  # four ways for the positioning joints, and two for the group

cdef double RANK_ONE = 1e-5  # a side whose second singular value is smaller is solved as if it were zero
cdef double CLEAR = 1e-4  # roots whose margin and radius are larger are far from any singularity
cdef double ROUNDING = 1e-15
cdef double AMPLIFICATION = 10  # of an error at an axis on the tip's pose, for an arm that does not slide
cdef double[4] X_AXIS = [1, 0, 0, 0]


cdef struct Found:
    Branches branches[2]
    # Joint by joint, so that the arctangents vectorise: four values for each, and then four more for each
    # joint of a group of three.
    double x[4 * (6 + 3)]
    double y[4 * (6 + 3)]


cdef inline void seen_from(const Loop* loop, int middle, int i, Element e, bint plane, double* side) nogil:
    """What joint `middle` keeps of e, as affine functions of its neighbour i, which moves e."""
    cdef Value samples, kept
    cdef double* values
    cdef double mean
    cdef int k
    samples.x = quad(1, 0, -1, 0)
    samples.y = quad(0, 1, 0, 0)
    if i > middle:
        e = placed(loop.link[middle], moved(&samples, 1, loop.prismatic[i], e, plane), plane)
    else:
        e = unplaced(loop.link[i], moved(&samples, -1, loop.prismatic[i], e, plane), plane)
    kept = kept_by(loop.prismatic[middle], e, plane)
    for k in range(2):
        values = elements(&kept.y if k else &kept.x)
        mean = (values[0] + values[2]) / 2
        side[3 * k], side[3 * k + 1], side[3 * k + 2] = values[0] - mean, values[1] - mean, mean
        if loop.prismatic[i]:
            side[3 * k + 1], side[3 * k + 2] = mean - values[1], values[1]


cdef inline void align(Work* work, int i, Element e, Element t, bint plane, Branches* branches,
                       Value* value) nogil:
    """The value of joint i that brings e nearest to t."""
    cdef Quad radius = spread(1.0), x, y, scale
    if work.loop.prismatic[i]:
        value.x = t.z - e.z
        if plane:
            radius = e.z * e.z
            value.x = (t.offset - e.offset) / e.z
        value.y = value.x * value.x
    else:
        x = e.x * t.x + e.y * t.y
        y = e.x * t.y - e.y * t.x
        radius = root(x * x + y * y)
        scale = spread(1.0) / radius
        value.x = x * scale
        value.y = y * scale
    seed_the_free(work, i, &radius, NULL, branches, value)


cdef inline void carry_by_two(Work* work, int i, const double* side, Element e, Element t, bint plane,
                              Line* line, Branches* branches, Value* values) nogil:
    """Solve Z_i link_i Z_i+1 e = t by the better of two equations.

    `side` is seen_from(i, i + 1), and `line` says which root to take.
    """
    cdef Value wanted = kept_by(work.loop.prismatic[i], t, plane)
    if fabs(side[3]) + fabs(side[4]) > fabs(side[0]) + fabs(side[1]):
        wanted.x = wanted.y
        side += 3
    line.a = spread(side[0])
    line.b = spread(side[1])
    line.c = wanted.x - side[2]
    on_line(work, i + 1, line, branches, values + 1)
    e = placed(work.loop.link[i], moved(values + 1, 1, work.loop.prismatic[i + 1], e, plane), plane)
    align(work, i, e, t, plane, branches, values)


cdef inline void in_turn(Work* work, int i, const double* first, int k, const double* flat,
                         Branches* branches, Value* values) nogil:
    """Solve first(joint i) = flat(joint k), where `flat` has rank one, so that one equation lacks k."""
    cdef int wide = flat[1] * flat[1] + flat[4] * flat[4] > flat[0] * flat[0] + flat[3] * flat[3]
    cdef double length = sqrt(flat[wide] * flat[wide] + flat[3 + wide] * flat[3 + wide])
    cdef double dx = flat[wide] / length if length else 1, dy = flat[3 + wide] / length if length else 0
    cdef double gap0 = flat[2] - first[2], gap1 = flat[5] - first[5]
    cdef Line line
    open_branches(branches, 4)
    line.a = spread(dx * first[3] - dy * first[0])
    line.b = spread(dx * first[4] - dy * first[1])
    line.c = spread(dx * gap1 - dy * gap0)
    line.side = quad(-1, -1, 1, 1)
    on_line(work, i, &line, branches, values + i)
    if element(branches.free, 0):  # then joint k turns with it, unless joint i moves nothing
        work.unusual |= side_size(first) > 10 * work.leniency.free_radius
    line.a = spread(dx * flat[0] + dy * flat[3])
    line.b = spread(dx * flat[1] + dy * flat[4])
    line.c = (values[i].x * (dx * first[0] + dy * first[3])
              + values[i].y * (dx * first[1] + dy * first[4]) - (dx * gap0 + dy * gap1))
    line.side = quad(-1, 1, -1, 1)
    on_line(work, k, &line, branches, values + k)


cdef inline void neglect(Work* work, double term) nogil:
    work.neglected = term
    if work.leniency.miss:
        work.leniency.miss = max(work.leniency.miss, 10 * sqrt(term))
        work.leniency.split = max(work.leniency.split, sqrt(term))
    if work.leniency.merge:
        work.leniency.merge += 10 * term
        work.leniency.free_radius += 10 * term
    if work.leniency.graze:
        work.leniency.graze += 10 * term


cdef inline void on_two_lines(Work* work, const double* left, const double* right, Branches* branches,
                              Value* values) nogil:
    """Solve left(joint 0) = right(joint 2), for up to four pairs of values."""
    cdef double left_size = side_size(left), right_size = side_size(right)
    cdef double left_gain = fabs(side_determinant(left)) / left_size
    cdef double right_gain = fabs(side_determinant(right)) / right_size
    cdef bint left_flat = left_gain < RANK_ONE, right_flat = right_gain < RANK_ONE
    if right_flat and (not left_flat or right_size >= left_size):
        neglect(work, right_gain)
        in_turn(work, 0, left, 2, right, branches, values)
    elif left_flat:
        neglect(work, left_gain)
        in_turn(work, 2, right, 0, left, branches, values)
    else:
        work.unusual = True
        if right_gain >= left_gain:
            by_quartic(work, 0, left, 2, right, branches, values)
        else:
            by_quartic(work, 2, right, 0, left, branches, values)


cdef inline void carry(Work* work, int joints, Element e, Element t, bint plane, Branches* branches,
                       Value* values) nogil:
    """The values of the loop's first `joints` joints, one to three, that take e to t."""
    cdef const Loop* loop = work.loop
    cdef double left[6]
    cdef double right[6]
    cdef Line line
    if joints == 1:
        align(work, 0, e, t, plane, branches, values)
    elif joints == 2:
        open_branches(branches, 2)
        seen_from(loop, 0, 1, e, plane, right)
        line.side = quad(-1, 1, -1, 1)
        carry_by_two(work, 0, right, e, t, plane, &line, branches, values)
    else:
        seen_from(loop, 1, 0, t, plane, left)
        seen_from(loop, 1, 2, e, plane, right)
        on_two_lines(work, left, right, branches, values)
        t = unplaced(loop.link[0], moved(values, -1, loop.prismatic[0], t, plane), plane)
        e = placed(loop.link[1], moved(values + 2, 1, loop.prismatic[2], e, plane), plane)
        align(work, 1, e, t, plane, branches, values + 1)


cdef inline Element past(const Loop* loop, int i, const Value* value, Element e, bint plane) nogil:
    """The element as it is seen from beyond joint i and its link."""
    return unplaced(loop.link[i], moved(value, -1, loop.prismatic[i], e, plane), plane)


cdef inline void record(const Quad* x, const Quad* y, int i, int half, Found* found) nogil:
    quad_at(found.x + 4 * (i + 3 * half))[0] = x[0]
    quad_at(found.y + 4 * (i + 3 * half))[0] = y[0]


cdef inline bint solve_loop(const Decomposition* decomposition, Work* work, Found* found) nogil:
    """False if the positioning joints have no solution."""
    cdef const Loop* loop = work.loop
    cdef int positioning = decomposition.positioning, group = decomposition.group
    cdef int last = positioning + max(group, 1) - 1
    cdef Value heads[3]
    cdef Value inner[2]
    cdef double side[6]
    cdef Element e, t, x_axis, spun
    cdef Line line
    cdef Quad dead
    cdef int i, half
    open_branches(found.branches, 1)
    open_branches(found.branches + 1, 0)
    for i in range(3):
        heads[i].x = spread(1.0)
        heads[i].y = spread(0.0)
    if positioning:
        e = placed(loop.link[positioning - 1], element_of(decomposition.inner), decomposition.plane)
        t = unplaced(loop.link[last], element_of(decomposition.outer), decomposition.plane)
        carry(work, positioning, e, t, decomposition.plane, found.branches, heads)
        dead = -found.branches[0].alive
        if least(&dead) == 0:
            return False
    # The group must undo the rest of the loop: the mark gives its first joints, and a direction its last.
    t = unplaced(loop.link[last], element_of(decomposition.mark), False)
    x_axis = unplaced(loop.link[last], element_of(X_AXIS), True)
    for i in range(positioning):
        t, x_axis = past(loop, i, heads + i, t, False), past(loop, i, heads + i, x_axis, True)
        record(&heads[i].x, &heads[i].y, i, 0, found)
    e = placed(loop.link[max(last - 1, 0)], element_of(decomposition.mark), False)
    if group == 3:
        seen_from(loop, positioning, positioning + 1, e, False, side)
        found.branches[1] = found.branches[0]
    for half in range(2 if group == 3 else 1):
        if group == 3:
            line.side = spread(2.0 * half - 1)
            carry_by_two(work, positioning, side, e, t, False, &line, found.branches + half, inner)
            if work.leniency.only_free:
                work.demand = line.c / root(line.a * line.a + line.b * line.b)
        elif group == 2:
            align(work, positioning, e, t, False, found.branches, inner)
        spun = x_axis
        for i in range(positioning, last):
            record(&inner[i - positioning].x, &inner[i - positioning].y, i, half, found)
            spun = past(loop, i, inner + i - positioning, spun, True)
        record(&spun.x, &spun.y, last, half, found)
    return True


cdef inline void open_work(Work* work, const Decomposition* decomposition, const double* given,
                           Leniency leniency) nogil:
    work.seed, work.leniency, work.margin, work.radius, work.neglected = given, leniency, 1, 1, 0
    work.unusual, work.slides, work.free_lanes = False, False, 0
    work.positioning = decomposition.positioning
    work.demand = spread(0.0)


cdef void propose "kc_closed_form"(const void* any_decomposition, const void* any_problem,
                                   const double* given, void* any_work, void* any_rows) nogil:
    cdef const Decomposition* decomposition = <const Decomposition*>any_decomposition
    cdef const Problem* problem = <const Problem*>any_problem
    cdef Work* work = <Work*>any_work
    cdef Rows* rows = <Rows*>any_rows
    cdef const Branches* branches
    cdef Loop loop
    cdef Found found
    cdef double value[4 * (6 + 3)]
    cdef const double* source[2][6]  # where each joint's four values are, for either half
    cdef double* q
    cdef Note* note
    cdef int i, half, lane, at, halves = 2 if decomposition.group == 3 else 1
    cdef int joints = decomposition.positioning + decomposition.group
    if not reserve(rows, MOST):
        return
    close_loop(decomposition, problem, given, &loop)
    work.loop = &loop
    for i in range(joints):
        work.scale[i] = decomposition.sign * (problem.size if loop.prismatic[i] else 1)
        work.slides |= loop.prismatic[i]
    if not solve_loop(decomposition, work, &found):
        return
    for at in range(4 * (joints + 3 * (halves - 1))):
        value[at] = angle_of(found.x[at], found.y[at])
    for i in range(joints):
        if loop.prismatic[i]:  # only a positioning joint can be
            quad_at(value + 4 * i)[0] = quad_at(found.x + 4 * i)[0]
        source[0][i] = value + 4 * i
        source[1][i] = value + 4 * i + 12 * (i >= decomposition.positioning)
    for half in range(halves):
        branches = found.branches + half
        for lane in range(4):
            if element(branches.alive, lane) and (element(branches.free, lane)
                                                  or not work.leniency.only_free):
                note = rows.note + rows.count
                q = append(rows, given, element(branches.margin, lane), 4 * half + lane)
                note.free, note.missed = <int>element(branches.free, lane), element(branches.missed, lane) > 0
                for i in range(joints):
                    if loop.joint[i] >= 0:
                        q[loop.joint[i]] = work.scale[i] * source[half][i][lane]


cdef Verdict closed_form(const Decomposition* decomposition, const Problem* problem, const double* given,
                         Leniency leniency, Rows* rows) nogil:
    cdef Work work
    cdef Verdict verdict
    open_work(&work, decomposition, given, leniency)
    propose(decomposition, problem, given, &work, rows)
    verdict.margin, verdict.unusual, verdict.free_lanes = work.margin, work.unusual, work.free_lanes
    verdict.roots = -1
    copy(elements(&work.demand), verdict.demand, 4)
    # An error d in the equations moves a double root by about sqrt(d).
    verdict.radius = sqrt(work.radius)
    verdict.error = 1 if work.unusual or work.slides else AMPLIFICATION * (
        decomposition.defect + work.neglected + ROUNDING / verdict.radius)
    verdict.doubtful = not min(work.margin, verdict.radius) > max(
        CLEAR, 10 * sqrt(decomposition.defect + work.neglected))
    return verdict


cdef bint closed_form_table(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Leniency leniency, Table* table) nogil:
    cdef Rows rows
    cdef int i
    open_rows(&rows, problem.n)
    open_table(table, given, problem.n)
    cdef bint by_quartic_roots = closed_form(decomposition, problem, given, leniency, &rows).unusual
    for i in range(rows.count):
        enter_row(&rows, i, table)
    close_rows(&rows)
    return by_quartic_roots
