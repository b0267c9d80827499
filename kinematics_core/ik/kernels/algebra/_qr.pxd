cdef enum:
    ORDER = 16


cdef bint qr_eigenvalues(const double* H, double* real, double* imaginary) nogil
cdef void qr_eigenvector(const double* H, double eigenvalue, double* y) nogil
