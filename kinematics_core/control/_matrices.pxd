# Small symmetric matrices, stored whole and row by row. The functions keep no state, so threads may call them
# at once with outputs of their own.

# Inverts the 6x6 A + diag(extra) - shift I. False, with `inverse` untouched, unless that is definite.
cdef bint invert(const double* A, const double* extra, double shift, double* inverse) nogil
# out = V A V^T, all 6x6. `out` is neither A nor V.
cdef void change_basis(const double* A, const double* V, double* out) nogil
# As `eigen`, for an A that is written in the basis of the orthonormal rows of `vectors`.
cdef void refine_eigen(double* A, int n, double tolerance, double* values, double* vectors) nogil
# The n eigenvalues, largest first, and their vectors as rows, by Jacobi's method. It ends when no entry
# off the diagonal exceeds `tolerance` times the norm of A, and destroys A.
cdef void eigen(double* A, int n, double tolerance, double* values, double* vectors) nogil
# Fills B, n x n, so that B^T B is the inverse of the definite A. Destroys A's lower half.
cdef void inverse_root(double* A, int n, double* B) nogil
