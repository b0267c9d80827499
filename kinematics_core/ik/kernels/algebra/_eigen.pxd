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


cdef void to_hessenberg(const double* columns, Hessenberg* out) nogil
cdef bint distinct_eigenvalues(const Hessenberg* matrix, int sweeps, double* real, double* imaginary) nogil
cdef void eigenvectors(const Hessenberg* matrix, bint repeated, const double* values, Quad* vectors) nogil
