"""One closed form for every arm that has one.

The last joints of the loop, its tail, leave some element in place: the point where their axes meet,
or a plane across them if they are parallel. The other joints, three at most, must then carry that
element to its target on their own. A joint keeps two quantities of an element, so equating them on
both sides of a joint eliminates it. The tail follows in the same way.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport compose, copy, dot, rotate, slide, turn, unrotate
from kinematics_core.compiled.trig cimport angle_of
from kinematics_core.ik.kernels.loop cimport Cut, Leniency, Loop, Verdict, close_loop
from kinematics_core.ik.kernels.problem cimport Problem, Rows, append, reserve
from kinematics_core.ik.kernels.roots cimport (Partial, Value, Work, from_seed, is_free, on_line,
                                               on_two_lines, value_of)

cdef extern from *:
    "KC_DISPATCHED void kc_closed_form(const void*, const void*, const double*, void*, void*);"

cdef enum:
    MOST = 8


cdef struct Found:
    int count
    double x[6 * MOST]  # joint by joint, so that the arctangents vectorise
    double y[6 * MOST]
    double margin[MOST]
    int branch[MOST]


# An element is four numbers: a point and a spare, or a plane's unit normal and offset.

cdef inline void place(const double* T, const double* e, bint plane, double* out) nogil:
    cdef double offset = e[3]
    rotate(T, e, out)
    if plane:
        out[3] = offset + out[0] * T[3] + out[1] * T[7] + out[2] * T[11]
    else:
        out[0], out[1], out[2], out[3] = out[0] + T[3], out[1] + T[7], out[2] + T[11], 0


cdef inline void unplace(const double* T, const double* e, bint plane, double* out) nogil:
    if plane:
        out[3] = e[3] - e[0] * T[3] - e[1] * T[7] - e[2] * T[11]
        unrotate(T, e, out)
    else:
        out[0], out[1], out[2], out[3] = e[0] - T[3], e[1] - T[7], e[2] - T[11], 0
        unrotate(T, out, out)


cdef inline void move(Value v, double sign, bint prismatic, const double* e, bint plane, double* out) nogil:
    cdef double x = e[0], y = e[1], z = e[2], offset = e[3]
    if not prismatic:
        x, y = v.x * x - sign * v.y * y, v.x * y + sign * v.y * x
    elif plane:
        offset += sign * v.x * z
    else:
        z += sign * v.x
    out[0], out[1], out[2], out[3] = x, y, z, offset


cdef inline Value kept_by(bint prismatic, const double* e, bint plane) nogil:
    """The two quantities of an element that a joint on the z axis does not change."""
    if prismatic:
        return value_of(e[0], e[1])
    return value_of(e[2], e[3] if plane else 0.5 * dot(e, e))


cdef inline void seen_from(const Loop* loop, int middle, int i, const double* e, bint plane,
                           double* side) nogil:
    """What joint `middle` keeps of e, as affine functions of its neighbour i, which moves e."""
    cdef double moved[4]
    cdef Value kept[3]
    cdef Value mean
    cdef int sample
    for sample in range(3):
        move(value_of(1 - sample, sample == 1), 1 if i > middle else -1, loop.prismatic[i], e, plane, moved)
        if i > middle:
            place(loop.link[middle], moved, plane, moved)
        else:
            unplace(loop.link[i], moved, plane, moved)
        kept[sample] = kept_by(loop.prismatic[middle], moved, plane)
    mean = value_of((kept[0].x + kept[2].x) / 2, (kept[0].y + kept[2].y) / 2)
    side[0], side[1], side[2] = kept[0].x - mean.x, kept[1].x - mean.x, mean.x
    side[3], side[4], side[5] = kept[0].y - mean.y, kept[1].y - mean.y, mean.y
    if loop.prismatic[i]:
        side[1], side[2], side[4], side[5] = -side[1], kept[1].x, -side[4], kept[1].y


cdef inline Value align(Work* work, int i, const double* e, const double* t, bint plane, bint* free) nogil:
    """The value of joint i that brings e nearest to t."""
    cdef double x, y, length
    if work.loop.prismatic[i]:
        if plane and is_free(work, e[2] * e[2]):
            free[0] = True
            return from_seed(work, i)
        x = (t[3] - e[3]) / e[2] if plane else t[2] - e[2]
        return value_of(x, x * x)
    x, y = e[0] * t[0] + e[1] * t[1], e[0] * t[1] - e[1] * t[0]
    length = sqrt(x * x + y * y)
    if is_free(work, length):
        free[0] = True
        return from_seed(work, i)
    length = 1 / length
    return value_of(x * length, y * length)


cdef inline int carry_by_two(Work* work, int i, const double* side, const double* e, const double* t,
                             bint plane, const Partial* start, Partial* out) nogil:
    """Solve Z_i link_i Z_i+1 e = t by the better of two equations; `side` is seen_from(i, i + 1)."""
    cdef Value wanted = kept_by(work.loop.prismatic[i], t, plane)
    cdef Value roots[2]
    cdef Partial state = start[0]
    cdef double moved[4]
    cdef int root, count
    if fabs(side[3]) + fabs(side[4]) > fabs(side[0]) + fabs(side[1]):
        count = on_line(work, i + 1, side[3], side[4], wanted.y - side[5], &state, roots)
    else:
        count = on_line(work, i + 1, side[0], side[1], wanted.x - side[2], &state, roots)
    for root in range(count):
        move(roots[root], 1, work.loop.prismatic[i + 1], e, plane, moved)
        place(work.loop.link[i], moved, plane, moved)
        out[root].margin, out[root].free, out[root].branch = state.margin, state.free, 2 * state.branch + root
        out[root].value[0] = align(work, i, moved, t, plane, &out[root].free)
        out[root].value[1] = roots[root]
    return count


cdef inline int carry(Work* work, int joints, const double* e, const double* t, bint plane,
                      Partial* out) nogil:
    """The values of the loop's first `joints` joints that take e to t."""
    cdef const Loop* loop = work.loop
    cdef double left[6]
    cdef double right[6]
    cdef double near[4]
    cdef double far[4]
    cdef int i, count
    out.margin, out.free, out.branch = 1, False, 0
    if joints < 2:
        if joints:
            out.value[0] = align(work, 0, e, t, plane, &out.free)
        return 1
    if joints == 2:
        seen_from(loop, 0, 1, e, plane, right)
        return carry_by_two(work, 0, right, e, t, plane, out, out)
    seen_from(loop, 1, 0, t, plane, left)
    seen_from(loop, 1, 2, e, plane, right)
    count = on_two_lines(work, left, right, out)
    for i in range(count):
        move(out[i].value[0], -1, loop.prismatic[0], t, plane, near)
        unplace(loop.link[0], near, plane, near)
        move(out[i].value[2], 1, loop.prismatic[2], e, plane, far)
        place(loop.link[1], far, plane, far)
        out[i].value[1] = align(work, 1, far, near, plane, &out[i].free)
    return count


