"""One closed form for every arm that has one.

The last joints of the loop, its tail, leave some element in place: the point where their axes meet,
or a plane across them if they are parallel. The other joints, three at most, must then carry that
element to its target on their own. A joint keeps two quantities of an element, so equating them on
both sides of a joint eliminates it. The tail follows in the same way.
"""

from libc.math cimport fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.quads cimport Quad, element, elements, quad, quad_at, root, spread
from kinematics_core.compiled.trig cimport angle_of
from kinematics_core.ik.kernels.elements cimport Element, element_of, kept_by, moved, placed, unplaced
from kinematics_core.ik.kernels.loop cimport Cut, Leniency, Loop, Verdict, close_loop
from kinematics_core.ik.kernels.problem cimport Problem, Rows, append, reserve
from kinematics_core.ik.kernels.root_pairs cimport on_two_lines
from kinematics_core.ik.kernels.roots cimport (Branches, Line, Value, Work, on_line, open_branches,
                                               seed_the_free)

cdef extern from *:
    "KC_DISPATCHED void kc_closed_form(const void*, const void*, const double*, void*, void*);"

cdef enum:
    MOST = 8  # four ways for the carriers, and two for the tail

cdef double[4] X_AXIS = [1, 0, 0, 0]


cdef struct Found:
    Branches branches[2]
    double x[6 * MOST]  # joint by joint, so that the arctangents vectorise
    double y[6 * MOST]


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
    cdef Quad lever = spread(1.0), x, y, scale
    if work.loop.prismatic[i]:
        value.x = t.z - e.z
        if plane:
            lever = e.z * e.z
            value.x = (t.offset - e.offset) / e.z
        value.y = value.x * value.x
    else:
        x = e.x * t.x + e.y * t.y
        y = e.x * t.y - e.y * t.x
        lever = root(x * x + y * y)
        scale = spread(1.0) / lever
        value.x = x * scale
        value.y = y * scale
    seed_the_free(work, i, &lever, NULL, branches, value)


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
    quad_at(found.x + i * MOST + 4 * half)[0] = x[0]
    quad_at(found.y + i * MOST + 4 * half)[0] = y[0]


cdef inline void solve_loop(const Cut* cut, Work* work, Found* found) nogil:
    cdef const Loop* loop = work.loop
    cdef int carriers = cut.carriers, tail = cut.tail, last = carriers + max(tail, 1) - 1
    cdef Value heads[3]
    cdef Value tails[2]
    cdef double side[6]
    cdef Element e, t, x_axis, spun
    cdef Line line
    cdef int i, half
    open_branches(found.branches, 1)
    open_branches(found.branches + 1, 0)
    for i in range(3):
        heads[i].x = spread(1.0)
        heads[i].y = spread(0.0)
    if carriers:
        e = placed(loop.link[carriers - 1], element_of(cut.inner), cut.plane)
        t = unplaced(loop.link[last], element_of(cut.outer), cut.plane)
        carry(work, carriers, e, t, cut.plane, found.branches, heads)
    # The tail must undo the rest of the loop: the mark gives its first joints, and a direction its last.
    t = unplaced(loop.link[last], element_of(cut.mark), False)
    x_axis = unplaced(loop.link[last], element_of(X_AXIS), True)
    for i in range(carriers):
        t, x_axis = past(loop, i, heads + i, t, False), past(loop, i, heads + i, x_axis, True)
        for half in range(2):
            record(&heads[i].x, &heads[i].y, i, half, found)
    e = placed(loop.link[max(last - 1, 0)], element_of(cut.mark), False)
    if tail == 3:
        seen_from(loop, carriers, carriers + 1, e, False, side)
        found.branches[1] = found.branches[0]
    for half in range(2 if tail == 3 else 1):
        if tail == 3:
            line.side = spread(2.0 * half - 1)
            carry_by_two(work, carriers, side, e, t, False, &line, found.branches + half, tails)
        elif tail == 2:
            align(work, carriers, e, t, False, found.branches, tails)
        spun = x_axis
        for i in range(carriers, last):
            record(&tails[i - carriers].x, &tails[i - carriers].y, i, half, found)
            spun = past(loop, i, tails + i - carriers, spun, True)
        record(&spun.x, &spun.y, last, half, found)


cdef void propose "kc_closed_form"(const void* any_cut, const void* any_problem, const double* given,
                                   void* any_work, void* any_rows) nogil:
    cdef const Cut* cut = <const Cut*>any_cut
    cdef const Problem* problem = <const Problem*>any_problem
    cdef Work* work = <Work*>any_work
    cdef Rows* rows = <Rows*>any_rows
    cdef const Branches* branches
    cdef Loop loop
    cdef Found found
    cdef double value[6 * MOST]
    cdef double* q
    cdef int i, slot, lane, joints = cut.carriers + cut.tail
    if not reserve(rows, MOST):
        return
    close_loop(cut, problem, given, &loop)
    work.loop = &loop
    for i in range(joints):
        work.scale[i] = cut.sign * problem.size if loop.prismatic[i] else cut.sign
    for i in range(0 if joints == 6 else 6 * MOST):
        found.x[i] = found.y[i] = 1
    solve_loop(cut, work, &found)
    for i in range(joints):
        for slot in range(i * MOST, (i + 1) * MOST):
            value[slot] = work.scale[i] * (
                found.x[slot] if loop.prismatic[i] else angle_of(found.x[slot], found.y[slot]))
    for slot in range(MOST):
        branches, lane = found.branches + slot // 4, slot % 4
        if element(branches.alive, lane) and (element(branches.free, lane) or not work.leniency.free_radius):
            q = append(rows, given, element(branches.margin, lane), slot)
            for i in range(joints):
                if loop.joint[i] >= 0:
                    q[loop.joint[i]] = value[i * MOST + slot]


cdef Verdict closed_form(const Cut* cut, const Problem* problem, const double* given, Leniency leniency,
                         Rows* rows) nogil:
    """Append the candidates, still unchecked. Joints that the cut does not solve for keep `given`."""
    cdef Work work
    cdef Verdict verdict
    work.seed, work.leniency, work.margin, work.lever, work.neglected = given, leniency, 1, 1, 0
    propose(cut, problem, given, &work, rows)
    # An error d in the equations moves a double root by about sqrt(d).
    verdict.lever = sqrt(work.lever)
    verdict.doubtful = not min(work.margin, verdict.lever) > max(1e-4, 10 * sqrt(cut.defect + work.neglected))
    return verdict
