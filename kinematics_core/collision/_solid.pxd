from kinematics_core.collision.solid cimport Solid


cdef class SolidKernel:
    # `solid` is valid, and never changes, for as long as this object lives.
    cdef Solid solid
    cdef list arrays
    cdef object __weakref__
    cdef const void* hold(self, object values, object dtype) except NULL
