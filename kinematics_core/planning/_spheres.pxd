from kinematics_core.collision._checker cimport CheckerKernel
from kinematics_core.planning.state cimport SphereModel


cdef class Spheres:
    # `model` is valid, and never changes, for as long as this object lives.
    cdef SphereModel model
    cdef CheckerKernel checker
    cdef list arrays
    cdef void* room(self, Py_ssize_t size) except NULL
    cdef int place_balls(self, object trees) except -1
    cdef int gather_limbs(self) except -1
    cdef int gather_pairs(self) except -1
