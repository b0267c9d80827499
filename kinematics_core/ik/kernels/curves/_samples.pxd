# For an arm with a closed form or an arm angle, and at most TABLE_JOINTS joints. A Curve belongs to one
# thread.

from kinematics_core.compiled.quads cimport quad, quad_at
from kinematics_core.ik.kernels.data.curve cimport Curve, Point
from kinematics_core.ik.kernels.data.problem cimport BRANCHES, Table


cdef enum:
    STEPS = 12  # between the first samples


cdef struct Sample:
    # Every branch at one value of the free parameter. The fields are as in Point.
    double parameter
    Table table
    double distance[BRANCHES]
    double violation[BRANCHES]


cdef inline void point_of(const Sample* sample, int lane, Point* point) nogil:
    cdef const double* q = &sample.table.q[0][lane]
    quad_at(point.q)[0] = quad(q[0], q[BRANCHES], q[2 * BRANCHES], q[3 * BRANCHES])
    quad_at(point.q + 4)[0] = quad(q[4 * BRANCHES], q[5 * BRANCHES], q[6 * BRANCHES], q[7 * BRANCHES])
    point.distance, point.violation = sample.distance[lane], sample.violation[lane]


# Take STEPS + 1 samples, and return a distance from the seed within which they promise a solution.
cdef double sample_curve(Curve* curve, Sample* samples) nogil
# For a swept joint only.
cdef void sample_between(const Curve* curve, const Sample* left, const Sample* right, double share,
                         Sample* middle) nogil
# From each branch of one sample to the same branch of another.
cdef void chord_lengths(const Curve* curve, const Sample* a, const Sample* b, double* lengths) nogil
