"""The equations of a general loop of six joints, reduced to a 16x16 matrix.

Follow the axis of joint 3 both ways round the loop: Z_0 f(q1, q2) = g(q4, q5), where f and g hold
the 14 quantities of Raghavan and Roth (1993) for that line, each linear in (1, cos, sin) of every
angle. Six do not change under Z_0, and the other eight are linear in x = tan(q0 / 2). Multiplying all by
the cosine and the sine of half of q1 (or q2) gives 28 equations in 28 monomials. The twelve without x
eliminate twelve monomials, which leaves (A + x B) m = 0, of just the size of the 16 solutions.
"""

from libc.math cimport fabs

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport compose, copy, cross, dot, invert, slide, turn
from kinematics_core.compiled.quads cimport Quad, if_less, least, magnitude, quad, quad_at, spread
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.algebra._eigen cimport add_rows
from kinematics_core.ik.kernels.algebra._qr cimport ORDER
from kinematics_core.ik.kernels.data.loop cimport Loop

cdef extern from *:
    "KC_DISPATCHED int kc_pencil(const void*, int, double, void*);"

cdef double NO_PIVOT = 1e-14  # the decomposition has degenerated at this pose


cdef inline void apply_joint(double* T, bint prismatic, double x, double y) nogil:
    if prismatic:
        slide(T, x)
    else:
        turn(T, y, x)


cdef inline void line_quantities(const double* T, double* out) nogil:
    """For the z axis of T: four pairs that turn with Z_0, and the six numbers that do not."""
    cdef double vectors[4][3]
    cdef double* p = vectors[0]
    cdef double* z = vectors[1]
    cdef int i
    for i in range(3):
        p[i], z[i] = T[4 * i + 3], T[4 * i + 2]
    cross(p, z, vectors[2])
    out[12], out[13] = dot(p, p), dot(p, z)
    for i in range(3):
        vectors[3][i] = out[12] * z[i] - 2 * out[13] * p[i]
    for i in range(4):
        out[2 * i], out[2 * i + 1], out[8 + i] = vectors[i][0], vectors[i][1], vectors[i][2]


cdef inline void to_coefficients(double* samples, int stride, bint prismatic) nogil:
    """From three samples to the coefficients of (1, cos, sin), or of (1, q, q^2)."""
    cdef double first, middle, mean
    cdef int k
    for k in range(14):
        first, middle = samples[k], samples[stride + k]
        mean = (first + samples[2 * stride + k]) / 2
        samples[k], samples[stride + k] = middle if prismatic else mean, first - mean
        samples[2 * stride + k] = mean - middle if prismatic else middle - mean


cdef inline void expand_side(const double* before, const double* between, const double* after, double sign,
                             bint first_slides, bint second_slides, double* out) nogil:
    """out[(3 i + j) * 14 + k]: the coefficients of quantity k of before Z between Z after."""
    cdef double partial[12]
    cdef double T[12]
    cdef int i, j
    for i in range(3):
        copy(before, partial, 12)
        apply_joint(partial, first_slides, sign * (1 - i) if first_slides else 1 - i, sign * (i == 1))
        compose(partial, between, partial)
        for j in range(3):
            copy(partial, T, 12)
            apply_joint(T, second_slides, sign * (1 - j) if second_slides else 1 - j, sign * (j == 1))
            compose(T, after, T)
            line_quantities(T, out + (3 * i + j) * 14)
        to_coefficients(out + 3 * i * 14, 14, second_slides)
    for j in range(3):
        to_coefficients(out + j * 14, 3 * 14, first_slides)


cdef inline void write_equation(const double* f, double f_sign, const double* g, double g_sign,
                                bint second_multiplies, double* rows) nogil:
    """Two rows: the equation times C = cos(h), and times S = sin(h), where 2 h is the multiplying angle.

    The monomials are (C, S, cos 3h, sin 3h) times the pair's other joint's three, and then (C, S) times
    the eight products of g.
    """
    cdef int own = 14 if second_multiplies else 42, other = 42 if second_multiplies else 14, j
    cdef double one, cosine, sine
    cdef double* by_c = rows
    cdef double* by_s = rows + MONOMIALS
    for j in range(2 * MONOMIALS):
        rows[j] = 0
    for j in range(3):
        one = f_sign * f[j * other] + (g_sign * g[0] if j == 0 else 0)
        cosine, sine = f_sign * f[j * other + own] / 2, f_sign * f[j * other + 2 * own] / 2
        by_c[j], by_c[3 + j], by_c[6 + j], by_c[9 + j] = one + cosine, sine, cosine, sine
        by_s[j], by_s[3 + j], by_s[6 + j], by_s[9 + j] = sine, one - cosine, -sine, cosine
    for j in range(8):
        by_c[12 + j] = by_s[20 + j] = g_sign * g[14 * (j + 1)]


