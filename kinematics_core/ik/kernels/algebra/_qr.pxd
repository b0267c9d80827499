# The QR algorithm, for an upper Hessenberg H of ORDER x ORDER. Threads may share the const arguments.

cdef enum:
    ORDER = 16


# False if the iteration does not converge.
cdef bint qr_eigenvalues(const double* H, double* real, double* imaginary) nogil
# Fill y with the vector of a real eigenvalue, at any scale.
cdef void qr_eigenvector(const double* H, double eigenvalue, double* y) nogil
