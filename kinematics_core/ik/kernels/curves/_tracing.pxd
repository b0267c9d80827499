# A Curve belongs to one thread. One that could not be traced to its end is marked `singular`.

from kinematics_core.ik.kernels.data.curve cimport Curve


# Add to the curve's minima from each of its pieces.
cdef void trace_pieces(Curve* curve) nogil
