"""Eigenvalues and real eigenvectors of one 16x16 matrix, where LAPACK spends longer on calls than on sums.

Arnoldi's iteration gives the Hessenberg form, and a recurrence its characteristic polynomial. Aberth's (1973)
iteration finds all the roots side by side; Hyman's recurrence (Wilkinson, 1965) sharpens them and gives the
vectors. That vectorises, as the QR algorithm does not. It needs distinct eigenvalues; _qr.pyx does not.
"""

from libc.math cimport fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.compiled.quads cimport Quad, element, elements, if_less, least, quad_at, spread
from kinematics_core.ik.kernels.algebra._qr cimport ORDER, qr_eigenvector
from kinematics_core.ik.kernels.data.problem cimport pseudo_random

import cmath

cdef extern from *:
    """
    KC_DISPATCHED void kc_arnoldi(const double*, void*);
    KC_DISPATCHED int kc_aberth(const double*, int, double*, double*);
    KC_DISPATCHED void kc_vectors(const void*, int, const double*, void*);
    """

cdef int MOST_SWEEPS = 25  # on the polynomial
cdef double COARSE = 1e-5, PRECISE = 1e-11  # the errors that are left by the polynomial, and by the matrix
cdef double WIDEST_DISC = 1e3  # squared radius over precision, for a root that counts as converged
cdef double SHORT_STEP = 1e-3  # a root that moves less hardly changes the discs of the others
cdef double REAL = 1e-9  # a smaller imaginary part is what is left of the iteration
cdef double CANCELLED = 0.15  # a vector that shrinks by more when it is orthogonalised needs it again

