"""Eigenvalues and real eigenvectors of a 16x16 Hessenberg matrix, as in Golub and Van Loan (2013), chapter 7.

This is the slow and sure way, for singular poses, where eigenvalues are repeated.
"""

from libc.math cimport copysign, fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint

cdef extern from *:
    """
    KC_DISPATCHED int kc_qr(const double*, double*, double*);
    KC_DISPATCHED void kc_eigenvector(const double*, double, double*);
    """


cdef inline void francis_sweep(double* H, int low, int high, double trace, double determinant) nogil:
    """One double-shift QR step on the block from `low` to `high`: make a bulge and chase it out."""
    cdef double* top = H + low * ORDER + low
    cdef double x = top[0] * (top[0] - trace) + determinant + top[1] * top[ORDER]
    cdef double y = top[ORDER] * (top[0] + top[ORDER + 1] - trace), z = top[ORDER] * top[2 * ORDER + 1]
    cdef double length, scale, a, b, c, total
    cdef double* row
    cdef int i, k
    for k in range(low, high):
        row = H + k * ORDER
        if k > low:
            x, y, z = row[k - 1], row[ORDER + k - 1], row[2 * ORDER + k - 1] if k + 2 <= high else 0
        length = copysign(sqrt(x * x + y * y + z * z), x)
        if fabs(length) < 1e-140:
            continue
        x += length
        scale = 1 / (length * x)
        a, b, c = x * scale, y * scale, z * scale
        # Whole rows cost no more than parts of them. H has a spare row, for the last reflection.
        for i in range(ORDER):
            total = x * row[i] + y * row[ORDER + i] + z * row[2 * ORDER + i]
            row[i] -= a * total
            row[ORDER + i] -= b * total
            row[2 * ORDER + i] -= c * total
        if k > low:
            row[ORDER + k - 1] = row[2 * ORDER + k - 1] = 0
        for i in range(min(k + 3, high), low - 1, -1):
            row = H + i * ORDER + k
            total = x * row[0] + y * row[1] + z * row[2]
            row[0] -= a * total
            row[1] -= b * total
            row[2] -= c * total


cdef int iterate "kc_qr"(const double* hessenberg, double* real, double* imaginary) nogil:
    """False if the iteration does not converge."""
    cdef double H[ORDER * (ORDER + 1)]
    cdef double a, b, c, d, mean, discriminant
    cdef int i, low, high = ORDER - 1, sweeps = 0
    for i in range(ORDER * (ORDER + 1)):
        H[i] = hessenberg[i] if i < ORDER * ORDER else 0
    while high >= 0:
        low = high
        while low > 0 and fabs(H[low * ORDER + low - 1]) > 1e-15 * (
                1 + fabs(H[(low - 1) * (ORDER + 1)]) + fabs(H[low * (ORDER + 1)])) * (1 + sweeps * sweeps):
            low -= 1
        if low:
            H[low * ORDER + low - 1] = 0
        d = H[high * (ORDER + 1)]
        if low == high:
            real[high], imaginary[high] = d, 0
            high, sweeps = high - 1, 0
            continue
        a, b, c = H[(high - 1) * (ORDER + 1)], H[(high - 1) * ORDER + high], H[high * ORDER + high - 1]
        if low == high - 1:
            mean, discriminant = (a + d) / 2, (a - d) * (a - d) / 4 + b * c
            a, b = sqrt(max(discriminant, 0.0)), sqrt(max(-discriminant, 0.0))
            real[low], real[high], imaginary[low], imaginary[high] = mean - a, mean + a, -b, b
            high, sweeps = high - 2, 0
            continue
        sweeps += 1
        if sweeps > 100:
            return False
        if sweeps % 12 == 0:  # an odd shift breaks a cycle
            a = d = d + 0.8 * fabs(c) + 0.8 * fabs(H[(high - 1) * ORDER + high - 2])
        francis_sweep(H, low, high, a + d, a * d - b * c)
    return True


cdef void inverse_iteration "kc_eigenvector"(const double* H, double eigenvalue, double* y) nogil:
    """One step of inverse iteration: triangulate H - eigenvalue I, and solve against ones."""
    cdef double U[ORDER * ORDER]
    cdef double rest[ORDER]
    cdef double below[ORDER]
    cdef double factor, total, pivot, other
    cdef bint swap
    cdef int i, j
    for j in range(ORDER):
        rest[j] = H[j] - (eigenvalue if j == 0 else 0)
    for i in range(ORDER - 1):
        for j in range(ORDER):
            below[j] = H[(i + 1) * ORDER + j] - (eigenvalue if j == i + 1 else 0)
        swap = fabs(below[i]) > fabs(rest[i])
        factor = rest[i] / below[i] if swap else below[i] / (rest[i] + 1e-300)
        for j in range(ORDER):
            pivot, other = below[j] if swap else rest[j], rest[j] if swap else below[j]
            U[i * ORDER + j], rest[j] = pivot, other - factor * pivot
    U[ORDER * ORDER - 1] = rest[ORDER - 1]
    for i in range(ORDER - 1, -1, -1):
        total, pivot = 1, U[i * ORDER + i]
        for j in range(ORDER - 1, i, -1):
            total -= U[i * ORDER + j] * y[j]
        y[i] = total * (1 / copysign(max(fabs(pivot), 1e-16), pivot))


cdef bint qr_eigenvalues(const double* H, double* real, double* imaginary) nogil:
    return iterate(H, real, imaginary)


cdef void qr_eigenvector(const double* H, double eigenvalue, double* y) nogil:
    inverse_iteration(H, eigenvalue, y)
