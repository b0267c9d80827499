from kinematics_core.ik.kernels._samples cimport Sample
from kinematics_core.ik.kernels.curve cimport Curve


cdef void cut_into_pieces(Curve* curve, const Sample* samples) nogil
