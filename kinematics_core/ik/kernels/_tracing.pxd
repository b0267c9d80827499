from kinematics_core.ik.kernels.curve cimport Curve


cdef void trace_pieces(Curve* curve) nogil
