from kinematics_core.model.forward cimport Model


cdef class ChainKernel:
    cdef Model model
    cdef object checked(self, object q)
