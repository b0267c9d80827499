# The results of IKSolver. Only _solver.pyx writes their fields, before it hands them out; threads may then
# share them.

cdef class IKResult:
    cdef readonly bint success
    cdef readonly object q
    cdef readonly str reason
    cdef readonly double position_error
    cdef readonly double rotation_error
    cdef readonly double limit_violation
    cdef readonly tuple pair


cdef class IKSolutions:
    cdef readonly object q
    cdef readonly bint complete
    cdef readonly str reason
    cdef readonly tuple pair
    cdef object solver
    cdef object flags  # None where no row is singular
    cdef object request  # the target and the seed, kept only where there is no row