cdef inline void write_pencil(const Loop* loop, bint second_multiplies, double* rows) nogil:
    """The rows of the fixed equations, then of A, then of B."""
    cdef double f[9 * 14]
    cdef double g[9 * 14]
    cdef double back[3][12]
    cdef double sign
    cdef int k
    for k in range(3):
        invert(loop.link[5 - k], back[k])
    expand_side(loop.link[0], loop.link[1], loop.link[2], 1, loop.prismatic[1], loop.prismatic[2], f)
    expand_side(back[0], back[1], back[2], -1, loop.prismatic[5], loop.prismatic[4], g)
    for k in range(6):
        write_equation(f + 8 + k, 1, g + 8 + k, -1, second_multiplies, rows + 2 * k * MONOMIALS)
    for k in range(8):
        # Rz(q0 / 2) f = Rz(-q0 / 2) g, divided by cos(q0 / 2).
        sign = 1 if k % 2 else -1
        write_equation(f + k, 1, g + k, -1, second_multiplies, rows + (FIXED + 2 * k) * MONOMIALS)
        write_equation(f + (k ^ 1), sign, g + (k ^ 1), sign, second_multiplies,
                       rows + (FIXED + ORDER + 2 * k) * MONOMIALS)


cdef inline int largest_at(const double* row, int count) nogil:
    """The index of the entry of largest magnitude, with no branch; `count` is a multiple of 4."""
    cdef Quad best = spread(-1.0), where = spread(0.0), size
    cdef int k
    for k in range(0, count, 4):
        size = magnitude(quad_at(row + k)[0])
        where = if_less(best, size, quad(0, 1, 2, 3) + <double>k, where)
        best = if_less(best, size, size, best)
    size = -best
    where = if_less(best, -least(&size), 99.0, where)
    return min(<int>least(&where), count - 1)


cdef inline bint gauss_jordan(double* rows, int count, int width, int searched, int* columns,
                              double* smallest) nogil:
    """Give each row a 1 in a column of its own among the first `searched`, and clear that in the others."""
    cdef Quad unit[8]
    cdef double* row
    cdef double factor
    cdef int i, j, k, column
    for i in range(count):
        row = rows + i * width
        columns[i] = column = largest_at(row, searched)
        smallest[0] = min(smallest[0], fabs(row[column]))
        if not fabs(row[column]) > NO_PIVOT:
            return False
        factor = 1 / row[column]
        for k in range(width // 4):
            unit[k] = quad_at(row + 4 * k)[0] * factor
            unit[k] = if_less(magnitude(quad(0, 1, 2, 3) + <double>(4 * k - column)), 0.5, 1.0, unit[k])
        for j in range(count):
            factor = rows[j * width + column]
            for k in range(width // 4):
                quad_at(rows + j * width + 4 * k)[0] = quad_at(rows + j * width + 4 * k)[0] - unit[k] * factor
        for k in range(width // 4):
            quad_at(row + 4 * k)[0] = unit[k]
    return True


cdef inline void pick_kept(const Pencil* pencil, const double* row, double* out) nogil:
    cdef const int* at = &pencil.kept[0]
    cdef int k
    for k in range(0, ORDER, 4):
        quad_at(out + k)[0] = quad(row[at[k]], row[at[k + 1]], row[at[k + 2]], row[at[k + 3]])


cdef int reduce_loop "kc_pencil"(const void* loop, int second_multiplies, double shift,
                                 void* any_pencil) nogil:
    cdef Pencil* pencil = <Pencil*>any_pencil
    cdef double rows[FIXED + 2 * ORDER][MONOMIALS]
    cdef double both[ORDER][2 * ORDER]
    cdef double reduced[2][ORDER]
    cdef double weights[FIXED]
    cdef const double* row
    cdef int solved[ORDER]
    cdef double sine = 0, cosine = 1
    cdef int i, j, side, used = 0, count = 0
    write_pencil(<const Loop*>loop, second_multiplies, rows[0])
    pencil.pivot = 1
    if not gauss_jordan(rows[0], FIXED, MONOMIALS, MONOMIALS, pencil.eliminated, &pencil.pivot):
        return False
    for i in range(FIXED):
        used |= 1 << pencil.eliminated[i]
    for j in range(MONOMIALS):
        if not used >> j & 1:
            pencil.kept[count] = j
            count += 1
    for i in range(FIXED):
        pick_kept(pencil, rows[i], pencil.rule[i])
    sin_cos(shift, &sine, &cosine)
    for i in range(ORDER):
        for side in range(2):
            row = rows[FIXED + side * ORDER + i]
            pick_kept(pencil, row, reduced[side])
            for j in range(FIXED):
                weights[j] = row[pencil.eliminated[j]]
            add_rows(pencil.rule[0], weights, FIXED, -1, reduced[side])
        for j in range(ORDER):
            both[i][j] = cosine * reduced[1][j] - sine * reduced[0][j]
            both[i][ORDER + j] = -cosine * reduced[0][j] - sine * reduced[1][j]
    if not gauss_jordan(both[0], ORDER, 2 * ORDER, ORDER, solved, &pencil.pivot):
        return False
    for i in range(ORDER):
        for j in range(ORDER):
            pencil.matrix[j * ORDER + solved[i]] = both[i][ORDER + j]
    return True


cdef bint make_pencil(const Loop* loop, bint second_multiplies, double shift, Pencil* pencil) nogil:
    return reduce_loop(loop, second_multiplies, shift, pencil)
