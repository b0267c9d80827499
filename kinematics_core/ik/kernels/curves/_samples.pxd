# For an arm with a closed form or an arm angle, and at most TABLE_JOINTS joints. A Curve belongs to one
# thread.

from kinematics_core.compiled.quads cimport quad, quad_at
from kinematics_core.ik.kernels.data.curve cimport Curve, Point
from kinematics_core.ik.kernels.data.problem cimport BRANCHES, TABLE_JOINTS, Table


cdef enum:
    STEPS = 12  # between the first samples


cdef struct Sample:
    # Every branch at one value of the free parameter. The fields are as in Point.
    double parameter
    Table table
    double distance[BRANCHES]
    double violation[BRANCHES]


cdef inline void point_of(const Sample* sample, int lane, Point* point) nogil:
    cdef int j
    for j in range(0, TABLE_JOINTS, 4):
        quad_at(point.q + j)[0] = quad(sample.table.q[j][lane], sample.table.q[j + 1][lane],
                                       sample.table.q[j + 2][lane], sample.table.q[j + 3][lane])
    point.distance, point.violation = sample.distance[lane], sample.violation[lane]


# Take STEPS + 1 samples, and return a distance from the seed within which they promise a solution.
cdef double sample_curve(Curve* curve, Sample* samples) nogil
# For a swept joint only.
cdef void sample_between(const Curve* curve, const Sample* left, const Sample* right, double share,
                         Sample* middle) nogil
# From each branch of one sample to the same branch of another.
cdef void chord_lengths(const Curve* curve, const Sample* a, const Sample* b, double* lengths) nogil