cdef inline void solve_loop(const Cut* cut, Work* work, Found* found) nogil:
    cdef const Loop* loop = work.loop
    cdef int carriers = cut.carriers, tail = cut.tail, last = carriers + max(tail, 1) - 1
    cdef Partial heads[4]
    cdef Partial tails[2]
    cdef double H[12]
    cdef double side[6]
    cdef double e[4]
    cdef double t[4]
    cdef double x_axis[4]
    cdef int h, k, i, count, slot
    memset(side, 0, sizeof(side))
    memset(e, 0, sizeof(e))
    memset(t, 0, sizeof(t))
    if carriers:
        place(loop.link[carriers - 1], cut.inner, cut.plane, e)
        unplace(loop.link[last], cut.outer, cut.plane, t)
    count = carry(work, carriers, e, t, cut.plane, heads)
    if tail > 1:
        place(loop.link[last - 1], cut.mark, False, e)
    if tail == 3:
        seen_from(loop, carriers, carriers + 1, e, False, side)
    for h in range(count):
        # The tail's motion is the inverse of H, the rest of the loop.
        copy(loop.link[last], H, 12)
        for i in range(carriers if tail else 0):
            if loop.prismatic[i]:
                slide(H, heads[h].value[i].x)
            else:
                turn(H, heads[h].value[i].y, heads[h].value[i].x)
            compose(H, loop.link[i], H)
        unplace(H, cut.mark, False, t)
        tails[0] = heads[h]
        if tail == 2:
            tails[0].value[0] = align(work, carriers, e, t, False, &tails[0].free)
        for k in range(carry_by_two(work, carriers, side, e, t, False, heads + h, tails) if tail == 3 else 1):
            if work.leniency.free_radius and not tails[k].free:
                continue
            slot = found.count
            for i in range(carriers):
                found.x[i * MOST + slot] = heads[h].value[i].x
                found.y[i * MOST + slot] = heads[h].value[i].y
            x_axis[0], x_axis[1], x_axis[2], x_axis[3] = H[0], H[1], H[2], 0
            for i in range(carriers, last):
                found.x[i * MOST + slot] = tails[k].value[i - carriers].x
                found.y[i * MOST + slot] = tails[k].value[i - carriers].y
                move(tails[k].value[i - carriers], -1, False, x_axis, False, x_axis)
                unrotate(loop.link[i], x_axis, x_axis)
            found.x[last * MOST + slot], found.y[last * MOST + slot] = x_axis[0], x_axis[1]
            found.margin[slot], found.branch[slot] = tails[k].margin, tails[k].branch
            found.count += 1


cdef void propose "kc_closed_form"(const void* any_cut, const void* any_problem, const double* given,
                                   void* any_work, void* any_rows) nogil:
    cdef const Cut* cut = <const Cut*>any_cut
    cdef const Problem* problem = <const Problem*>any_problem
    cdef Work* work = <Work*>any_work
    cdef Rows* rows = <Rows*>any_rows
    cdef Loop loop
    cdef Found found
    cdef double angle[6 * MOST]
    cdef double* q
    cdef double value
    cdef int i, slot, joints = cut.carriers + cut.tail
    close_loop(cut, problem, given, &loop)
    work.loop, found.count = &loop, 0
    for i in range(joints):
        work.scale[i] = cut.sign * problem.size if loop.prismatic[i] else cut.sign
    for i in range(6 * MOST):
        found.x[i] = found.y[i] = 1
    solve_loop(cut, work, &found)
    if not found.count or not reserve(rows, MOST):
        return
    for i in range(6 * MOST):
        angle[i] = angle_of(found.x[i], found.y[i])
    for slot in range(found.count):
        q = append(rows, given, found.margin[slot], found.branch[slot])
        for i in range(joints):
            if loop.joint[i] >= 0:
                value = found.x[i * MOST + slot] if loop.prismatic[i] else angle[i * MOST + slot]
                q[loop.joint[i]] = work.scale[i] * value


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
