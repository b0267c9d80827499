# Small symmetric matrices, stored whole and row by row. At these sizes LAPACK costs more than the sums.

from libc.math cimport copysign, fabs, sqrt


cdef inline double inner(const double* a, const double* b, int count) nogil:
    cdef double total = 0
    cdef int i
    for i in range(count):
        total += a[i] * b[i]
    return total


cdef inline double length(const double* a, int count) nogil:
    return sqrt(inner(a, a, count))


cdef inline void fill(double* out, double value, int count) nogil:
    cdef int i
    for i in range(count):
        out[i] = value


cdef inline void scale(double* out, double factor, int count) nogil:
    cdef int i
    for i in range(count):
        out[i] *= factor


cdef inline void add(double* out, double factor, const double* a, int count) nogil:
    cdef int i
    for i in range(count):
        out[i] += factor * a[i]


cdef inline double clamp(double x, double low, double high) nogil:
    return min(max(x, low), high)


cdef inline bint factorise(const double* A, const double* extra, double shift, double* factors) nogil:
    """L D L^T of the 6x6 A + diag(extra) - shift I, 1 / D on the diagonal; false unless it is definite."""
    cdef double row[6]
    cdef double pivot
    cdef int i, j, k
    for i in range(6):
        pivot = A[7 * i] + extra[i] - shift
        for j in range(i):
            row[j] = A[6 * i + j]
            for k in range(j):
                row[j] -= row[k] * factors[6 * j + k]
            factors[6 * i + j] = row[j] * factors[7 * j]
            pivot -= row[j] * factors[6 * i + j]
        if not pivot > 0:
            return False
        factors[7 * i] = 1 / pivot
    return True


cdef inline void substitute(const double* factors, double* x) nogil:
    """x = A^-1 x, from the output of `factorise`."""
    cdef int i, k
    for i in range(6):
        for k in range(i):
            x[i] -= factors[6 * i + k] * x[k]
    for i in range(5, -1, -1):
        x[i] *= factors[7 * i]
        for k in range(i + 1, 6):
            x[i] -= factors[6 * k + i] * x[k]


cdef inline void mix(double* a, double* b, int step, int count, double cosine, double sine) nogil:
    cdef double x, y
    cdef int i
    for i in range(count):
        x, y = a[i * step], b[i * step]
        a[i * step], b[i * step] = cosine * x - sine * y, sine * x + cosine * y


cdef inline void eigen(double* A, int n, double tolerance, double* values, double* vectors) nogil:
    """Jacobi's method: eigenvalues, largest first, and their vectors as rows. Destroys A."""
    cdef double small = tolerance * length(A, n * n), gap, tangent, cosine
    cdef bint turned = True
    cdef int i, j, sweeps = 0
    fill(vectors, 0, n * n)
    for i in range(n):
        vectors[i * n + i] = 1
    while turned and sweeps < 30:
        turned, sweeps = False, sweeps + 1
        for i in range(n):
            for j in range(i + 1, n):
                if fabs(A[i * n + j]) > small:
                    turned, gap = True, 0.5 * (A[j * n + j] - A[i * n + i])
                    tangent = A[i * n + j]
                    tangent /= gap + copysign(sqrt(gap * gap + tangent * tangent), gap)
                    cosine = 1 / sqrt(1 + tangent * tangent)
                    mix(A + i * n, A + j * n, 1, n, cosine, tangent * cosine)
                    mix(A + i, A + j, n, n, cosine, tangent * cosine)
                    mix(vectors + i * n, vectors + j * n, 1, n, cosine, tangent * cosine)
    for i in range(n):
        values[i] = A[i * n + i]
    for i in range(n):
        for j in range(i + 1, n):
            if values[j] > values[i]:
                values[i], values[j] = values[j], values[i]
                mix(vectors + i * n, vectors + j * n, 1, n, 0, 1)
