# Needs the STEPS + 1 samples of `sample_curve`. A Curve belongs to one thread.

from kinematics_core.ik.kernels.curves._samples cimport Sample
from kinematics_core.ik.kernels.data.curve cimport Curve


# Add the chords' nearest points to the curve's minima, and what needs tracing to its pieces.
cdef void cut_into_pieces(Curve* curve, const Sample* samples) nogil
