# One arm as the kernels read it. The fields are written while the solver is made; threads may then share it.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem
from kinematics_core.model._chain cimport ChainKernel


cdef class PreparedArm:
    cdef ChainKernel kernel
    cdef Method how
    cdef Problem defaults
    cdef const double* no_lower
    cdef const double* no_upper
    cdef bint prefers_seed
    cdef list arrays
    cdef const double* hold(self, object values) except NULL
