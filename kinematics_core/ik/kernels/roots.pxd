# The equations that closed forms come down to: one joint on a line, and two joints on two lines.
#
# A joint's value is a point on a conic: (cos q, sin q), or (q, q^2) if it is prismatic. Every root
# comes with a margin, the size of the equations' derivative there, which vanishes at a singularity.

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.loop cimport Leniency, Loop
from kinematics_core.ik.kernels.polynomial cimport quartic_roots


cdef struct Value:
    double x
    double y


cdef struct Work:
    const Loop* loop
    const double* seed
    double scale[6]  # from a joint of the loop to its value in q
    Leniency leniency
    double margin  # the least met so far, near misses included
    double lever  # squared
    double neglected  # the largest term that was taken for zero


cdef struct Partial:
    Value value[3]
    double margin
    bint free  # some angle came from the seed
    int branch


cdef inline Value value_of(double x, double y) nogil:
    cdef Value value
    value.x, value.y = x, y
    return value


cdef inline Value unit(double x, double y) nogil:
    cdef double scale = 1 / sqrt(x * x + y * y + 1e-300)
    return value_of(x * scale, y * scale)


cdef inline Value from_seed(const Work* work, int i) nogil:
    cdef double sine = 0, cosine = 1, q = work.leniency.free_offset
    if work.loop.joint[i] >= 0:
        q += work.seed[work.loop.joint[i]] / work.scale[i]
    if work.loop.prismatic[i]:
        return value_of(q, q * q)
    sin_cos(q, &sine, &cosine)
    return value_of(cosine, sine)


cdef inline bint is_free(Work* work, double squared_lever) nogil:
    work.lever = min(work.lever, squared_lever)
    return squared_lever <= work.leniency.free_radius * work.leniency.free_radius + 1e-40


cdef inline int on_line(Work* work, int i, double a, double b, double c, Partial* state, Value* roots) nogil:
    """Solve a x + b y = c for joint i, and update the margin and `free` of `state`."""
    cdef bint prismatic = work.loop.prismatic[i]
    cdef double lever = a * a + b * b
    cdef double discriminant = a * a + 4 * b * c if prismatic else lever - c * c
    cdef double h = sqrt(fabs(discriminant)), q
    state.margin *= h
    work.margin = min(work.margin, state.margin)
    if discriminant < 0 and state.margin >= work.leniency.miss:
        return 0
    if is_free(work, lever):
        roots[0], state.free = from_seed(work, i), True
        return 1
    if discriminant < 0:
        h = 0
    if work.leniency.split:
        h = max(h, work.leniency.split * sqrt(lever))
    if prismatic:
        if fabs(b) <= 1e-9 * fabs(a):
            roots[0] = value_of(c / a, (c / a) * (c / a))
            return 1
        roots[0].x, roots[1].x = (-a - h) / (2 * b), (-a + h) / (2 * b)
        roots[0].y, roots[1].y = roots[0].x * roots[0].x, roots[1].x * roots[1].x
        return 2
    q = 1 / sqrt(lever * (c * c + h * h)) if work.leniency.miss else 1 / lever
    roots[0] = value_of(q * (a * c - b * h), q * (b * c + a * h))
    roots[1] = value_of(q * (a * c + b * h), q * (b * c - a * h))
    return 2


# A side is two affine functions of a joint's value: (x coefficient, y coefficient, constant) twice.

cdef inline double side_determinant(const double* side) nogil:
    return side[0] * side[4] - side[1] * side[3]


cdef inline double side_size(const double* side) nogil:
    return sqrt(side[0] * side[0] + side[1] * side[1] + side[3] * side[3] + side[4] * side[4]) + 1e-150


cdef inline int in_turn(Work* work, int i, const double* first, int k, const double* flat, int slot,
                        Partial* out) nogil:
    """Solve first(joint i) = flat(joint k), where `flat` has rank one, so that one equation lacks k."""
    cdef int wide = flat[1] * flat[1] + flat[4] * flat[4] > flat[0] * flat[0] + flat[3] * flat[3]
    cdef Value d = unit(flat[wide] + 1e-140, flat[3 + wide]), u
    cdef Value firsts[2]
    cdef Value seconds[2]
    cdef Partial outer, inner
    cdef int a, b, count = 0
    cdef double gap0 = flat[2] - first[2], gap1 = flat[5] - first[5]
    memset(&outer, 0, sizeof(outer))
    outer.margin = 1
    for a in range(on_line(work, i, d.x * first[3] - d.y * first[0], d.x * first[4] - d.y * first[1],
                           d.x * gap1 - d.y * gap0, &outer, firsts)):
        u, inner = firsts[a], outer
        for b in range(on_line(work, k, d.x * flat[0] + d.y * flat[3], d.x * flat[1] + d.y * flat[4],
                               d.x * (first[0] * u.x + first[1] * u.y - gap0)
                               + d.y * (first[3] * u.x + first[4] * u.y - gap1), &inner, seconds)):
            out[count] = inner
            out[count].value[slot], out[count].value[2 - slot], out[count].branch = u, seconds[b], 2 * a + b
            count += 1
    return count


