from kinematics_core.ik.kernels.curves._samples cimport Sample
from kinematics_core.ik.kernels.data.curve cimport Curve


cdef void cut_into_pieces(Curve* curve, const Sample* samples) nogil
