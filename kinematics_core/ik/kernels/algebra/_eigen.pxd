# Eigenvalues and eigenvectors of an ORDER x ORDER matrix. Threads may share the const arguments.

from kinematics_core.compiled.quads cimport Quad, quad_at
from kinematics_core.ik.kernels.algebra._qr cimport ORDER


cdef struct Hessenberg:
    # The matrix is Q H Q^T.
    double H[ORDER * ORDER]
    double Qt[ORDER * ORDER]


cdef inline void add_rows(const double* rows, const double* weights, int count, double sign,
                          double* total) nogil:
    """total += sign * the weighted sum of `count` rows of ORDER entries."""
    cdef Quad sums[4]
    cdef int i, k
    for k in range(ORDER // 4):
        sums[k] = quad_at(total + 4 * k)[0] * sign
    for i in range(count):
        for k in range(ORDER // 4):
            sums[k] = sums[k] + quad_at(rows + i * ORDER + 4 * k)[0] * weights[i]
    for k in range(ORDER // 4):
        quad_at(total + 4 * k)[0] = sums[k] * sign


# `columns` holds the matrix column by column.
cdef void to_hessenberg(const double* columns, Hessenberg* out) nogil
# False if they have not settled after so many sweeps. Those far from the real axis are inexact.
cdef bint distinct_eigenvalues(const Hessenberg* matrix, int sweeps, double* real, double* imaginary) nogil
# The vectors of four real eigenvalues side by side, at any scale.
cdef void eigenvectors(const Hessenberg* matrix, bint repeated, const double* values, Quad* vectors) nogil