cdef int EVERY_QUAD = (1 << ORDER // 4) - 1  # roots are worked on in fours, until all four have settled

# Added to the squared distances between roots: one for a root's own, and enough to keep any other from zero.
cdef double APART[2 * ORDER]
for k in range(2 * ORDER):
    APART[k] = 1 if k == ORDER else 1e-100

# The roots are tangents of angles. The starts lie evenly round that circle, by turns above and below it.
cdef double START[2][ORDER]
for k in range(ORDER):
    start = cmath.tan(complex((k + 0.3) * cmath.pi / ORDER, 0.25 if k % 2 else -0.2))
    START[0][k], START[1][k] = start.real, start.imag


cdef struct Neighbours:
    # Of four roots: the sum of the inverses of the differences to the others,
    Quad pull_x
    Quad pull_y
    Quad crowding  # the sum of their inverse squared distances,
    Quad spacing  # and the product of their squared distances


cdef inline double length_of(const double* v) nogil:
    cdef Quad total = spread(0.0)
    cdef int k
    for k in range(ORDER // 4):
        total = total + quad_at(v + 4 * k)[0] * quad_at(v + 4 * k)[0]
    return sqrt((element(total, 0) + element(total, 1)) + (element(total, 2) + element(total, 3)))


cdef void arnoldi "kc_arnoldi"(const double* columns, void* any_out) nogil:
    cdef Hessenberg* out = <Hessenberg*>any_out
    cdef double Q[ORDER * ORDER]
    cdef double w[ORDER]
    cdef double h[ORDER]
    cdef double length, before, scale
    cdef int i, k, repeat
    for i in range(ORDER * ORDER):
        Q[i] = out.H[i] = 0
    for i in range(ORDER):
        w[i] = pseudo_random(i) - 0.5
    length = length_of(w)
    for k in range(ORDER):
        for i in range(ORDER):
            out.Qt[k * ORDER + i] = w[i] * (1 / length)
            w[i] = 0
        for i in range(ORDER):
            Q[i * ORDER + k] = out.Qt[k * ORDER + i]
        add_rows(columns, out.Qt + k * ORDER, ORDER, 1, w)
        length, scale = length_of(w), 1
        for repeat in range(6):
            for i in range(ORDER):
                h[i] = 0
            add_rows(Q, w, ORDER, 1, h)
            add_rows(out.Qt, h, k + 1, -1, w)
            for i in range(k + 1):
                out.H[i * ORDER + k] += scale * h[i]
            before, length = length, length_of(w)
            # The last vector must leave nothing over, which takes two passes.
            if k < ORDER - 1 and length > CANCELLED * before or k == ORDER - 1 and repeat > 0:
                break
            if length < 1e-100:  # the vectors so far span an invariant subspace, so any other will do
                for i in range(ORDER):
                    w[i] = pseudo_random(k * ORDER + ORDER + i) - 0.5
                length, scale = length_of(w), 0
        if k < ORDER - 1:
            out.H[(k + 1) * ORDER + k] = scale * length


cdef inline void characteristic(const double* H, double* coefficients) nogil:
    """det(x I - H), from those of its leading blocks. The last coefficient, which is 1, is left out."""
    cdef double p[ORDER + 1][ORDER]
    cdef double weights[ORDER]
    cdef double product
    cdef int i, k
    for i in range(ORDER):
        p[0][i] = i == 0
    for k in range(ORDER):
        product = 1
        for i in range(k, -1, -1):
            weights[i] = product * H[i * ORDER + k]
            product *= H[i * ORDER + i - 1] if i else 0
        p[k + 1][0] = 0
        copy(p[k], &p[k + 1][1], ORDER - 1)
        add_rows(p[0], weights, k + 1, -1, p[k + 1])
    copy(p[ORDER], coefficients, ORDER)


cdef inline void horner(const double* c, const double* x, const double* y, double* value,
                        double* slope) nogil:
    """The polynomial and its derivative at each x + i y: ORDER real parts, then ORDER imaginary ones.

    It divides twice by the real quadratic with that root, which takes half the work of complex sums.
    """
    cdef Quad twice[2]
    cdef Quad squared[2]
    cdef Quad b[2][2]
    cdef Quad d[2][2]
    cdef Quad re, im, u, v
    cdef int first, half, k, at
    for first in range(0, ORDER, 8):
        for half in range(2):
            re = quad_at(x + first + 4 * half)[0]
            im = quad_at(y + first + 4 * half)[0]
            twice[half] = re + re
            squared[half] = re * re + im * im
            b[half][0] = spread(1.0)
            b[half][1] = spread(0.0)
            d[half][0] = spread(0.0)
            d[half][1] = spread(0.0)
        for k in range(ORDER - 1, 0, -1):
            for half in range(2):
                if k > 1:
                    u = (b[half][0] - squared[half] * d[half][1]) + twice[half] * d[half][0]
                    d[half][1] = d[half][0]
                    d[half][0] = u
                v = (c[k] - squared[half] * b[half][1]) + twice[half] * b[half][0]
                b[half][1] = b[half][0]
                b[half][0] = v
        for half in range(2):
            at = first + 4 * half
            re = quad_at(x + at)[0]
            im = quad_at(y + at)[0]
            quad_at(value + at)[0] = c[0] - squared[half] * b[half][1] + re * b[half][0]
            quad_at(value + ORDER + at)[0] = im * b[half][0]
            u = b[half][1] - squared[half] * d[half][1] + re * d[half][0]
            quad_at(slope + at)[0] = b[half][0] - im * im * d[half][0] * 2.0
            quad_at(slope + ORDER + at)[0] = im * u * 2.0


cdef inline void hyman(const double* H, int quads, const double* x, const double* y, double* value,
                       double* slope) nogil:
    """As `horner`, for the bit set `quads`, but from H itself, which keeps close roots apart."""
    cdef Quad v[ORDER][4]  # the vector's real and imaginary parts, then its derivative's
    cdef Quad total[4]
    cdef Quad re, im
    cdef double scale, factor = 1
    cdef int first, i, k, part
    for i in range(1, ORDER):
        factor *= H[i * ORDER + i - 1]
    for first in range(0, ORDER, 4):
        if not quads >> first // 4 & 1:
            continue
        re = quad_at(x + first)[0]
        im = quad_at(y + first)[0]
        for part in range(4):
            v[ORDER - 1][part] = spread(<double>(part == 0))
        for i in range(ORDER - 1, -1, -1):
            for part in range(4):
                total[part] = spread(0.0)
            for k in range(ORDER - 1, i - 1, -1):
                for part in range(4):
                    total[part] = total[part] - v[k][part] * H[i * ORDER + k]
            total[0] = total[0] + (re * v[i][0] - im * v[i][1])
            total[1] = total[1] + (re * v[i][1] + im * v[i][0])
            total[2] = total[2] + (re * v[i][2] - im * v[i][3] + v[i][0])
            total[3] = total[3] + (re * v[i][3] + im * v[i][2] + v[i][1])
            if i:
                scale = 1 / H[i * ORDER + i - 1]
                for part in range(4):
                    v[i - 1][part] = total[part] * scale
        for part in range(2):
            quad_at(value + part * ORDER + first)[0] = total[part] * factor
            quad_at(slope + part * ORDER + first)[0] = total[2 + part] * factor


cdef inline void neighbourhood(const double* x, const double* y, int first, Neighbours* out) nogil:
    """For the four roots from `first` on. Two neighbours at a time share one division."""
    cdef Quad re = quad_at(x + first)[0], im = quad_at(y + first)[0]
    cdef Quad dx[2]
    cdef Quad dy[2]
    cdef Quad squared[2]
    cdef Quad both, one, other
    cdef Quad pull_x = spread(0.0), pull_y = spread(0.0), crowding = spread(-1.0), spacing = spread(1.0)
    cdef int k, half
    for k in range(0, ORDER, 2):
        for half in range(2):
            dx[half] = re - x[k + half]
            dy[half] = im - y[k + half]
            squared[half] = dx[half] * dx[half] + (
                dy[half] * dy[half] + quad_at(&APART[ORDER + first - k - half])[0])
        both = squared[0] * squared[1]
        spacing = spacing * both
        both = spread(1.0) / both
        one = both * squared[1]
        other = both * squared[0]
        crowding = crowding + (one + other)
        pull_x = pull_x + (dx[0] * one + dx[1] * other)
        pull_y = pull_y - (dy[0] * one + dy[1] * other)
    out.pull_x = pull_x
    out.pull_y = pull_y
    out.crowding = crowding
    out.spacing = spacing


cdef inline int aberth_step(const double* value, const double* slope, double precision, int quads, double* x,
                            double* y) nogil:
    """Move the roots of the bit set `quads`. Returns those with a root that is unsettled, and may be real."""
    cdef Neighbours around[4]
    cdef Quad u, v, a, b, scale, dx, dy, step, size, radius, settled
    cdef int i, unsettled = 0
    for i in range(ORDER // 4):
        if quads >> i & 1:
            neighbourhood(x, y, 4 * i, around + i)
    for i in range(ORDER // 4):
        if not quads >> i & 1:
            continue
        u = quad_at(value + 4 * i)[0]
        v = quad_at(value + ORDER + 4 * i)[0]
        a = quad_at(slope + 4 * i)[0] - (u * around[i].pull_x - v * around[i].pull_y)
        b = quad_at(slope + ORDER + 4 * i)[0] - (u * around[i].pull_y + v * around[i].pull_x)
        scale = spread(1.0) / (a * a + b * b)
        dx = scale * (u * a + v * b)
        dy = scale * (v * a - u * b)
        a = quad_at(x + 4 * i)[0] - dx
        b = quad_at(y + 4 * i)[0] - dy
        quad_at(x + 4 * i)[0] = a
        quad_at(y + 4 * i)[0] = b
        step = dx * dx + dy * dy
        size = (a * a + 1.0) * precision
        # Discs of this squared radius hold all the roots, as many as there are discs (Smith, 1970).
        radius = (u * u + v * v) * <double>(ORDER * ORDER) / around[i].spacing
        # Convergence is at least quadratic.
        scale = step * around[i].crowding
        settled = if_less(step * if_less(scale, 1.0, scale, 1.0), size * size, 1.0, 0.0)
        settled = if_less(radius, size * WIDEST_DISC, settled, 0.0)
        settled = if_less((radius + step) * 2.0, b * b, 1.0, settled)  # the disc is round the old place
        if least(&settled) == 0:  # a long step changes the others' discs, so they are looked at again
            step = if_less(settled, 1.0, -step, 0.0)
            unsettled |= 1 << i if least(&step) > -SHORT_STEP * SHORT_STEP else EVERY_QUAD
    return unsettled


cdef int aberth "kc_aberth"(const double* H, int sweeps, double* real, double* imaginary) nogil:
    cdef double c[ORDER]
    cdef double x[ORDER]
    cdef double y[ORDER]
    cdef double value[2 * ORDER]
    cdef double slope[2 * ORDER]
    cdef int i, unsettled = EVERY_QUAD
    characteristic(H, c)
    copy(START[0], x, ORDER)
    copy(START[1], y, ORDER)
    for _ in range(MOST_SWEEPS):
        horner(c, x, y, value, slope)
        unsettled = aberth_step(value, slope, COARSE, unsettled, x, y)
        if not unsettled:
            break
    unsettled = EVERY_QUAD
    for _ in range(sweeps):
        hyman(H, unsettled, x, y, value, slope)
        unsettled = aberth_step(value, slope, PRECISE, unsettled, x, y)
        if not unsettled:
            for i in range(ORDER):
                real[i], imaginary[i] = x[i], 0 if fabs(y[i]) < REAL * (1 + x[i] * x[i]) else y[i]
            return True
    return False


cdef void vectors_of "kc_vectors"(const void* any_matrix, int repeated, const double* values,
                                  void* any_vectors) nogil:
    cdef const Hessenberg* matrix = <const Hessenberg*>any_matrix
    cdef Quad* vectors = <Quad*>any_vectors
    cdef double single[ORDER]
    cdef Quad y[ORDER]
    cdef Quad total
    cdef int i, k
    for k in range(4 if repeated else 0):
        qr_eigenvector(matrix.H, values[k], single)
        for i in range(ORDER):
            elements(y + i)[k] = single[i]
    if not repeated:
        y[ORDER - 1] = spread(1.0)
        for i in range(ORDER - 1, 0, -1):
            total = spread(0.0)
            for k in range(ORDER - 1, i - 1, -1):
                total = total + y[k] * matrix.H[i * ORDER + k]
            y[i - 1] = (quad_at(values)[0] * y[i] - total) * (1 / matrix.H[i * ORDER + i - 1])
    for k in range(ORDER):
        total = spread(0.0)
        for i in range(ORDER):
            total = total + y[i] * matrix.Qt[i * ORDER + k]
        vectors[k] = total


cdef void to_hessenberg(const double* columns, Hessenberg* out) nogil:
    arnoldi(columns, out)


cdef bint distinct_eigenvalues(const Hessenberg* matrix, int sweeps, double* real, double* imaginary) nogil:
    return aberth(matrix.H, sweeps, real, imaginary)


cdef void eigenvectors(const Hessenberg* matrix, bint repeated, const double* values, Quad* vectors) nogil:
    vectors_of(matrix, repeated, values, vectors)