cdef inline Value mapped(const double* M, Value u) nogil:
    return value_of(M[0] * u.x + M[1] * u.y + M[2], M[3] * u.x + M[4] * u.y + M[5])


cdef inline double off_conic(Value v, bint prismatic) nogil:
    return v.x * v.x - v.y if prismatic else v.x * v.x + v.y * v.y - 1


cdef inline int by_quartic(Work* work, int i, const double* first, int k, const double* second, int slot,
                           Partial* out) nogil:
    """Solve first(joint i) = second(joint k): k's value is a map of i's, and must lie on its conic."""
    cdef bint slides = work.loop.prismatic[i], other_slides = work.loop.prismatic[k]
    cdef double determinant = side_determinant(second), sine = 0, cosine = 1, worst = 0, gap, t, margin
    cdef double M[6]
    cdef double X[3]
    cdef double Y[3]
    cdef double D[3]
    cdef double f[5]
    cdef double roots[6]
    cdef double slopes[6]
    cdef bint real[6]
    cdef Value far = value_of(1, 0), u, v
    cdef int a, b, found = 1, count = 0
    cdef bint free
    for a in range(3):
        gap = a == 2
        M[a] = (second[4] * (first[a] - gap * second[2]) - second[1] * (first[3 + a] - gap * second[5]))
        M[3 + a] = (second[0] * (first[3 + a] - gap * second[5]) - second[3] * (first[a] - gap * second[2]))
        M[a], M[3 + a] = M[a] / determinant, M[3 + a] / determinant
    if slides:
        X[0], X[1], X[2], Y[0], Y[1], Y[2], D[0], D[1], D[2] = M[2], M[0], M[1], M[5], M[3], M[4], 1, 0, 0
    else:
        # The half-angle tangent is infinite at `far`, so put that where no root is near.
        for a in range(5):
            sin_cos(1.2566 * a, &sine, &cosine)
            gap = fabs(off_conic(mapped(M, value_of(cosine, sine)), other_slides))
            if gap > worst:
                worst, far = gap, value_of(cosine, sine)
        u = value_of(M[0] * far.x + M[1] * far.y, M[3] * far.x + M[4] * far.y)
        X[0], X[1], X[2] = M[2] - u.x, 2 * (M[0] * far.y - M[1] * far.x), M[2] + u.x
        Y[0], Y[1], Y[2] = M[5] - u.y, 2 * (M[3] * far.y - M[4] * far.x), M[5] + u.y
        D[0], D[1], D[2] = 1, 0, 1
    for a in range(5):
        f[a] = 0
    for a in range(3):
        for b in range(3):
            f[a + b] += X[a] * X[b] + (-Y[a] * D[b] if other_slides else Y[a] * Y[b] - D[a] * D[b])
    if slides:
        for a in range(5):
            worst = max(worst, fabs(f[a]))
    free = is_free(work, worst * worst)
    if not free:
        found = quartic_roots(f, roots, slopes, real)
    for a in range(found):
        margin = 0 if free else slopes[a] * fabs(determinant) / (4 + 4 * D[2] * roots[a] * roots[a])
        work.margin = min(work.margin, margin)
        for b in range(1 if free or real[a] else 2 if margin < work.leniency.miss else 0):
            if free:
                u = from_seed(work, i)
            else:
                t = roots[a] if real[a] else roots[a] + (2 * b - 1) * work.leniency.split
                u = value_of(t, t * t) if slides else unit(
                    (t * t - 1) * far.x + 2 * t * far.y, (t * t - 1) * far.y - 2 * t * far.x)
            v = mapped(M, u)
            out[count].value[slot] = u
            out[count].value[2 - slot] = value_of(v.x, v.x * v.x) if other_slides else unit(v.x, v.y)
            out[count].margin, out[count].free, out[count].branch = margin, free, count
            count += 1
            if count == 4:
                return count
    return count


cdef inline void neglect(Work* work, double term) nogil:
    work.neglected = term
    if work.leniency.miss:
        work.leniency.miss = max(work.leniency.miss, 10 * sqrt(term))
        work.leniency.split = max(work.leniency.split, sqrt(term))


cdef inline int on_two_lines(Work* work, const double* left, const double* right, Partial* out) nogil:
    """Solve left(joint 0) = right(joint 2), for up to four pairs of values."""
    cdef double left_size = side_size(left), right_size = side_size(right)
    cdef double left_gain = fabs(side_determinant(left)) / left_size
    cdef double right_gain = fabs(side_determinant(right)) / right_size
    cdef bint left_flat = left_gain < 1e-5, right_flat = right_gain < 1e-5
    if right_flat and (not left_flat or right_size >= left_size):
        neglect(work, right_gain)
        return in_turn(work, 0, left, 2, right, 0, out)
    if left_flat:
        neglect(work, left_gain)
        return in_turn(work, 2, right, 0, left, 2, out)
    if right_gain >= left_gain:
        return by_quartic(work, 0, left, 2, right, 0, out)
    return by_quartic(work, 2, right, 0, left, 2, out)
