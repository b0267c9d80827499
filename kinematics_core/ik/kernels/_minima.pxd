from kinematics_core.ik.kernels.curve cimport Curve
from kinematics_core.ik.kernels.problem cimport Rows


cdef double refine_minima(Curve* curve, double* best, Rows* unsettled) nogil
