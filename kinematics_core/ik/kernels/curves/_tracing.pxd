from kinematics_core.ik.kernels.data.curve cimport Curve


cdef void trace_pieces(Curve* curve) nogil
