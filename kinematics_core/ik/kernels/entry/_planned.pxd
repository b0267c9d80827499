from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem
from kinematics_core.model._chain cimport ChainKernel


cdef class PlannedArm:
    cdef ChainKernel kernel
    cdef Plan plan
    cdef Problem defaults
    cdef const double* no_lower
    cdef const double* no_upper
    cdef bint prefers_seed
    cdef list arrays
    cdef const double* hold(self, object values) except NULL
