from kinematics_core.ik.kernels.data.curve cimport Curve
from kinematics_core.ik.kernels.data.problem cimport Rows


cdef double refine_minima(Curve* curve, double* best, Rows* unsettled) nogil
