# A self-motion to second order. The arm has no mimic joint, and at most TABLE_JOINTS joints. A Curve belongs
# to one thread.

from kinematics_core.compiled.quads cimport quad_at
from kinematics_core.ik.kernels.data.curve cimport Curve, copy_joints
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS


cdef enum:
    ARCS = 4  # are found at a time


cdef struct Arc:
    # The self-motion beside some configuration: start + tangent t + bend t^2 / 2, for a length t.
    double start[TABLE_JOINTS]
    double tangent[TABLE_JOINTS]
    double bend[TABLE_JOINTS]
    double correction  # the distance from that configuration to the start
    double curvature
    double rate  # of the sampled parameter
    bint regular  # the Jacobian has its full rank, without which the rest means nothing


cdef inline void copy_arc(const Arc* arc, Arc* out) nogil:
    copy_joints(arc.start, out.start)
    copy_joints(arc.tangent, out.tangent)
    copy_joints(arc.bend, out.bend)
    out.correction, out.curvature, out.rate = arc.correction, arc.curvature, arc.rate
    out.regular = arc.regular


cdef inline double trusted_length(const Arc* arc, double longest) nogil:
    """How far the arc may be followed: until its direction has turned by 0.7 rad, or `longest`."""
    return min(longest, 0.7 / (arc.curvature + 1e-100))


cdef inline void point_on(const Arc* arc, double t, double* q) nogil:
    cdef int j
    for j in range(0, TABLE_JOINTS, 4):
        quad_at(q + j)[0] = quad_at(arc.start + j)[0] + (
            quad_at(arc.tangent + j)[0] + quad_at(arc.bend + j)[0] * (0.5 * t)) * t


# The arcs beside ARCS rows of TABLE_JOINTS values each.
cdef void find_arcs(const Curve* curve, const double* q, Arc* arcs) nogil
