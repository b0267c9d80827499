# A side is two affine functions of a joint's value: (x coefficient, y coefficient, constant) twice.
# A Work belongs to one thread.

from libc.math cimport sqrt

from kinematics_core.ik.kernels.algebra.roots cimport Branches, Value, Work


cdef inline double side_determinant(const double* side) nogil:
    return side[0] * side[4] - side[1] * side[3]


cdef inline double side_size(const double* side) nogil:
    return sqrt(side[0] * side[0] + side[1] * side[1] + side[3] * side[3] + side[4] * side[4]) + 1e-150


# Solve first(joint i) = second(joint k): k's value is a map of i's, and must lie on its conic.
cdef void by_quartic(Work* work, int i, const double* first, int k, const double* second,
                     Branches* branches, Value* values) nogil
